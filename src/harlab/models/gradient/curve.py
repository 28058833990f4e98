"""The learning curve and the check for divergence. As a callback, they also serve a model's own training step."""

from collections import defaultdict
from typing import Any

import torch
from pytorch_lightning import Callback, Trainer
from torch import Tensor
from torchmetrics import MetricCollection

from harlab.errors import require

_MOST_PARTS = 64


class Tally:
    """What the training steps of one epoch gave. To log it at every step would cost as much as a small network."""

    def __init__(self) -> None:
        self.losses: dict[str, list[Tensor]] = defaultdict(list)
        self.scores: list[Tensor] = []
        self.labels: list[Tensor] = []
        self.counted = False

    def compact(self, metrics: MetricCollection, most: int = _MOST_PARTS) -> None:
        """Join the losses and count the scores, so that memory does not grow with the epoch.

        Even small tensors would each pin a piece of the heap between a step's large ones.
        """
        for parts in self.losses.values():
            if len(parts) > most:
                parts[:] = [_joined(parts)]
        if len(self.scores) > most:
            metrics.update(torch.cat(self.scores).argmax(dim=1), torch.cat(self.labels))
            self.scores, self.labels, self.counted = [], [], True


def _joined(parts: list[Tensor]) -> Tensor:
    return torch.cat([torch.atleast_1d(part) for part in parts])


class Curve(Callback):
    """Logs each epoch's means under ``train/``, and copies ``train/`` and ``validation/`` to the model's ``curve_``."""

    def on_train_epoch_start(self, trainer: Trainer, pl_module: Any) -> None:
        self._copy(trainer, pl_module, "train/", trainer.current_epoch)
        pl_module.tally = Tally()
        pl_module.train_metrics.reset()

    def on_train_batch_end(self, trainer: Trainer, pl_module: Any, outputs: Any, batch: Any, batch_idx: int) -> None:
        if (loss := outputs.get("loss") if isinstance(outputs, dict) else outputs) is not None:
            parts = trainer.accumulate_grad_batches  # Lightning has divided the loss by this
            pl_module.tally.losses["loss"].append(loss.detach() if parts == 1 else loss.detach() * parts)
        pl_module.tally.compact(pl_module.train_metrics)

    def on_validation_end(self, trainer: Trainer, pl_module: Any) -> None:
        if trainer.state.fn == "fit" and not trainer.sanity_checking:
            self._copy(trainer, pl_module, "validation/", trainer.current_epoch + 1)

    def on_train_epoch_end(self, trainer: Trainer, pl_module: Any) -> None:
        tally, pl_module.tally = pl_module.tally, Tally()
        means = {f"train/{name}": _joined(values).float().mean() for name, values in tally.losses.items()}
        sizes = [*means.values(), *(weights.sum(dtype=torch.float32) for weights in pl_module.parameters())]
        require(
            trainer.strategy.reduce_boolean_decision(all(size.isfinite() for size in sizes)),
            "Training diverged: the loss or a weight is not finite. Lower model.optimizer.lr.",
        )
        tally.compact(pl_module.train_metrics, most=0)
        if tally.counted:
            means |= pl_module.train_metrics.compute()
        pl_module.log_dict(means, sync_dist=True)
        self._copy(trainer, pl_module, "train/", trainer.current_epoch + 1)

    def on_train_end(self, trainer: Trainer, pl_module: Any) -> None:
        pl_module.n_steps_ = trainer.global_step
        self._copy(trainer, pl_module, "train/", trainer.current_epoch)

    @staticmethod
    def _copy(trainer: Trainer, model: Any, prefix: str, epoch: int) -> None:
        """An epoch is copied again when the next starts, for what the model logged after this callback's turn."""
        logged = {name: value for name, value in trainer.callback_metrics.items() if name.startswith(prefix)}
        values = {name: float(value) for name, value in logged.items() if value.isfinite()}
        if values and epoch:
            if not model.curve_ or model.curve_[-1]["epoch"] != epoch:
                model.curve_.append({"epoch": epoch})
            model.curve_[-1].update(values)
