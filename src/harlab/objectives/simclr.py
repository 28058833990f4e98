"""Contrastive learning without labels: SimCLR (Chen, Kornblith, Norouzi and Hinton 2020)."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.augmentations.gain import Gain
from harlab.augmentations.rotation import Rotation
from harlab.errors import require
from harlab.objectives.probe import probe_loss
from harlab.objectives.protocol import Trainable
from harlab.segments.batch import Batch


class SimClr(nn.Module):
    """Two views of a window should lie nearer to each other than to any other window of the batch.

    A view is the model's own augmentation, then a crop, a turn and a gain. Without those three, a window's mean
    and spread would give it away, and the encoder would have nothing to learn.

    Args:
        crop: The share of the window that a view keeps.
    """

    makes_views = True

    def __init__(
        self,
        width: int,
        channel_names: Sequence[str],
        temperature: float = 0.2,
        crop: float = 0.7,
        rotation_deg: float = 30.0,
        gain: float = 0.15,
        projection: int = 64,
    ) -> None:
        super().__init__()
        require(
            temperature > 0 and 0 < crop <= 1, "objective.temperature must be positive, and objective.crop a share."
        )
        self.temperature = temperature
        self.crop = crop
        self.changes = nn.Sequential(Rotation(channel_names, rotation_deg), Gain(gain))
        hidden = 2 * projection
        self.projector = nn.Sequential(
            nn.Linear(width, hidden), nn.BatchNorm1d(hidden), nn.ReLU(), nn.Linear(hidden, projection)
        )

    def _view(self, network: Trainable, batch: Batch) -> Batch:
        view = network.augmented(batch)
        with torch.autocast(view.x.device.type, enabled=False):
            x = self.changes(view).x
        lengths = (self.crop * view.lengths).ceil().long()
        first = (torch.rand(len(x), device=x.device) * (view.lengths - lengths + 1)).long()
        kept = (first[:, None] + torch.arange(int(lengths.max()), device=x.device)).clamp(max=x.shape[2] - 1)
        return view.replace(x=x.gather(2, kept[:, None].expand(-1, x.shape[1], -1)), lengths=lengths)

    def forward(self, network: Trainable, batch: Batch) -> dict[str, Tensor]:
        views = [self._view(network, batch) for _ in range(2)]
        steps = [network.encode(view.x, view.lengths) for view in views]
        projected = self.projector(torch.cat(steps).mean(dim=2))
        return {
            "views": contrastive_loss(projected, self.temperature),
            "probe": probe_loss(network, steps[0], views[0]),
        }


def contrastive_loss(projected: Tensor, temperature: float) -> Tensor:
    """The paper's equation 1. The first half of the rows are one view of each window, and the second the other."""
    n = len(projected)
    directions = functional.normalize(projected.float(), dim=1)
    similarity = (directions @ directions.T).float() / temperature
    itself = torch.eye(n, dtype=torch.bool, device=projected.device)
    partner = torch.arange(n, device=projected.device).roll(n // 2)
    return functional.cross_entropy(similarity.masked_fill(itself, -torch.inf), partner)
