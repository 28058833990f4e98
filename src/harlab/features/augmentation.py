"""Random changes to training signals that mimic another device, another fit of the strap, or another pace."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
import torch
from torch import Tensor

from harlab._support.storage import digest
from harlab.augmentations.rotation import turning
from harlab.augmentations.sizes import root_mean_square
from harlab.augmentations.time_warp import KNOTS, warped
from harlab.errors import require
from harlab.features.examples import Examples, Extractor
from harlab.segments.segments import Segments


@dataclass
class Augmentation:
    """Four transforms of ``harlab.augmentations`` in one pass, for batches and for the copies of features.

    Each setting is the standard deviation of its change; 0 turns it off.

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
        return KNOTS + 3 * len(channel_names)

    def __call__(self, x: Tensor, channel_names: Sequence[str], draws: Tensor | None = None) -> Tensor:
        n, channels, _ = x.shape
        draws = torch.randn(n, self.n_draws(channel_names), device=x.device) if draws is None else draws
        speeds, gain, offset, turns = draws.split([KNOTS, channels, channels, channels], dim=1)
        if self.time_warp:
            x = warped(x, (self.time_warp * speeds).exp())
        # Rotation and gain are one matrix for each example, so the signals are passed over once.
        mixing = turning(math.radians(self.rotation_deg) * turns, channel_names) * (1 + self.gain * gain[..., None])
        if not self.offset:
            return mixing.to(x.dtype) @ x
        return torch.baddbmm(self.offset * offset[..., None].to(x.dtype) * root_mean_square(x), mixing.to(x.dtype), x)

    def copy(self, extractor: Extractor, segments: Segments, number: int) -> Examples:
        """The features of a changed copy of each segment. No recording's changes depend on any other recording."""
        draws = np.empty((len(segments), self.n_draws(segments.channel_names)), np.float32)
        names = segments.table.select("recording").with_row_index("row").group_by("recording").agg("row")
        for name, rows in names.iter_rows():
            draws[rows] = np.random.default_rng(int(digest(name, number), 16)).normal(size=(len(rows), draws.shape[1]))

        def vary(signals: np.ndarray, rows: np.ndarray) -> np.ndarray:
            return self(torch.from_numpy(signals), segments.channel_names, torch.from_numpy(draws[rows])).numpy()

        return extractor(segments, vary)
