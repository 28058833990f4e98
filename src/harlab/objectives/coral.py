"""Deep CORAL (Sun and Saenko 2016), between every pair of training subjects instead of a source and a target."""

import torch
from torch import Tensor, nn

from harlab.objectives.protocol import Trainable
from harlab.segments.batch import Batch


class Coral(nn.Module):
    """Draws the covariances of the subjects' embeddings together, with the given ``weight``."""

    def __init__(self, weight: float = 1.0) -> None:
        super().__init__()
        self.weight = weight

    def forward(self, network: Trainable, batch: Batch) -> dict[str, Tensor]:
        steps = network.encode(batch.x, batch.lengths)
        classes = network.class_loss(network.classify(steps), batch)
        with torch.autocast(steps.device.type, enabled=False):
            distance = covariance_distance(steps.mean(dim=2).float(), batch.subject)
        return {"classes": classes, "covariances": self.weight * distance}


def covariance_distance(embedding: Tensor, subject: Tensor) -> Tensor:
    """The mean of ‖Cᵢ − Cⱼ‖² / 4d² over the pairs of subjects that have two examples or more.

    The products of the covariances come from the examples' own products, so no d × d matrix is formed.
    """
    names, counts = subject.unique(return_counts=True)
    member = (subject[:, None] == names[counts > 1]).to(embedding.dtype)
    sizes = member.sum(dim=0)
    centred = embedding - member @ (member.T @ embedding / sizes[:, None])
    share = member / (sizes - 1)
    products = share.T @ (centred @ centred.T).square() @ share
    n = len(sizes)
    over_pairs = n * products.trace() - products.sum()
    return over_pairs / max(1, n * (n - 1) // 2) / (4 * embedding.shape[1] ** 2)
