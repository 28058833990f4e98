"""Another device, another fit of the strap and another pace, in one quick pass."""

import math
from collections.abc import Sequence

import torch
from torch import nn

from harlab.augmentations.rotation import turning
from harlab.augmentations.sizes import root_mean_square
from harlab.augmentations.time_warp import KNOTS, warped
from harlab.errors import require
from harlab.segments.batch import Batch


class Standard(nn.Module):
    """Time warp, rotation, gain and offset. Each setting is the standard deviation of its change; 0 turns it off.

    Args:
        gain: Of each channel, as a share.
        offset: Of each channel, as a share of its root mean square.
        rotation_deg: About each axis. The sensors of one unit turn together; quaternions are not turned.
        time_warp: Of the speed, as a share. It varies smoothly along the window, whose ends stay in place.
        channel_names: If it is made before the data is known, its owner sets this attribute later.
    """

    def __init__(
        self,
        gain: float = 0.0,
        offset: float = 0.0,
        rotation_deg: float = 0.0,
        time_warp: float = 0.0,
        channel_names: Sequence[str] | None = None,
    ) -> None:
        super().__init__()
        require(min(gain, offset, rotation_deg, time_warp) >= 0, "The augmentation settings cannot be negative.")
        self.gain = gain
        self.offset = offset
        self.rotation_deg = rotation_deg
        self.time_warp = time_warp
        self.channel_names = channel_names or ()

    def forward(self, batch: Batch) -> Batch:
        x = batch.x
        n, channels, _ = x.shape
        draws = torch.randn(n, KNOTS + 3 * channels, device=x.device)
        speeds, gain, offset, turns = draws.split([KNOTS, channels, channels, channels], dim=1)
        if self.time_warp:
            x = (batch := warped(batch, (self.time_warp * speeds).exp())).x
        # Rotation and gain are one matrix for each example, so the signals are passed over once.
        rotation = turning(math.radians(self.rotation_deg) * turns, self.channel_names)
        mixing = (rotation * (1 + self.gain * gain[..., None])).to(x.dtype)
        if not self.offset:
            return batch.replace(x=mixing @ x)
        shift = self.offset * offset[..., None].to(x.dtype) * root_mean_square(x)
        return batch.replace(x=torch.baddbmm(shift, mixing, x))
