"""What the fold loop asks of every model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
import torch
from pytorch_lightning import LightningModule
from torch import Tensor

from harlab.errors import require
from harlab.features.examples import Examples


@dataclass(frozen=True)
class Signature:
    """What a model is told about its task. All of it comes from the fold's training part."""

    classes: Sequence[str]
    channel_names: Sequence[str]
    rate_hz: float
    feature_names: Sequence[str]  # empty for a model that reads signals
    length: int  # of the longest segment, in samples
    seed: int

    @classmethod
    def of(cls, train: Examples, seed: int) -> "Signature":
        channel_names = list(train.segments.channel_names)
        rate_hz = train.segments.rate_hz
        return cls(train.classes, channel_names, rate_hz, list(train.names), int(train.lengths.max()), seed)


class Recogniser(LightningModule):
    """A model that gives class scores.

    The fold loop calls :meth:`bind`, then :meth:`learn`, then Lightning's trainer if the model is a
    ``GradientModel``. The checkpoint holds the ``state_dict`` and every attribute whose name ends with an
    underscore: arrays, plain values and scikit-learn estimators.
    """

    reads: ClassVar[Literal["features", "signals"]] = "features"
    ragged: ClassVar[bool] = False  # True if it reads signals of unequal length
    values_per_batch: ClassVar[int] = 1 << 21  # bounds the memory of prediction

    signature: Signature

    def bind(self, signature: Signature) -> None:
        self.signature = signature
        self.build()

    @property
    def n_classes(self) -> int:
        return len(self.signature.classes)

    def build(self) -> None:
        """Create any layers, whose sizes follow from ``self.signature``."""

    def learn(self, train: Examples) -> None:
        """Learn whatever takes one pass over the training part."""

    def forward(self, x: Tensor, lengths: Tensor) -> Tensor:
        """Class scores ``(n, classes)``, whose softmax is the confidence."""
        raise NotImplementedError

    def check_lengths(self, examples: Examples) -> None:
        require(
            self.reads == "features" or self.ragged or (examples.lengths == self.signature.length).all(),
            f"{type(self).__name__} needs segments of one length. Use segment=windows.",
        )

    @torch.inference_mode()
    def probabilities(self, examples: Examples) -> np.ndarray:
        self.eval()
        self.check_lengths(examples)
        width = len(examples.names) or len(self.signature.channel_names) * int(examples.lengths.max())
        step = max(1, self.values_per_batch // width)
        parts = []
        for start in range(0, len(examples), step):
            batch = examples.take(slice(start, start + step))
            x, lengths = (torch.as_tensor(array, device=self.device) for array in (batch.x, batch.lengths))
            parts.append(self(x, lengths).float().softmax(dim=1).cpu().numpy())
        probabilities = np.concatenate(parts)
        require(
            np.isfinite(probabilities).all(),
            "The model's scores are not numbers. If training diverged, lower model.optimizer.lr.",
        )
        return probabilities


class OnePassModel(Recogniser):
    """A model that :meth:`learn` fits completely, and that works on arrays."""

    def scores(self, x: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """As :meth:`forward`."""
        raise NotImplementedError

    def forward(self, x: Tensor, lengths: Tensor) -> Tensor:
        scores = self.scores(x.cpu().numpy(), lengths.cpu().numpy())
        return torch.as_tensor(scores, dtype=torch.float32, device=x.device)


def log_of(shares: np.ndarray) -> np.ndarray:
    """Scores for a model that has probabilities or votes."""
    return np.log(np.maximum(shares, 1e-30))
