"""What bodynet sees of each worn unit: its signals in several forms, and their levels."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.networks.layers import STILL, TINY, spread_of
from harlab.recordings.channels import AXES, Channel

_POSED = ("acc", "gyro", "quat")  # sensors whose mean says something; a magnetometer's is mostly the heading


class BodyInputs(nn.Module):
    """From ``(n, channels, time)`` in the sensors' units to each unit's signals and levels.

    Every unit gets the same rows. A sensor or an axis that it lacks is zero, and so is what needs gravity if it
    has no total acceleration.

    Attributes:
        n_units, n_signals, n_levels: The signals are ``(n, units, signals, time)``, the levels ``(n, units, levels)``.
    """

    rows: Tensor
    posed: Tensor
    gain: Tensor

    def __init__(self, channel_names: Sequence[str]) -> None:
        super().__init__()
        row = {Channel.parse(name): index for index, name in enumerate(channel_names)}
        units = list(dict.fromkeys(channel.unit for channel in row))
        self.sensors = [sensor for sensor in AXES if any(channel.sensor == sensor for channel in row)]
        self.sizes = [len(AXES[sensor]) for sensor in self.sensors]
        self.n_vectors = sum(sensor != "quat" for sensor in self.sensors)
        slots = [(sensor, axis) for sensor in self.sensors for axis in AXES[sensor]]
        rows = [[row.get(Channel(unit, *slot), len(row)) for slot in slots] for unit in units]  # len(row) is zeros
        posed = [index for index, (sensor, _) in enumerate(slots) if sensor in _POSED]
        self.register_buffer("posed", torch.tensor(posed, dtype=torch.long), persistent=False)
        self.register_buffer("rows", torch.tensor(rows), persistent=False)
        self.register_buffer("gain", torch.ones(len(slots), 1))
        signals, levels = self(torch.zeros(1, len(row), 2))
        _, self.n_units, self.n_signals, _ = signals.shape
        self.n_levels = levels.shape[2]

    def _by_unit(self, x: Tensor) -> Tensor:
        return functional.pad(x, (0, 0, 0, 1)).index_select(1, self.rows.flatten()).unflatten(1, self.rows.shape)

    def fit(self, x: Tensor) -> None:
        """One scale for each kind of sensor, so that its axes and the units stay comparable."""
        variance = self._by_unit(x).var(dim=3, correction=0).mean(dim=(0, 1))
        for gain, own in zip(self.gain.split(self.sizes), variance.split(self.sizes), strict=True):
            gain.fill_(own.mean().clamp(min=1e-12).rsqrt())

    def forward(self, x: Tensor) -> tuple[Tensor, Tensor]:
        raw = self._by_unit(x) * self.gain
        if "quat" in self.sensors:  # q and −q are the same rotation
            quaternions = raw[:, :, -4:]
            sign = torch.where(quaternions[:, :, :1].mean(dim=3, keepdim=True) < 0, -1.0, 1.0).to(raw.dtype)
            raw = torch.cat([raw[:, :, :-4], sign * quaternions], dim=2)
        derived, along_mean = self._derived(raw)
        signals = torch.cat([raw, derived], dim=2)
        mean = signals.mean(dim=3, keepdim=True)
        centred = signals - mean
        spread = spread_of(centred)
        sizes = mean[:, :, raw.shape[2] + self.n_vectors :, 0]  # of the parts across gravity, and of the norms
        levels = [mean[..., 0].index_select(2, self.posed), along_mean, (sizes + TINY).log(), spread[..., 0].log()]
        forms = [raw.index_select(2, self.posed), centred, centred / (spread + STILL)]
        return torch.cat(forms, dim=2), torch.cat(levels, dim=2)

    def _derived(self, raw: Tensor) -> tuple[Tensor, Tensor]:
        """Each vector's movement along and across gravity, and its norm; then its mean along gravity."""
        n, units, _, time = raw.shape
        vectors = raw[:, :, : 3 * self.n_vectors].reshape(n, units, self.n_vectors, 3, time)
        mean = vectors.mean(dim=4, keepdim=True)
        down = functional.normalize(mean[:, :, :1], dim=3, eps=1e-4) * ("acc" in self.sensors)
        moving = vectors - mean
        along = (moving * down).sum(dim=3)
        across = (moving.square().sum(dim=3) - along.square()).clamp(min=0).sqrt()
        norm = vectors.square().sum(dim=3).sqrt()
        return torch.cat([along, across, norm], dim=2), (mean * down).sum(dim=(3, 4))
