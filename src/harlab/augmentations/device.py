"""Another device, worn somewhere else."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from harlab.augmentations.sizes import checked
from harlab.recordings.channels import Channel, vectors
from harlab.segments.batch import Batch


class Device(nn.Module):
    """Changes what differs between placements and makes. The first three settings are standard deviations.

    Args:
        shift_m: Of a move along each axis, on the same rigid part of the body. The unit's own rotation tells what
            acceleration it would feel there.
        turning: Of the gyroscope's gain, as a share. A hip turns far less than a thigh.
        sharpness: Of the gain of the quickest changes, as a share. A pocket damps a heel strike, and a belt does not.
        flipped: The share of examples whose acceleration is reversed, as iOS has it. Up to a rotation, that is also
            the movement's mirror image, as on the other side of the body.
    """

    def __init__(
        self,
        channel_names: Sequence[str],
        rate_hz: float,
        shift_m: float = 0.08,
        turning: float = 0.4,
        sharpness: float = 0.4,
        flipped: float = 0.5,
    ) -> None:
        super().__init__()
        self.rate_hz = rate_hz
        self.shift_m = checked("device.shift_m", shift_m)
        self.turning = checked("device.turning", turning)
        self.sharpness = checked("device.sharpness", sharpness)
        self.flipped = checked("device.flipped", flipped, 1)
        sensors = [Channel.parse(name).sensor for name in channel_names]
        self.turns = [[sensor == "gyro"] for sensor in sensors]
        self.accelerates = [[sensor in ("acc", "linacc")] for sensor in sensors]
        rows = vectors(channel_names)
        self.units = [
            (rows[unit, "gyro"], [rows[unit, kind] for kind in ("acc", "linacc") if (unit, kind) in rows])
            for unit, sensor in rows
            if sensor == "gyro" and shift_m
        ]

    def forward(self, batch: Batch) -> Batch:
        x = batch.x

        def draws(size: float, rows: int = 1) -> Tensor:
            return size * torch.randn(len(x), rows, 1, dtype=x.dtype, device=x.device)

        x = x.clone() if self.units else x
        for gyro, accelerations in self.units:
            felt = felt_elsewhere(x[:, gyro], draws(self.shift_m, 3), self.rate_hz)
            for rows in accelerations:
                x[:, rows] += felt
        held = torch.cat([x[..., :1], x, x[..., -1:]], dim=2)
        neighbours = held[..., :-2].lerp(held[..., 2:], 0.5)  # halfway to them is the signal without its quickest part
        x = x.lerp(neighbours, (1 - draws(self.sharpness).exp()) / 2)
        flipped = (torch.rand(len(x), 1, 1, device=x.device) < self.flipped) * x.new_tensor(self.accelerates)
        return batch.replace(x=x * ((draws(self.turning) * x.new_tensor(self.turns)).exp() * (1 - 2 * flipped)))


def felt_elsewhere(turn_rate: Tensor, shift_m: Tensor, rate_hz: float) -> Tensor:
    """The acceleration that a shift r adds on a body that turns at ω: dω/dt × r + ω × (ω × r)."""
    (change,) = torch.gradient(turn_rate, spacing=1 / rate_hz, dim=2)
    cross = torch.linalg.cross
    return cross(change, shift_m, dim=1) + cross(turn_rate, cross(turn_rate, shift_m, dim=1), dim=1)
