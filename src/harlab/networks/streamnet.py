"""streamnet's two parts: an encoder of the nearest moments, and a head that adds a long context to each step."""

import math
from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.errors import check_count, require

_WORKING_HZ = 28
_SMOOTHED = 9  # samples, about a third of a second
_FAINT = 0.02  # of a channel's usual spread: the least movement that has a logarithm


class LocalEncoder(nn.Module):
    """Strided convolutions over each channel, its quick part, and the size of that. It gives about 7 steps a second.

    A step depends on under half a second on either side, so a model of it can run live.

    >>> LocalEncoder(6, rate_hz=50)(torch.randn(2, 6, 400)).shape
    torch.Size([2, 64, 50])
    """

    def __init__(self, in_channels: int, rate_hz: float, widths: Sequence[int] = (48, 64), size: int = 5) -> None:
        super().__init__()
        require(widths and size % 2, "encoder.widths needs an entry, and encoder.size must be odd.")
        self.factor = max(1, round(rate_hz / _WORKING_HZ))
        self.layers = nn.Sequential(
            *(
                block(nn.Conv2d(a, b, (1, size), (1, 2), (0, size // 2), bias=False))
                for a, b in pairwise([3 * in_channels, *widths])
            )
        )

    def forward(self, x: Tensor) -> Tensor:
        with torch.autocast(x.device.type, enabled=False):  # bfloat16 would lose a tremor on top of gravity
            change = functional.pad(x.diff(dim=2), (1, 0)).square()
            x, change = (functional.avg_pool1d(own, self.factor) for own in (x, change))
            quick = 4 * (x - functional.avg_pool1d(x, _SMOOTHED, 1, _SMOOTHED // 2, count_include_pad=False))
            level = (functional.avg_pool1d(change, 3, 1, 1) + _FAINT**2).log() / 4 + 1
            forms = torch.cat([x, quick * (1 + quick.abs()).rsqrt(), level], dim=1)
        return self.layers(as_image(forms))[:, :, 0]


class ContextHead(nn.Module):
    """Class scores for each step, ``(n, classes, steps)``, from residual convolutions whose dilation doubles.

    Args:
        ahead: The most steps that it may read beyond each one. ``None`` reads as far ahead as back.
        context_s: How far back it reads, at least.
    """

    def __init__(
        self,
        width: int,
        n_classes: int,
        step_s: float = 0.0,
        ahead: int | None = None,
        context_s: float = 30.0,
        hidden: int = 64,
        dropout: float = 0.1,
    ) -> None:
        super().__init__()
        require(step_s, "head=context gives scores for every step, so it needs a dense model. Add model=streamnet.")
        check_count("head.hidden", hidden)
        require(0 < context_s < math.inf and 0 <= dropout < 1, "head.context_s must be positive, head.dropout below 1.")
        dilations = [2**k for k in range(math.ceil(math.log2(context_s / step_s + 1)))]
        # A layer reads one dilation to either side. Live, the finest do so as far as `ahead` goes; others read back.
        self.pads = []
        for dilation in dilations:
            forward = dilation if ahead is None else min(dilation, ahead)
            ahead = None if ahead is None else ahead - forward
            self.pads.append((2 * dilation - forward, forward))
        self.entry = nn.Identity() if width == hidden else nn.Conv2d(width, hidden, 1)
        self.layers = nn.ModuleList(
            block(nn.Conv2d(hidden, hidden, (1, 3), dilation=(1, dilation), bias=False)) for dilation in dilations
        )
        self.dropout = nn.Dropout2d(dropout)
        self.scores = nn.Conv2d(hidden, n_classes, 1)

    def forward(self, steps: Tensor) -> Tensor:
        return self.scores(self.hidden(steps))[:, :, 0]

    def hidden(self, steps: Tensor) -> Tensor:
        """The last layer before the scores, as an image one row high."""
        hidden = self.entry(as_image(steps))
        for layer, pads in zip(self.layers, self.pads, strict=True):
            hidden = hidden + self.dropout(layer(functional.pad(hidden, pads)))
        return hidden


def as_image(x: Tensor) -> Tensor:
    """One row high, with its channels last: the layout in which a CPU convolves fastest."""
    return x.mT.contiguous()[:, None].permute(0, 3, 1, 2)


def block(layer: nn.Conv2d) -> nn.Sequential:
    return nn.Sequential(layer, nn.BatchNorm2d(layer.out_channels), nn.ReLU(inplace=True))
