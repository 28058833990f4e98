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
        return batch.replace(x=warped(x, (self.size * torch.randn(len(x), KNOTS, device=x.device)).exp()))


def warped(x: Tensor, speeds: Tensor) -> Tensor:
    """``(n, channels, time)`` played at ``(n, knots)`` speeds, which are spread evenly over the time."""
    times = elapsed(speeds, x.shape[2])
    return sampled(x, times / times[:, -1:] * (x.shape[2] - 1))


def elapsed(speeds: Tensor, length: int) -> Tensor:
    """``(n, length)``: how far each row has played at each sample, from 0."""
    return functional.pad(functional.interpolate(speeds[:, None], length - 1, mode="linear")[:, 0].cumsum(1), (1, 0))


def sampled(x: Tensor, positions: Tensor) -> Tensor:
    """``(n, channels, time)`` interpolated at ``(n, samples)`` positions. Past its end, it goes on backwards."""
    last = x.shape[2] - 1
    positions = torch.where(positions > last, last - (positions % (2 * last) - last).abs(), positions)[:, None]
    before = positions.long().clamp(max=last - 1)
    earlier, later = (x.gather(2, (before + k).expand(-1, x.shape[1], -1)) for k in (0, 1))
    return earlier.lerp_(later, (positions - before).to(x.dtype))
