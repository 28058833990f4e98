"""An optimiser and its schedule, fitted to the Trainer that will drive them."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from pytorch_lightning import Trainer
from torch import Tensor
from torch.optim import Optimizer
from torch.optim.lr_scheduler import LRScheduler, OneCycleLR

from harlab.errors import HarlabError, require


def named_group(parameters: Iterable[tuple[str, Tensor]]) -> dict[str, Any]:
    """A group as every optimiser takes it, with the names beside it for those that go by them."""
    by_name = dict(parameters)
    return {"params": list(by_name.values()), "param_names": list(by_name)}


def optimisation(
    groups: list[dict[str, Any]],
    make_optimizer: Callable[..., Optimizer],
    make_schedule: Callable[..., LRScheduler] | None,
    trainer: Trainer,
) -> Any:
    """What ``configure_optimizers`` returns."""
    given = getattr(make_optimizer, "keywords", {})
    # Under mixed precision, Lightning cannot clip the gradients of a fused optimiser.
    unfused = trainer.gradient_clip_val and given.get("fused")
    try:
        optimizer = make_optimizer(groups, **({"fused": False} if unfused else {}))
        for group in optimizer.param_groups:
            group["lr"] *= group.get("lr_share", 1)
        if make_schedule is None:
            return optimizer
        if getattr(make_schedule, "func", None) is OneCycleLR:
            own_momentum = "betas" in given or "momentum" in given
            schedule = {"scheduler": _one_cycle(make_schedule, optimizer, trainer, own_momentum), "interval": "step"}
        else:
            schedule = {"scheduler": make_schedule(optimizer), "monitor": "train/loss"}
    except (TypeError, ValueError) as error:
        hint = "" if callable(make_optimizer) else " Each needs a _target_, and _partial_: true."
        raise HarlabError(f"Check model.optimizer and model.schedule: {error}.{hint}") from None
    return {"optimizer": optimizer, "lr_scheduler": schedule}


def _one_cycle(make: Any, optimizer: Optimizer, trainer: Trainer, own_momentum: bool) -> LRScheduler:
    steps = trainer.estimated_stepping_batches
    require(0 <= steps < math.inf, "one cycle needs an end. Set trainer.max_epochs or +trainer.max_steps")
    steps = max(int(steps), 2)
    warm_up = make.keywords.get("pct_start", 0.3)
    # torch divides by the length of each phase, which is zero if the warm-up is one step, or all of them.
    if math.isclose(warm_up * steps, 1) or warm_up == 1:
        warm_up *= 1 - 1e-6
    peaks = {}
    if isinstance(peak := make.keywords.get("max_lr"), int | float):
        peaks["max_lr"] = [peak * group.get("lr_share", 1) for group in optimizer.param_groups]
    # One cycle also moves the momentum, which would overwrite one that the user chose.
    keeps = {"cycle_momentum": False} if own_momentum and "cycle_momentum" not in make.keywords else {}
    return make(optimizer, total_steps=steps, pct_start=warm_up, **peaks, **keeps)
