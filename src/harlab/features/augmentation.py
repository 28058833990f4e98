"""Random changes to training signals that mimic another device, another fit of the strap, or another pace."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from harlab.errors import require
from harlab.features.examples import Examples, Extractor
from harlab.recordings.channels import vectors
from harlab.segments.segments import Segments
from harlab.storage import digest

_WARP_KNOTS = 4


@dataclass
class Augmentation:
    """Each setting is the standard deviation of its change; 0 turns it off.

    Attributes:
        gain: Of each channel, as a share.
        offset: Of each channel, as a share of its root mean square.
        rotation_deg: About each axis. The sensors of one unit turn together; quaternions are not turned.
        time_warp: Of the speed, as a share. It varies smoothly along the window, whose ends stay in place.
    """

    gain: float = 0.0
    offset: float = 0.0
    rotation_deg: float = 0.0
    time_warp: float = 0.0

    def __post_init__(self) -> None:
        require(min(astuple(self)) >= 0, "The augmentation settings cannot be negative.")

    def n_draws(self, channel_names: Sequence[str]) -> int:
        """How many standard normal numbers one example takes."""
        return _WARP_KNOTS + 3 * len(channel_names)

    def __call__(self, x: Tensor, channel_names: Sequence[str], draws: Tensor | None = None) -> Tensor:
        n, channels, _ = x.shape
        draws = torch.randn(n, self.n_draws(channel_names), device=x.device) if draws is None else draws
        speeds, gain, offset, turns = draws.to(x.dtype).split([_WARP_KNOTS, channels, channels, channels], dim=1)
        if self.time_warp:
            x = _warp(x, (self.time_warp * speeds[:, None]).exp())
        # Rotation and gain are one matrix for each example, so the signals are passed over once.
        mixing = torch.eye(channels, dtype=x.dtype, device=x.device).repeat(n, 1, 1)
        rotations: dict[str, Tensor] = {}
        for (unit, _), rows in vectors(channel_names, "acc", "linacc", "gyro", "mag").items():
            if unit not in rotations:
                rotations[unit] = _rotations(math.radians(self.rotation_deg) * turns[:, rows])
            index = torch.tensor(rows, device=x.device)
            mixing[:, index[:, None], index] = rotations[unit]
        size = torch.linalg.vector_norm(x, dim=2, keepdim=True) / math.sqrt(x.shape[2])
        return torch.baddbmm(self.offset * offset[..., None] * size, mixing * (1 + self.gain * gain[..., None]), x)

    def copy(self, extractor: Extractor, segments: Segments, number: int) -> Examples:
        """The features of a changed copy of each segment. No recording's changes depend on any other recording."""
        draws = np.empty((len(segments), self.n_draws(segments.channel_names)), np.float32)
        names = segments.table.select("recording").with_row_index("row").group_by("recording").agg("row")
        for name, rows in names.iter_rows():
            draws[rows] = np.random.default_rng(int(digest(name, number), 16)).normal(size=(len(rows), draws.shape[1]))

        def vary(signals: np.ndarray, rows: np.ndarray) -> np.ndarray:
            return self(torch.from_numpy(signals), segments.channel_names, torch.from_numpy(draws[rows])).numpy()

        return extractor(segments, vary)


def _warp(x: Tensor, knots: Tensor) -> Tensor:
    length = x.shape[2]
    elapsed = functional.pad(functional.interpolate(knots, length - 1, mode="linear").cumsum(dim=2), (1, 0))
    positions = elapsed / elapsed[..., -1:] * (length - 1)
    before = positions.long().clamp(max=length - 2)
    earlier, later = (x.gather(2, (before + k).expand_as(x)) for k in (0, 1))
    return earlier.lerp_(later, positions - before)


def _rotations(turn: Tensor) -> Tensor:
    """Rotation matrices from ``(n, 3)`` axes scaled by their angles, by Rodrigues' formula."""
    identity = torch.eye(3, dtype=turn.dtype, device=turn.device)
    cross = torch.linalg.cross(identity[None], turn[:, None])
    angle = turn.norm(dim=1)[:, None, None] / math.pi
    return identity + angle.sinc() * cross + (angle / 2).sinc().square() / 2 * cross @ cross
