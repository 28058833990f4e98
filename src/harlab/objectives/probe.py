"""The head of a self-supervised run."""

from torch import Tensor

from harlab.objectives.protocol import Trainable
from harlab.segments.batch import Batch


def probe_loss(network: Trainable, steps: Tensor, batch: Batch) -> Tensor:
    """Trains the head on any labels, and keeps them from the encoder. The run's score then measures the embedding."""
    return network.class_loss(network.classify(steps.detach()), batch)
