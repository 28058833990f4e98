"""A hand that does other things meanwhile."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.augmentations.rotation import rotations
from harlab.augmentations.sizes import checked
from harlab.recordings.channels import vectors
from harlab.segments.batch import Batch

_MOVES_S = (0.5, 0.9, 1.6)
_SHAKES_HZ = (1.0, 6.0)
_SPELL_S = 5.0  # of shaking


class Busy(nn.Module):
    """Adds reaches, turns, knocks and spells of shaking at random moments, as the device's sensors would feel them.

    Args:
        share: Of the examples that get any.
        per_s: The most reaches, and the most knocks, in a second. Each example draws its own rate up to this.
        reach_m, turn_deg: The standard deviations of a reach of one second, along and about each axis.
        knock, shake: Those of a knock and of shaking, as in stirring or scrubbing, in m/s² along each axis.
    """

    def __init__(
        self,
        channel_names: Sequence[str],
        rate_hz: float,
        share: float = 0.7,
        per_s: float = 1.0,
        reach_m: float = 0.15,
        turn_deg: float = 35.0,
        knock: float = 2.0,
        shake: float = 1.0,
    ) -> None:
        super().__init__()
        self.rate_hz = rate_hz
        self.share = checked("busy.share", share, 1)
        self.per_s = checked("busy.per_s", per_s)
        self.reach_m = checked("busy.reach_m", reach_m)
        self.turn = math.radians(checked("busy.turn_deg", turn_deg))
        self.knock = checked("busy.knock", knock)
        self.shake = checked("busy.shake", shake)
        self.sensors = vectors(channel_names, "acc", "linacc", "gyro", "mag")

    def forward(self, batch: Batch) -> Batch:
        x = batch.x.clone()
        per_example = x[:, :1, :1]
        chosen = torch.rand_like(per_example) < self.share
        chance = chosen * torch.rand_like(per_example) * self.per_s / self.rate_hz
        speeds = sum(self._bells(_sparse(x, 6, chance / len(_MOVES_S)), move_s) for move_s in _MOVES_S)
        assert isinstance(speeds, Tensor)
        turned = rotations((self.turn * speeds[:, :3].cumsum(dim=2) / self.rate_hz).mT)  # (n, time, 3, 3)
        spin = torch.gradient(turned, spacing=1 / self.rate_hz, dim=1)[0] @ turned.mT  # crosses with the added turning
        pushed = torch.gradient(self.reach_m * speeds[:, 3:], spacing=1 / self.rate_hz, dim=2)[0]
        pushed += self.knock * _sparse(x, 3, chance) + self.shake * chosen * self._shaking(x)
        added = {"acc": pushed, "linacc": pushed, "gyro": -spin[:, :, [2, 0, 1], [1, 2, 0]].mT}
        for (_, sensor), rows in self.sensors.items():
            x[:, rows] = (turned * x[:, rows].mT[:, :, None]).sum(dim=3).mT + added.get(sensor, 0)
        return batch.replace(x=x)

    def _bells(self, heights: Tensor, span_s: float) -> Tensor:
        """A smooth bell at each height that is not 0. Its mean over its span is that height."""
        half, rows = max(1, round(span_s * self.rate_hz / 2)), heights.shape[1]
        bell = 2 * torch.hann_window(2 * half + 1, periodic=False, dtype=heights.dtype, device=heights.device)
        return functional.conv1d(heights, bell.expand(rows, 1, -1), padding=half, groups=rows)

    def _shaking(self, x: Tensor) -> Tensor:
        """An uneven rhythm along an ellipse, for about a third of the time."""
        hz = x.new_empty(len(x), 1, 1).uniform_(*map(math.log, _SHAKES_HZ)).exp()
        phase = (2 * math.pi * hz / self.rate_hz * (1 + 0.5 * torch.randn_like(x[:, :1]))).cumsum(dim=2)
        axes = torch.randn(len(x), 3, 3, dtype=x.dtype, device=x.device) * x.new_tensor([1.0, 0.4, 0.3])
        spells = self._bells(_sparse(x, 1, 0.5 / _SPELL_S / self.rate_hz), _SPELL_S)
        size = hz / 2 * (0.7 * torch.randn_like(hz)).exp()  # quick shaking is the harder
        return size * spells * (axes @ torch.cat([phase.sin(), phase.cos(), (2 * phase).cos()], dim=1))


def _sparse(like: Tensor, rows: int, chance: Tensor | float) -> Tensor:
    """``(n, rows, time)``: normal draws at random moments, and 0 between them."""
    n, _, time = like.shape
    return torch.randn(n, rows, time, dtype=like.dtype, device=like.device) * (torch.rand_like(like[:, :1]) < chance)
