"""The cheap metrics of Figo, Diniz, Ferreira and Cardoso 2010, on three-axis acceleration.

Each is computed alone, from what it needs and no more, so that its cost can be measured. Most act on the
norm of each sample. docs/papers/figo.md defines them all.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pywt
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.special import entr

from harlab.errors import check_choice, require
from harlab.features.examples import Extractor
from harlab.recordings.channels import vectors
from harlab.signal.statistics import correlation

_GAIT_HZ = (0.7, 3.0)
_STEP_OVER_NOISE = 3.0


@dataclass
class _Windows:
    xyz: np.ndarray  # (n, 3, time)
    rate_hz: float

    @cached_property
    def norm(self) -> np.ndarray:
        return np.sqrt(np.einsum("nct,nct->nt", self.xyz, self.xyz))

    @cached_property
    def centred(self) -> np.ndarray:
        shifted = self.norm - self.norm[:, :1]  # exactly zero for a flat signal
        return shifted - shifted.mean(axis=1, keepdims=True)

    @cached_property
    def spectrum(self) -> np.ndarray:
        """One-sided magnitudes without the DC component."""
        return abs(rfft(self.centred)[:, 1:])

    @cached_property
    def frequencies(self) -> np.ndarray:
        return rfftfreq(self.xyz.shape[2], 1 / self.rate_hz)[1:]

    @cached_property
    def in_gait_band(self) -> np.ndarray:
        return self.spectrum * ((self.frequencies >= _GAIT_HZ[0]) & (self.frequencies <= _GAIT_HZ[1]))


def _cross_correlation(w: _Windows) -> np.ndarray:
    length = w.xyz.shape[2]
    x, y = rfft(w.xyz[:, :2], size := next_fast_len(2 * length, real=True)).transpose(1, 0, 2)
    return irfft(x * y.conj(), size)[:, 1:length].max(axis=1) / length


def _entropy(w: _Windows) -> np.ndarray:
    shares = w.spectrum / np.maximum(w.spectrum.sum(axis=1, keepdims=True), 1e-30)
    return entr(shares).sum(axis=1) / np.log(max(2, shares.shape[1]))


def _tilt(w: _Windows) -> np.ndarray:
    x, y, z = w.xyz.mean(axis=2).T
    return np.degrees(np.arctan2(np.hypot(x, y), z))


def _step_rate(w: _Windows) -> np.ndarray:
    clear = w.in_gait_band.max(axis=1) > _STEP_OVER_NOISE * np.median(w.spectrum, axis=1)
    return w.frequencies[w.in_gait_band.argmax(axis=1)] * clear


METRICS: dict[str, Callable[[_Windows], np.ndarray]] = {
    "mean": lambda w: w.norm.mean(axis=1),
    "std": lambda w: w.norm.std(axis=1),
    "median": lambda w: np.median(w.norm, axis=1),
    "range": lambda w: np.ptp(w.norm, axis=1),
    "maximum": lambda w: w.norm.max(axis=1),
    "minimum": lambda w: w.norm.min(axis=1),
    "rms": lambda w: np.sqrt(np.einsum("nct,nct->n", w.xyz, w.xyz) / w.xyz.shape[2]),
    "integration": lambda w: np.trapezoid(w.norm, dx=1 / w.rate_hz),
    "correlation": lambda w: correlation(w.xyz[:, 0], w.xyz[:, 1]),
    "cross_correlation": _cross_correlation,
    "differences": lambda w: abs(np.diff(w.norm)).mean(axis=1),
    "zero_crossings": lambda w: np.count_nonzero(np.diff(w.centred > 0), axis=1),
    "sma": lambda w: abs(w.xyz).sum(axis=(1, 2)) / w.xyz.shape[2],
    "svm": lambda w: w.norm.mean(axis=1),
    "dsvm": lambda w: abs(np.diff(w.norm)).mean(axis=1) * w.rate_hz,
    "energy": lambda w: np.square(w.centred).sum(axis=1),  # Σ|X|² / n without DC, by Parseval's theorem
    "entropy": _entropy,
    "coefficient_sum": lambda w: w.in_gait_band.sum(axis=1),
    "dominant_frequency": lambda w: w.frequencies[w.spectrum.argmax(axis=1)] * w.spectrum.any(axis=1),
    "wavelet": lambda w: np.hstack(pywt.wavedec(w.norm, "haar", level=2)).sum(axis=1),
    "tilt": _tilt,
    "step_rate": _step_rate,
}


def accelerometers(channel_names: Sequence[str]) -> dict[str, list[int]]:
    """The rows of each unit's total acceleration, or else of its linear acceleration."""
    found = vectors(channel_names, "acc", "linacc")
    chosen = {
        channel_names[rows[0]][:-2]: rows
        for (unit, sensor), rows in found.items()
        if sensor == "acc" or (unit, "acc") not in found
    }
    require(chosen, "The metrics of Figo et al. need a three-axis accelerometer. Add acc to data.sensors.")
    return chosen


@dataclass
class FigoMetrics(Extractor):
    """The named metrics, or all, for each accelerometer."""

    metrics: Sequence[str] | str | None = None

    def __post_init__(self) -> None:
        self._chosen = [self.metrics] if isinstance(self.metrics, str) else list(self.metrics or METRICS)
        for name in self._chosen:
            check_choice("metric", name, METRICS)

    def names(self, channel_names: Sequence[str]) -> list[str]:
        return [f"{sensor}.{name}" for sensor in accelerometers(channel_names) for name in self._chosen]

    def compute(self, windows: np.ndarray, rate_hz: float, channel_names: Sequence[str]) -> np.ndarray:
        require(windows.shape[2] >= 4, "The metrics of Figo et al. need windows of four samples at least.")
        sensors = [_Windows(windows[:, rows], rate_hz) for rows in accelerometers(channel_names).values()]
        return np.column_stack([METRICS[name](sensor) for sensor in sensors for name in self._chosen])
