"""Features that change little with how a unit is strapped on, or with the way its wearer faces.

They extend those of Altun et al. with derived channels and with correlations between channels. A
magnetometer's minimum, maximum and mean are left out: they tell the heading, and so the place, not the activity.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from harlab.features.altun import AltunFeatures, altun_feature_names
from harlab.features.convolutions import SUMMARIES, convolve, random_kernels
from harlab.features.examples import Extractor
from harlab.recordings.channels import vectors
from harlab.signal.statistics import z_scores

_HEADING = tuple(f"mag_{axis}.{feature}" for axis in "xyz" for feature in ("min", "max", "mean"))
_MOST_CORRELATED = 64  # with more channels than this, only those of the same unit are correlated


def derived_channels(windows: np.ndarray, channel_names: Sequence[str]) -> Iterator[tuple[str, np.ndarray]]:
    """Each sensor's norm and, where its unit has total acceleration, its parts along and across gravity."""
    sensors = vectors(channel_names, "acc", "linacc", "gyro", "mag")
    for (unit, sensor), rows in sensors.items():
        name, xyz = channel_names[rows[0]][:-2], windows[:, rows]
        squared = np.einsum("nct,nct->nt", xyz, xyz)
        if sensor != "mag":
            yield f"{name}_norm", np.sqrt(squared)
        if (unit, "acc") in sensors:
            down = windows[:, sensors[unit, "acc"]].mean(axis=2)
            down /= np.maximum(np.linalg.norm(down, axis=1, keepdims=True), 1e-9)
            along = np.einsum("nct,nc->nt", xyz, down)
            yield f"{name}_vertical", along
            if sensor != "mag":
                yield f"{name}_horizontal", np.linalg.norm(xyz - down[..., None] * along[:, None], axis=1)


@dataclass
class InvariantFeatures(Extractor):
    """``convolutions`` adds that many random kernels, over the raw and the derived channels."""

    convolutions: int = 0

    def _layout(self, channel_names: Sequence[str]) -> tuple[list[str], np.ndarray, list[tuple[int, int]]]:
        """All channels' names, which of their features are kept, and the pairs of channels to correlate."""
        empty = np.zeros((1, len(channel_names), 1), np.float32)
        every = [*channel_names, *(name for name, _ in derived_channels(empty, channel_names))]
        kept = np.array([not name.endswith(_HEADING) for name in altun_feature_names(every)])
        units = [name.rsplit("_", 2)[:-2] for name in every]
        pairs = [
            (a, b)
            for a, b in combinations(range(len(every)), 2)
            if units[a] == units[b] or b < len(channel_names) <= _MOST_CORRELATED
        ]
        return every, kept, pairs

    def names(self, channel_names: Sequence[str]) -> list[str]:
        every, kept, pairs = self._layout(channel_names)
        described = [name for name, keep in zip(altun_feature_names(every), kept, strict=True) if keep]
        correlations = [f"{every[a]}.correlation_{every[b]}" for a, b in pairs]
        return described + correlations + [f"kernel{k}.{name}" for k in range(self.convolutions) for name in SUMMARIES]

    def compute(self, windows: np.ndarray, rate_hz: float, channel_names: Sequence[str]) -> np.ndarray:
        every, kept, pairs = self._layout(channel_names)
        derived = [signal[:, None] for _, signal in derived_channels(windows, channel_names)]
        signals = np.concatenate([windows, *derived], axis=1)
        standard = z_scores(signals).astype(np.float32)
        a, b = np.array(pairs, int).reshape(-1, 2).T
        correlations = (standard @ standard.transpose(0, 2, 1))[:, a, b] / signals.shape[2]
        convolved = convolve(standard, random_kernels(self.convolutions, *standard.shape[1:]))
        return np.concatenate(
            [AltunFeatures().compute(signals, rate_hz, every)[:, kept], correlations, convolved], axis=1
        )
