"""harlab's own encoder: one small convolutional network that all worn units share."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.errors import require
from harlab.networks.body_inputs import BodyInputs
from harlab.networks.layers import Decimation
from harlab.networks.lengths import resized


class BodyEncoder(nn.Module):
    """Encodes each unit alone, with the same weights, so that its size does not grow with their number.

    A step holds, for each unit, the output of every layer but the first, and the unit's levels: its means and
    spreads, which so reach the head without passing through the convolutions.

    Args:
        widths, strides: Of each convolution.
        size: Their length, in samples at about 25 Hz.
        unit_dropout: The share of units that are hidden from the head in training, if there are several.

    >>> encoder = BodyEncoder(["acc_x", "acc_y", "acc_z"], rate_hz=50, length=128)
    >>> encoder(torch.randn(2, 3, 128)).shape
    torch.Size([2, 228, 8])
    """

    def __init__(
        self,
        channel_names: Sequence[str],
        rate_hz: float,
        length: int,
        widths: Sequence[int] = (48, 48, 72, 96),
        strides: Sequence[int] = (1, 2, 2, 2),
        size: int = 5,
        unit_dropout: float = 0.15,
    ) -> None:
        super().__init__()
        require(len(widths) == len(strides) > 1, "encoder.widths and encoder.strides need two or more entries each.")
        require(size % 2 and 0 <= unit_dropout < 1, "encoder.size must be odd, and encoder.unit_dropout below 1.")
        self.decimate = Decimation(rate_hz, length)
        self.inputs = BodyInputs(channel_names)
        self.unit_dropout = unit_dropout if self.inputs.n_units > 1 else 0.0
        self.layers = nn.ModuleList(
            _convolution(a, b, size, stride)
            for (a, b), stride in zip(pairwise([self.inputs.n_signals, *widths]), strides, strict=True)
        )
        self.level_scale = nn.BatchNorm1d(self.inputs.n_units * self.inputs.n_levels, affine=False)

    def fit_scale(self, signals: Tensor) -> None:
        """By having this method, the encoder asks for its input in the sensors' own units."""
        self.inputs.fit(self.decimate(signals))

    def forward(self, x: Tensor) -> Tensor:
        with torch.autocast(x.device.type, enabled=False):  # bfloat16 would lose a tremor on top of gravity
            signals, levels = self.inputs(self.decimate(x))
            levels = self.level_scale(levels.flatten(1)).view(levels.shape)
        n, units, _ = levels.shape
        # As an image one row high, with its channels last: the layout in which a CPU convolves fastest. The outputs
        # keep that layout to the end, since to change it would take as long as the convolutions.
        dtype = torch.get_autocast_dtype(x.device.type) if torch.is_autocast_enabled(x.device.type) else signals.dtype
        hidden = _transposed(signals.flatten(0, 1).to(dtype))[:, None].permute(0, 3, 1, 2)
        outputs = []
        for layer in self.layers:
            hidden = layer(hidden)
            outputs.append(hidden.permute(0, 2, 3, 1).squeeze(1).mT)
        n_steps = hidden.shape[3]
        parts = [resized(output, n_steps).mT.unflatten(0, (n, units)).transpose(1, 2) for output in outputs[1:]]
        steps = torch.cat([*parts, levels.to(hidden.dtype)[:, None].expand(-1, n_steps, -1, -1)], dim=3)
        if self.training and self.unit_dropout:
            steps = steps * functional.dropout(steps.new_ones(n, 1, units, 1), self.unit_dropout)
        return steps.flatten(2).mT


def _transposed(x: Tensor) -> Tensor:
    """``x.mT.contiguous()``. A shuffle of channels is the same, and the one form of it that torch vectorises."""
    if x.device.type != "cpu" or x.requires_grad or torch.compiler.is_exporting():
        return x.mT.contiguous()
    n, rows, columns = x.shape
    shuffled = functional.channel_shuffle(x.reshape(1, n, 1, rows * columns).permute(0, 3, 1, 2), rows)
    return shuffled.permute(0, 2, 3, 1).reshape(n, columns, rows)


def _convolution(n_in: int, n_out: int, size: int, stride: int) -> nn.Sequential:
    layer = nn.Conv2d(n_in, n_out, (1, size), (1, stride), (0, size // 2), bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(n_out), nn.ReLU(inplace=True))
