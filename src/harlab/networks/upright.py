"""A dense encoder of one unit that is worn any way round."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.errors import check_count, require
from harlab.networks.streamnet import as_image, block
from harlab.recordings.channels import vectors

_GRAVITY_S = 1.5  # gravity is the acceleration's weighted mean over this long: about a stride
_FILTER_S = 0.45
_FAINT = 0.05  # in m/s² and rad/s: about a sensor's noise


class UprightEncoder(nn.Module):
    """Reads only what no rotation of the device changes, so the same movement gives the same steps in any orientation.

    Each sensor is parted into what lies along gravity, which is a number, and what lies across it, which is a vector.
    Learned filters act on those vectors' three axes alike, and the dot products of their outputs are numbers too.

    Args:
        pairs: How many such products are learned.

    >>> UprightEncoder(["acc_x", "acc_y", "acc_z"], rate_hz=20)(torch.randn(2, 3, 400)).shape
    torch.Size([2, 64, 100])
    """

    sensor_units = True
    window: Tensor

    def __init__(self, channel_names: Sequence[str], rate_hz: float, width: int = 64, pairs: int = 8) -> None:
        super().__init__()
        check_count("encoder.width", width)
        check_count("encoder.pairs", pairs)
        self.rows = [rows for _, rows in sorted(vectors(channel_names, "acc", "gyro").items())]
        sensors = sorted(sensor for _, sensor in vectors(channel_names, "acc", "gyro"))
        require(
            sensors in (["acc"], ["acc", "gyro"]) and len(channel_names) == 3 * len(sensors),
            "encoder=upright reads one unit's acceleration, and its gyroscope if it has one. Choose those with "
            "data.units and data.sensors.",
        )
        self.rate_hz = rate_hz
        window = torch.hann_window(_odd(_GRAVITY_S * rate_hz) + 2, periodic=False)[1:-1]
        self.register_buffer("window", (window / window.sum()).expand(3, 1, -1).clone(), persistent=False)
        size, n_vectors = _odd(_FILTER_S * rate_hz), 2 * len(sensors)
        self.filters = nn.Conv2d(n_vectors, 2 * pairs, (1, size), padding=(0, size // 2), bias=False)
        self.layers = nn.Sequential(
            block(nn.Conv2d(3 * len(sensors) + 1 + n_vectors + 2 * pairs, width, (1, 7), (1, 2), (0, 3), bias=False)),
            block(nn.Conv2d(width, width, (1, 5), (1, 2), (0, 2), bias=False)),
        )

    def forward(self, x: Tensor) -> Tensor:
        acc, *gyro = (x[:, rows] for rows in self.rows)
        gravity = functional.conv1d(_held(acc, self.window.shape[2] // 2), self.window, groups=3)
        up = functional.normalize(gravity, dim=1, eps=_FAINT)
        moving = torch.stack([acc - gravity, *gyro], dim=1)  # (n, sensors, axes, time)
        along = (moving * up[:, None]).sum(dim=2)
        across = moving - along[:, :, None] * up[:, None]
        tilting = _held(up, 1).diff(dim=2)[..., 1:] * self.rate_hz
        # The last arrow is how gravity moves, by the gyroscope.
        arrows = [across[:, 0], tilting, *(own for w in gyro for own in (across[:, 1], torch.cross(w, up, dim=1)))]
        stacked = torch.stack(arrows, dim=3).permute(0, 3, 1, 2)
        first, second = self.filters(stacked).chunk(2, dim=1)
        length = acc.square().sum(dim=1, keepdim=True).sqrt() - gravity.square().sum(dim=1, keepdim=True).sqrt()
        signed = torch.cat([along, length], dim=1)
        squares = torch.cat([along.square(), stacked.square().sum(dim=2)], dim=1)
        sizes = [own.square().sum(dim=2) + _FAINT**2 for own in (first, second)]
        forms = [
            signed * (signed.abs() + 4 * _FAINT).rsqrt(),
            along * (functional.avg_pool1d(along.square(), 15, 1, 7) + 4 * _FAINT**2).rsqrt(),
            (squares + _FAINT**2).log() / 4,
            sizes[0].log() / 4,
            (first * second).sum(dim=2) * (sizes[0] * sizes[1]).rsqrt(),
        ]
        return self.layers(as_image(torch.cat(forms, dim=1)))[:, :, 0]


def _odd(samples: float) -> int:
    return 2 * int(samples / 2) + 1


def _held(x: Tensor, samples: int) -> Tensor:
    return functional.pad(x, (samples, samples), mode="replicate")
