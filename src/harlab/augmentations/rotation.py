"""Another fit of the strap."""

import math
from collections.abc import Sequence
from functools import cache

import torch
from torch import Tensor, nn

from harlab.augmentations.sizes import checked
from harlab.recordings.channels import vectors
from harlab.segments.batch import Batch


class Rotation(nn.Module):
    """Turns each unit about each axis, by an angle whose standard deviation is ``degrees``.

    The sensors of one unit turn together. Quaternions are not turned.
    """

    def __init__(self, channel_names: Sequence[str], degrees: float = 10.0) -> None:
        super().__init__()
        self.channel_names = channel_names
        self.degrees = checked("rotation.degrees", degrees)

    def forward(self, batch: Batch) -> Batch:
        x = batch.x
        turns = math.radians(self.degrees) * torch.randn(x.shape[:2], device=x.device)
        return batch.replace(x=turning(turns, self.channel_names).to(x.dtype) @ x)


def turning(turns: Tensor, channel_names: Sequence[str]) -> Tensor:
    """``(n, channels, channels)`` matrices that turn each unit by the ``(n, channels)`` angles of its first sensor."""
    n, channels = turns.shape
    matrices = torch.eye(channels, dtype=turns.dtype, device=turns.device).repeat(n, 1, 1)
    if layout := _layout(tuple(channel_names)):
        first, rows = torch.tensor(layout, device=turns.device).unbind(dim=1)
        matrices[:, rows[:, :, None], rows[:, None]] = rotations(turns[:, first]).to(turns.dtype)
    return matrices


@cache
def _layout(channel_names: tuple[str, ...]) -> list[tuple[list[int], list[int]]]:
    """For each sensor that can be turned: the rows of its unit's first such sensor, and its own."""
    sensors = vectors(channel_names, "acc", "linacc", "gyro", "mag")
    first = {unit: rows for (unit, _), rows in reversed(sensors.items())}
    return [(first[unit], rows) for (unit, _), rows in sensors.items()]


def rotations(turn: Tensor) -> Tensor:
    """Rotation matrices from ``(n, sensors, 3)`` axes scaled by their angles, by Rodrigues' formula."""
    identity = torch.eye(3, dtype=turn.dtype, device=turn.device)
    cross = torch.linalg.cross(identity[None, None], turn[:, :, None])
    angle = turn.norm(dim=2)[..., None, None] / math.pi
    return identity + angle.sinc() * cross + (angle / 2).sinc().square() / 2 * cross @ cross
