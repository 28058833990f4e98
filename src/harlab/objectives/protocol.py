"""What an objective may ask of a network."""

from typing import Protocol

from torch import Tensor

from harlab.segments.batch import Batch


class Trainable(Protocol):
    """``harlab.models.gradient.GradientModel`` describes each member."""

    @property
    def progress(self) -> float: ...

    def __call__(self, x: Tensor, lengths: Tensor) -> Tensor: ...

    def augmented(self, batch: Batch) -> Batch: ...

    def encode(self, x: Tensor, lengths: Tensor) -> Tensor: ...

    def classify(self, steps: Tensor) -> Tensor: ...

    def class_loss(self, scores: Tensor, batch: Batch) -> Tensor: ...
