"""The Inception network of InceptionTime (Ismail Fawaz et al. 2020).

InceptionTime itself is the mean of five such networks. This is one of them, as in most comparisons.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.networks.layers import Decimation, Forms


class Inception(nn.Module):
    """``blocks`` residual blocks of three modules each. The output has ``4 * filters`` channels at every sample.

    >>> Inception(6, rate_hz=25, length=125)(torch.randn(2, 6, 125)).shape
    torch.Size([2, 128, 125])
    """

    def __init__(
        self,
        in_channels: int,
        rate_hz: float,
        length: int,
        filters: int = 32,
        sizes: Sequence[int] = (10, 20, 40),
        blocks: int = 2,
        forms: bool = False,
    ) -> None:
        super().__init__()
        self.decimate = Decimation(rate_hz, length)
        self.forms = Forms(forms)
        width = (len(sizes) + 1) * filters
        inputs = [self.forms.count * in_channels, *[width] * (blocks - 1)]
        self.blocks = nn.ModuleList(
            nn.Sequential(*(_Module(n, filters, sizes) for n in (n_in, width, width))) for n_in in inputs
        )
        self.shortcuts = nn.ModuleList(nn.Sequential(_filters(n_in, width), nn.BatchNorm2d(width)) for n_in in inputs)

    def forward(self, x: Tensor) -> Tensor:
        x = self.forms(self.decimate(x)).flatten(1, 2)[:, :, None].contiguous(memory_format=torch.channels_last)
        for block, shortcut in zip(self.blocks, self.shortcuts, strict=True):
            x = (block(x) + shortcut(x)).relu()
        return x[:, :, 0]


class _Module(nn.Module):
    """Convolutions of several lengths behind one bottleneck, beside a branch of maximum pooling."""

    def __init__(self, n_in: int, filters: int, sizes: Sequence[int]) -> None:
        super().__init__()
        self.bottleneck = _filters(n_in, filters) if n_in > 1 else nn.Identity()
        self.convolutions = nn.ModuleList(_filters(filters if n_in > 1 else 1, filters, size) for size in sizes)
        self.after_pooling = _filters(n_in, filters)
        self.norm = nn.BatchNorm2d((len(sizes) + 1) * filters)

    def forward(self, x: Tensor) -> Tensor:
        narrow = self.bottleneck(x)
        branches = [convolution(narrow)[..., : x.shape[3]] for convolution in self.convolutions]
        branches.append(self.after_pooling(functional.max_pool2d(x, (1, 3), 1, (0, 1))))
        return self.norm(torch.cat(branches, dim=1)).relu()


def _filters(n_in: int, n_out: int, size: int = 1) -> nn.Conv2d:
    """Along an image one row high, which a CPU convolves faster than a sequence."""
    return nn.Conv2d(n_in, n_out, (1, size), padding=(0, size // 2), bias=False)
