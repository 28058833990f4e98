"""The LightningModule that trains every network."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, ClassVar

import numpy as np
import torch
from pytorch_lightning import Callback
from torch import Tensor, nn
from torch.nn import functional
from torch.optim import Optimizer
from torch.optim.lr_scheduler import LRScheduler

from harlab._support.fitted import fitted_state, restore_state
from harlab._support.parts import Part
from harlab.errors import HarlabError, require
from harlab.features.examples import Examples
from harlab.models.contract import Recogniser, Signature
from harlab.models.contract.packing import pack, unpack
from harlab.models.gradient.curve import Curve, Tally
from harlab.models.gradient.optimisation import named_group, optimisation
from harlab.networks.mean_max_head import mean_and_max
from harlab.objectives.supervised import Supervised
from harlab.segments.batch import UNLABELLED, Batch


class GradientModel(Recogniser):
    """A training step augments the batch and hands it to the objective.

    A subclass writes ``build`` and ``forward``. With ``encode`` and ``classify`` too, it works with objectives
    that look at the embedding.

    Args:
        optimizer: Called with the parameters.
        schedule: Called with the optimiser. A one-cycle schedule is told the number of steps and moves at
            each; any other moves once an epoch.
        label_smoothing: The share of each label that is spread over all classes.
        class_weighting: An example counts in the loss by its class's size to the minus this power. With 0 all
            examples count alike, and with 1 all classes do.
    """

    takes_parts: ClassVar[tuple[str, ...]] = ("objective", "augmentation")
    is_plain_torch: ClassVar[bool] = True  # False if it predicts with the help of other libraries
    embedding_radius = 0.25
    concludes_itself = True  # the fold loop does it instead, once it has chosen the weights
    _class_weights: Tensor

    def __init__(
        self,
        optimizer: Callable[..., Optimizer] = torch.optim.AdamW,
        schedule: Callable[..., LRScheduler] | None = None,
        label_smoothing: float = 0.0,
        class_weighting: float = 0.0,
    ) -> None:
        super().__init__()
        require(0 <= label_smoothing < 1, f"model.label_smoothing must be from 0 to 1, not {label_smoothing}.")
        require(0 <= class_weighting <= 1, f"model.class_weighting must be from 0 to 1, not {class_weighting}.")
        self.class_weighting = class_weighting
        self.make_optimizer = optimizer
        self.make_schedule = schedule
        self.label_smoothing = label_smoothing
        self.curve_: list[dict[str, float]] = []
        self.n_steps_ = 0
        self.tally = Tally()

    def bind(self, signature: Signature) -> None:
        super().bind(signature)
        counts = torch.tensor(signature.class_counts or [1] * self.n_classes, dtype=torch.float32)
        weights = counts**-self.class_weighting
        self._weighs_classes = bool(weights.min() < weights.max())
        self.register_buffer("_class_weights", weights * counts.sum() / (weights @ counts), persistent=False)
        self.train_metrics = self.new_metrics("train")
        objective = self.made_from and self.made_from.objective
        self.objective = self.make_part(objective, after_encoder=True) if objective else Supervised()
        self.transforms = nn.Sequential(*map(self.make_part, self.made_from.augmentation if self.made_from else ()))

    @property
    def facts(self) -> dict[str, Any]:
        """What a part's constructor may name, besides the shape of the encoder's output."""
        signature = self.signature
        facts: dict[str, Any] = {"n_classes": self.n_classes, "n_subjects": signature.n_subjects}
        if self.reads == "signals":
            names = list(signature.channel_names)
            facts |= {"in_channels": len(names), "channel_names": names}
            facts |= {"rate_hz": signature.rate_hz, "length": signature.length}
        return facts

    def make_part(self, part: Part, after_encoder: bool = False) -> nn.Module:
        """A part is given those of the facts that its constructor names."""
        facts = self.facts
        encoded = ["width", "steps"] if after_encoder else []
        part.check_complete([*facts, *encoded])
        if any(map(part.asks_for, encoded)):
            facts |= zip(encoded, self.encoded_shape(), strict=True)
        return part.build(nn.Module, **facts)

    @torch.no_grad()
    def encoded_shape(self) -> tuple[int, int]:
        """``(width, steps)``, found by a trial."""
        signature = self.signature
        shape = [len(signature.channel_names), signature.length]
        x = torch.zeros(2, *(shape if self.reads == "signals" else [len(signature.feature_names)]))
        self.eval()
        steps = self.encode(x, torch.full((2,), signature.length))
        self.train()
        found = tuple(steps.shape) if isinstance(steps, Tensor) else f"a {type(steps).__name__}"
        require(
            isinstance(steps, Tensor) and steps.ndim == 3 and len(steps) == 2,
            f"An encoder must give (n, width, steps). For an input of {tuple(x.shape)}, this one gave {found}.",
        )
        return steps.shape[1], steps.shape[2]

    # What an objective may use, besides calling the network.

    def encode(self, x: Tensor, lengths: Tensor) -> Tensor:
        """The embedding, as ``(n, width, steps)``."""
        raise HarlabError(
            f"This needs the network's embedding, and {type(self).__name__} gives none. "
            "Write its encode and classify methods, or use model=network."
        )

    def classify(self, steps: Tensor) -> Tensor:
        """Class scores ``(n, classes)`` from what :meth:`encode` gave."""
        raise NotImplementedError

    def scores_and_embedding(self, x: Tensor, lengths: Tensor | None) -> tuple[Tensor, Tensor]:
        """For a network without ``encode``, the scores stand in for the embedding."""
        lengths = torch.full((x.shape[0],), x.shape[-1], device=x.device) if lengths is None else lengths
        scores = self(x, lengths)
        if type(self).encode is GradientModel.encode:
            return scores, functional.pad(self.confidence(scores).sqrt(), (0, 1))  # two alone would only tell a sign
        return scores, mean_and_max(self.encode(x, lengths))

    def class_loss(self, scores: Tensor, batch: Batch) -> Tensor:
        """The cross-entropy, with class weights, label smoothing and mixup. It also feeds ``train/accuracy``."""
        scores, batch = self.as_rows(scores, batch)
        if self.training:
            self.tally.scores.append(scores.detach())
            self.tally.labels.append(batch.y)
        options: Any = {"ignore_index": UNLABELLED, "label_smoothing": self.label_smoothing}
        if batch.mixed_y is None and not self._weighs_classes:
            total = functional.cross_entropy(scores, batch.y, reduction="sum", **options)
            return total / (batch.y != UNLABELLED).sum().clamp(min=1)

        def weighted(y: Tensor) -> Tensor:
            """Not by torch's ``weight``, which would also pull the smoothed share towards the rare classes."""
            return functional.cross_entropy(scores, y, reduction="none", **options) * self._class_weights[y]

        losses = weighted(batch.y)
        if batch.mixed_y is not None and batch.mixed_share is not None:
            losses = losses.lerp(weighted(batch.mixed_y), batch.mixed_share.to(losses.dtype))
        return losses.sum() / (batch.y != UNLABELLED).sum().clamp(min=1)

    @property
    def progress(self) -> float:
        """The share of the training steps that are done, from 0 to 1. It is 1 if training has no set end."""
        steps = self.trainer.estimated_stepping_batches
        return min(1.0, self.global_step / steps) if 0 < steps < float("inf") else 1.0

    # Training.

    def augmented(self, batch: Batch) -> Batch:
        """The batch after every augmentation. They work in its own precision, not in a mixed one."""
        device = batch.x.device.type
        with torch.autocast(device, enabled=False) if torch.is_autocast_enabled(device) else nullcontext():
            for transform in self.transforms:
                batch = transform(batch)
                if not isinstance(batch, Batch):
                    raise HarlabError(f"{type(transform).__name__} must return a batch, as batch.replace(x=...) does.")
        require(
            batch.y.ndim == 1 or batch.y.shape[1] == batch.x.shape[2],
            "A transform changed the length of the signals and not of their labels. Move time with batch.resampled.",
        )
        return batch

    @property
    def may_ignore_its_parts(self) -> bool:
        """Whether an objective or a transform was chosen for a model with a training step of its own."""
        parts = self.made_from
        chosen = parts and (parts.augmentation or (parts.objective and not parts.objective.is_a(Supervised)))
        return bool(chosen) and type(self).training_step is not GradientModel.training_step

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        makes_views = getattr(self.objective, "makes_views", False)  # it then calls `augmented` itself
        as_it_is = makes_views or getattr(self._trainer, "overfit_batches", 0)
        terms = self.objective(self, batch if as_it_is else self.augmented(batch))
        if isinstance(terms, Tensor):
            return terms
        first, *others = terms.values()
        for name, term in terms.items():
            if term.ndim:
                raise HarlabError(f"The objective's term '{name}' has the shape {tuple(term.shape)}. Take its mean.")
            if others:
                self.tally.losses[f"loss_{name}"].append(term.detach())
        return sum(others, first)

    def configure_callbacks(self) -> list[Callback]:
        return [Curve()]

    def parameter_groups(self) -> list[dict[str, Any]]:
        """As torch's optimisers take them. A group may add an ``lr_share``."""
        return [named_group(self.named_parameters())]

    def configure_optimizers(self) -> Any:
        return optimisation(self.parameter_groups(), self.make_optimizer, self.make_schedule, self.trainer)

    def conclude(self, train: Examples) -> None:
        """Learn whatever takes one pass over the training part with the final weights."""

    def on_train_end(self) -> None:
        train = getattr(self.trainer.datamodule, "train", None)  # type: ignore[attr-defined]
        if self.concludes_itself and isinstance(train, Examples):
            self.conclude(train)

    def confidence(self, scores: Tensor) -> Tensor:
        """Label smoothing teaches a network to spread a fixed share over all classes. That is taken out again."""
        sharpened = (super().confidence(scores) - self.label_smoothing / self.n_classes).clamp(min=0)
        return sharpened / sharpened.sum(dim=1, keepdim=True)

    # Stored state.

    def get_extra_state(self) -> Any:
        """Learned attributes ride in the ``state_dict``, which is all that DDP's processes hand back."""
        return pack(fitted_state(self))

    def set_extra_state(self, state: Any) -> None:
        if isinstance(state, dict):  # Format 1 has only the curve here, and all else beside the state_dict.
            restore_state(self, unpack(state, trust=False))

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """A stored model has no objective. Its parameters then start anew."""
        super().on_load_checkpoint(checkpoint)
        checkpoint["state_dict"] = self.objective.state_dict(prefix="objective.") | checkpoint["state_dict"]


def mean_embeddings(model: GradientModel, examples: Examples) -> np.ndarray:
    """``(n, width)``: the encoder's output, averaged over time."""
    return model.map_batches(lambda x, lengths: model.encode(x, lengths).mean(dim=2), examples)
