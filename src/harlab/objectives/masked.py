"""Learning without labels by filling in hidden stretches (after Haresamudram et al. 2020)."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.errors import check_count, check_share
from harlab.objectives.probe import probe_loss
from harlab.objectives.protocol import Trainable
from harlab.segments.batch import Batch


class Masked(nn.Module):
    """Some patches of the window are replaced by each channel's mean, and a linear decoder must restore them.

    The paper hides single samples, which their neighbours give away at these rates. Patches are harder. The loss is
    the squared error over the hidden patches, with each channel standardised within its window.

    Args:
        share: Of the patches, which are hidden.
        patches: In a window.
    """

    _POINTS = 4  # the decoder's resolution, in each patch

    def __init__(self, width: int, steps: int, in_channels: int, share: float = 0.3, patches: int = 16) -> None:
        super().__init__()
        check_share("objective.share", share)
        check_count("objective.patches", patches, 2)
        self.share = share
        self.patches = patches
        self.decoder = nn.Conv1d(width, in_channels * -(-patches * self._POINTS // steps), 1)

    def forward(self, network: Trainable, batch: Batch) -> dict[str, Tensor]:
        x = batch.x
        n, channels, length = x.shape
        chosen = torch.rand(n, 1, self.patches, device=x.device) < self.share
        # The patches divide each segment's own samples, not its padding.
        place = torch.arange(length, device=x.device) / batch.lengths[:, None, None]
        hidden = chosen.gather(2, (place * self.patches).long().clamp(max=self.patches - 1)) & (place < 1)
        mean, spread = x.mean(dim=2, keepdim=True), x.std(dim=2, keepdim=True, correction=0)
        steps = network.encode(torch.where(hidden, mean, x), batch.lengths)
        coarse = self.decoder(steps).unflatten(1, (channels, -1)).mT.flatten(2)
        nearest = (place * coarse.shape[2]).long().clamp(max=coarse.shape[2] - 1)
        restored = coarse.gather(2, nearest.expand(-1, channels, -1))
        # A still channel is not blown up: its noise cannot be restored.
        target = (x - mean) / (spread + 0.1 * spread.mean(dim=0) + 1e-8)
        errors = functional.mse_loss(restored.float(), target.float(), reduction="none").mean(dim=1, keepdim=True)
        return {
            "restoring": (errors * hidden).sum() / hidden.sum().clamp(min=1),
            "probe": probe_loss(network, steps, batch),
        }
