"""Another pace."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.augmentations.sizes import check_signals, checked
from harlab.segments.batch import Batch

KNOTS = 4


class TimeWarp(nn.Module):
    """Varies the speed smoothly along the window, whose ends stay in place. ``size`` is its deviation, as a share."""

    def __init__(self, size: float = 0.15) -> None:
        super().__init__()
        self.size = checked("time_warp.size", size)

    def forward(self, batch: Batch) -> Batch:
        x = batch.x
        check_signals(self, x)
        return warped(batch, (self.size * torch.randn(len(x), KNOTS, device=x.device)).exp())


def warped(batch: Batch, speeds: Tensor) -> Batch:
    """The batch played at ``(n, knots)`` speeds, which are spread evenly over the time."""
    times = elapsed(speeds, length := batch.x.shape[2])
    return batch.resampled(times / times[:, -1:] * (length - 1))


def elapsed(speeds: Tensor, length: int) -> Tensor:
    """``(n, length)``: how far each row has played at each sample, from 0."""
    return functional.pad(functional.interpolate(speeds[:, None], length - 1, mode="linear")[:, 0].cumsum(1), (1, 0))
