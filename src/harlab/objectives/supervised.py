"""Learning from the labels alone."""

from torch import Tensor, nn

from harlab.objectives.protocol import Trainable
from harlab.segments.batch import Batch


class Supervised(nn.Module):
    """The cross-entropy of the class scores."""

    def forward(self, network: Trainable, batch: Batch) -> dict[str, Tensor]:
        return {"classes": network.class_loss(network(batch.x, batch.lengths), batch)}
