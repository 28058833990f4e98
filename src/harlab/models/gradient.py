"""The training and validation steps that all networks share."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from torch.optim import Optimizer
from torch.optim.lr_scheduler import LRScheduler, OneCycleLR
from torchmetrics import MeanMetric, MetricCollection
from torchmetrics.classification import MulticlassAccuracy, MulticlassF1Score

from harlab.datamodules.batches import Batch
from harlab.errors import HarlabError, require
from harlab.features.examples import Examples
from harlab.models.contract import Recogniser, Signature

_FEWEST_CYCLE_STEPS = 11  # torch divides by zero if the warm-up is exactly one step


class GradientModel(Recogniser):
    """A subclass writes ``build`` and ``forward``, and may write ``augment``.

    Args:
        optimizer: Called with the parameters.
        schedule: Called with the optimiser. A one-cycle schedule is told the number of steps and moves at
            each; any other moves once an epoch.
    """

    def __init__(
        self,
        optimizer: Callable[..., Optimizer] = torch.optim.AdamW,
        schedule: Callable[..., LRScheduler] | None = None,
        label_smoothing: float = 0.0,
    ) -> None:
        super().__init__()
        require(0 <= label_smoothing < 1, f"model.label_smoothing must be from 0 to 1, not {label_smoothing}.")
        self.make_optimizer = optimizer
        self.make_schedule = schedule
        self.label_smoothing = label_smoothing
        self.curve_: list[dict[str, float]] = []
        self._outputs: dict[str, list[tuple[Tensor, Tensor, Tensor]]] = {"train": [], "validation": []}

    def bind(self, signature: Signature) -> None:
        super().bind(signature)
        n = self.n_classes
        self.mean_loss = MeanMetric(nan_strategy="disable")
        self.metrics = MetricCollection(
            {"accuracy": MulticlassAccuracy(n, average="micro"), "macro_f1": MulticlassF1Score(n, average="macro")},
            compute_groups=False,
        )

    def augment(self, x: Tensor) -> Tensor:
        """Vary a training batch at random."""
        return x

    def probabilities(self, examples: Examples) -> np.ndarray:
        """Label smoothing teaches a network to spread a fixed share over all classes. That is taken out again."""
        sharpened = np.maximum(super().probabilities(examples) - self.label_smoothing / self.n_classes, 0)
        return sharpened / sharpened.sum(axis=1, keepdims=True)

    def training_step(self, batch: Batch, index: int) -> Tensor:
        return self._step("train", self(self.augment(batch.x), batch.lengths), batch.y)

    def validation_step(self, batch: Batch, index: int) -> Tensor:
        return self._step("validation", self(batch.x, batch.lengths), batch.y)

    def _step(self, stage: str, scores: Tensor, y: Tensor) -> Tensor:
        loss = functional.cross_entropy(scores, y, label_smoothing=self.label_smoothing)
        self._outputs[stage].append((loss.detach(), scores.detach(), y))
        return loss

    def on_train_epoch_end(self) -> None:
        """Metrics are updated once an epoch: at every step they would cost as much as a small network."""
        point: dict[str, float] = {"epoch": self.current_epoch + 1}
        for stage, outputs in self._outputs.items():
            if not outputs:
                continue
            losses, scores, y = zip(*outputs, strict=True)
            self.mean_loss.update(torch.stack(losses))
            self.metrics.update(torch.cat(scores).argmax(dim=1), torch.cat(y))
            values = {"loss": self.mean_loss.compute(), **self.metrics.compute()}
            point |= {f"{stage}/{name}": float(value) for name, value in values.items()}
            require(values["loss"].isfinite(), "Training diverged: the loss is not finite. Lower model.optimizer.lr.")
            self.mean_loss.reset()
            self.metrics.reset()
            outputs.clear()
        self.curve_.append(point)
        self.log_dict({name: value for name, value in point.items() if name != "epoch"}, logger=False)

    def get_extra_state(self) -> Any:
        """The curve rides in the ``state_dict``, which is all that DDP's processes hand back."""
        return list(self.curve_)

    def set_extra_state(self, state: Any) -> None:
        self.curve_ = state

    def configure_optimizers(self) -> Any:
        try:
            optimizer = self.make_optimizer(self.parameters())
            if self.make_schedule is None:
                return optimizer
            if getattr(self.make_schedule, "func", None) is OneCycleLR:
                steps = max(int(self.trainer.estimated_stepping_batches), _FEWEST_CYCLE_STEPS)
                schedule = {"scheduler": self.make_schedule(optimizer, total_steps=steps), "interval": "step"}
            else:
                schedule = {"scheduler": self.make_schedule(optimizer), "monitor": "train/loss"}
        except (TypeError, ValueError) as error:
            raise HarlabError(f"Check model.optimizer and model.schedule: {error}") from None
        return {"optimizer": optimizer, "lr_scheduler": schedule}
