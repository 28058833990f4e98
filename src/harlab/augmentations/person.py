"""Another person's way of doing the same thing."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.augmentations.rotation import turning
from harlab.augmentations.sizes import checked
from harlab.recordings.channels import Channel, vectors
from harlab.segments.batch import Batch


class Person(nn.Module):
    """Quicker or slower, larger or smaller, and with the device turned about the vertical.

    The first three settings are standard deviations.

    Args:
        pace: Of the speed, as a share. A window that runs out goes on backwards; a whole segment changes its length.
        vigour: Of the size of the movement about each channel's mean, as a share.
        heading_deg: Of each unit's turn about its gravity. A unit without total acceleration is not turned.
        tumbled: The share of those units that are instead worn any way round, as a phone may be in a pocket. All
            others keep their posture.
        posture_s: For an example with many postures: ``vigour`` acts about the moving mean over this long.
        tilt_deg: The standard deviation of a further turn about each axis.
        shared: Divide the standard deviations by the number of training subjects, who bring a variety of their own.
    """

    def __init__(
        self,
        channel_names: Sequence[str],
        pace: float = 0.12,
        vigour: float = 0.2,
        heading_deg: float = 25.0,
        tumbled: float = 0.0,
        posture_s: float = 0.0,
        tilt_deg: float = 0.0,
        shared: bool = False,
        rate_hz: float = 0.0,
        n_subjects: int = 1,
    ) -> None:
        super().__init__()
        self.channel_names = channel_names
        people = max(1, n_subjects) if shared else 1
        self.pace = checked("person.pace", pace) / people
        self.vigour = checked("person.vigour", vigour) / people
        self.heading = math.radians(checked("person.heading_deg", heading_deg)) / people
        self.tilt = math.radians(checked("person.tilt_deg", tilt_deg)) / people
        self.tumbled = checked("person.tumbled", tumbled, 1)
        self.half_posture = round(checked("person.posture_s", posture_s) * rate_hz / 2)
        self.scaled = [float(Channel.parse(name).sensor != "quat") for name in channel_names]
        # ``turning`` reads a unit's angles from the rows of its first sensor, so every sensor gets them.
        sensors = vectors(channel_names, "acc", "linacc", "gyro", "mag")
        upright = [unit for unit, sensor in sensors if sensor == "acc"]
        self.gravity_rows = [sensors[unit, "acc"] for unit in upright]
        self.turned = [(upright.index(unit), rows) for (unit, _), rows in sensors.items() if unit in upright]

    def forward(self, batch: Batch) -> Batch:
        batch = self._paced(batch)
        x = batch.x
        mean = x.mean(dim=2, keepdim=True)
        size = (self.vigour * torch.randn(len(x), 1, 1, device=x.device) * x.new_tensor(self.scaled)[:, None]).exp()
        x = (_moving_mean(x, self.half_posture) if self.half_posture else mean).lerp(x, size.to(x.dtype))
        return batch.replace(x=self._turns(mean[..., 0].float()).to(x.dtype) @ x if self.turned else x)

    def _paced(self, batch: Batch) -> Batch:
        x, last = batch.x, batch.x.shape[2] - 1
        if not (self.pace and last):
            return batch
        speed = (self.pace * torch.randn(len(x), device=x.device)).exp()
        lengths = batch.lengths
        if (lengths <= last).any():
            lengths = (lengths / speed).round().long().clamp(1, last + 1)
        return batch.resampled(speed[:, None] * torch.arange(last + 1, device=x.device), lengths)

    def _turns(self, mean: Tensor) -> Tensor:
        down = functional.normalize(mean[:, self.gravity_rows], dim=2)
        by_unit = down * self.heading * torch.randn_like(down[..., :1])
        if self.tilt:
            by_unit = by_unit + self.tilt * torch.randn_like(down)
        if self.tumbled:
            by_unit = torch.where(torch.rand_like(down[..., :1]) < self.tumbled, _any_turn(down), by_unit)
        units, rows = zip(*self.turned, strict=True)
        turns = torch.zeros_like(mean)
        turns[:, list(rows)] = by_unit[:, list(units)]
        return turning(turns, self.channel_names)


def _moving_mean(x: Tensor, half: int) -> Tensor:
    sums = functional.pad(x.float(), (half + 1, half), mode="replicate").cumsum(dim=2)
    return ((sums[..., 2 * half + 1 :] - sums[..., : -2 * half - 1]) / (2 * half + 1)).to(x.dtype)


def _any_turn(like: Tensor) -> Tensor:
    """Axes scaled by their angles, with all rotations equally likely: those of random unit quaternions."""
    real, axis = torch.randn_like(like[..., :1]), torch.randn_like(like)
    return functional.normalize(axis, dim=-1) * 2 * torch.atan2(axis.norm(dim=-1, keepdim=True), real)
