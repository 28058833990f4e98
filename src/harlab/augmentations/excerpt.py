"""A part of each segment, at another pace."""

import math

import torch
from torch import nn

from harlab.augmentations.sizes import check_signals, checked
from harlab.augmentations.time_warp import KNOTS, elapsed
from harlab.errors import require
from harlab.segments.batch import Batch


class Excerpt(nn.Module):
    """Plays each segment from a random start and at a random speed. The result is shorter, so it also trains faster.

    Args:
        share: The length of the result, as a share of the segment's.
        pace: The standard deviation of the speed, as a share. It is never so high that the segment runs out.
        warp: The same for the speed's smooth changes on the way.
    """

    def __init__(self, share: float = 0.8, pace: float = 0.12, warp: float = 0.15) -> None:
        super().__init__()
        require(0 < share <= 1, f"The augmentation setting excerpt.share must be above 0 and at most 1, not {share}.")
        self.share = share
        self.pace = checked("excerpt.pace", pace)
        self.warp = checked("excerpt.warp", warp)

    def forward(self, batch: Batch) -> Batch:
        x = batch.x
        check_signals(self, x)
        n, _, length = x.shape
        kept = math.ceil(self.share * length)
        if kept < 2:
            return batch
        lengths = (batch.lengths * kept + length - 1) // length
        draws = torch.randn(n, 1 + KNOTS, device=x.device)
        last, played = batch.lengths[:, None] - 1, (lengths[:, None] - 1).clamp(min=1)
        span = torch.minimum(played * (self.pace * draws[:, :1]).exp(), last)
        start = torch.rand_like(span) * (last - span)
        times = elapsed((self.warp * draws[:, 1:]).exp(), kept)
        positions = start + span * times / times.gather(1, played)
        return batch.resampled(positions, lengths)
