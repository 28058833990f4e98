"""Outlier exposure (Hendrycks, Mazeika and Dietterich 2019): no confidence in what belongs to no class."""

from torch import Tensor, nn

from harlab.objectives.protocol import Trainable
from harlab.segments.batch import UNLABELLED, Batch


class Exposure(nn.Module):
    """Unlabelled windows count as movement of no class, and are taught equal probabilities for all.

    Args:
        weight: Of their mean divergence from equal probabilities.
    """

    unlabelled_is_no_class = True  # so windows whose labels were only withheld are kept from it

    def __init__(self, weight: float = 0.5) -> None:
        super().__init__()
        self.weight = weight

    def forward(self, network: Trainable, batch: Batch) -> dict[str, Tensor]:
        scores = network(batch.x, batch.lengths).float()
        outlier = batch.y == UNLABELLED
        divergence = -(scores.log_softmax(dim=1) + scores.new_tensor(scores.shape[1]).log()).mean(dim=1)
        doubt = (divergence * outlier).sum() / outlier.sum().clamp(min=1)
        return {"classes": network.class_loss(scores, batch), "outliers": self.weight * doubt}
