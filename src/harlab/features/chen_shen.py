"""The 89 features of Chen and Shen 2017, Table 4: 84 from each segment alone, and a DTW distance for each class.

A cycle is too short for the paper's transforms, and the paper does not say how it is padded. Here its mean is
removed and it is extended with zeros. The Fourier coefficients are those of 1.6 s (32 samples at the paper's
20 Hz), so they mean the same frequencies, 0.625 to 5 Hz, at any rate and length.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pywt
from scipy.signal import resample_poly

from harlab._support.rows import evenly_spaced
from harlab.distances.dtw import pairwise_dtw
from harlab.errors import require
from harlab.features.examples import Examples, Extractor
from harlab.features.steps import Step
from harlab.recordings.channels import Channel, vectors
from harlab.signal.statistics import correlation

_FOURIER_S = 1.6
_BINS = np.arange(1, 9)
_PER_CHANNEL = ("mean", "std", "iqr", "wavelet_energy", *(f"fft{k + 1}" for k in _BINS))
_MEDOID_CANDIDATES = 64


def _axis_pairs(channel_names: Sequence[str]) -> list[tuple[int, int]]:
    triples = [rows for rows in vectors(channel_names).values() if len(rows) == 3]
    return [pair for x, y, z in triples for pair in ((x, y), (y, z), (z, x))]


@dataclass
class ChenShenFeatures(Extractor):
    """Thirteen features of each channel, and the correlations of each sensor's axes.

    Attributes:
        wavelet_rate_hz: The rate to which a segment is resampled for its wavelet energy, which then covers the band
            from 1/64 to 1/16 of that rate. 40 gives the band that the paper states, 0.625 to 2.5 Hz. 20 gives the
            band that its levels have at its own rate, an octave lower. With ``None`` the band moves with the data's
            rate, as models that were stored without this setting expect.

    >>> features = ChenShenFeatures(wavelet_rate_hz=40)
    >>> features.compute(np.ones((5, 3, 50)), 50, ["acc_x", "acc_y", "acc_z"]).shape
    (5, 42)
    """

    wavelet_rate_hz: float | None = None

    def __post_init__(self) -> None:
        require(
            self.wavelet_rate_hz is None or 1 <= self.wavelet_rate_hz <= 1000,
            f"features.extractor.wavelet_rate_hz must be from 1 to 1000, or null, not {self.wavelet_rate_hz}.",
        )

    def names(self, channel_names: Sequence[str]) -> list[str]:
        return [
            *(f"{channel}.{feature}" for channel in channel_names for feature in _PER_CHANNEL),
            *(f"{channel_names[a]}.correlation_{channel_names[b][-1]}" for a, b in _axis_pairs(channel_names)),
            *(f"{channel}.range" for channel in channel_names),
        ]

    def compute(self, windows: np.ndarray, rate_hz: float, channel_names: Sequence[str]) -> np.ndarray:
        x = windows.astype(float)
        centred = x - (mean := x.mean(axis=2))[..., None]
        low, high = np.quantile(x, [0.25, 0.75], axis=2)
        basis = np.exp(-2j * np.pi * np.arange(x.shape[2])[:, None] * _BINS / (_FOURIER_S * rate_hz))
        energy = _wavelet_energy(_resampled(centred, rate_hz, self.wavelet_rate_hz))
        statistics = np.stack([mean, centred.std(axis=2), high - low, energy], axis=2)
        blocks = np.concatenate([statistics, abs(centred @ basis)], axis=2).reshape(len(x), -1)
        return np.column_stack(
            [blocks, *(correlation(x[:, a], x[:, b]) for a, b in _axis_pairs(channel_names)), np.ptp(x, axis=2)]
        )


def _resampled(centred: np.ndarray, rate_hz: float, new_rate_hz: float | None) -> np.ndarray:
    """The signal is taken to be zero beyond its ends, as in the transforms."""
    if new_rate_hz is None:
        return centred
    ratio = Fraction(new_rate_hz / rate_hz).limit_denominator(max(100, round(rate_hz)))
    return resample_poly(centred, ratio.numerator, ratio.denominator, axis=2)


def _wavelet_energy(centred: np.ndarray) -> np.ndarray:
    """Equation 11: the energy of the fourth and fifth details of a db3 decomposition."""
    approximation, energies = centred, []
    for _ in range(5):
        approximation, detail = pywt.dwt(approximation, "db3", mode="zero")
        energies.append(np.square(detail).sum(axis=2))
    return energies[3] + energies[4]


class Templates(Step):
    """Adds the DTW distance to each class's template: the medoid of up to 64 of its training segments.

    Channels are divided by their training deviation first. That and the medoid are harlab's choices: the paper does
    not say how it makes a template. As in the paper, one sensor alone gets no templates.
    """

    def fit(self, train: Examples) -> None:
        self.classes_ = np.array(train.classes)
        self.lengths_ = np.empty(0, int)
        if len({Channel.parse(name).sensor for name in train.segments.channel_names}) < 2:
            return
        members = [np.flatnonzero(train.y == label) for label in range(len(train.classes))]
        groups = [_series(train.take(evenly_spaced(rows, at_most=_MEDOID_CANDIDATES))) for rows in members]
        pooled = np.concatenate([series for group in groups for series in group], axis=1)
        self.deviation_ = pooled.std(axis=1, keepdims=True) + np.float32(1e-6)
        templates = []
        for group in groups:
            scaled = [series / self.deviation_ for series in group]
            templates.append(scaled[int(pairwise_dtw(scaled).sum(axis=1).argmin())])
        self.templates_ = np.concatenate(templates, axis=1)
        self.lengths_ = np.array([t.shape[1] for t in templates])

    def transform(self, examples: Examples) -> Examples:
        if not len(self.lengths_):
            return examples
        templates = np.split(self.templates_, np.cumsum(self.lengths_)[:-1], axis=1)
        distances = pairwise_dtw(templates, [series / self.deviation_ for series in _series(examples)]).T
        names = list(examples.names)
        at = next((column for column, name in enumerate(names) if ".correlation_" in name), len(names))  # as in Table 4
        names[at:at] = [f"dtw.{label}" for label in self.classes_]
        return examples.with_values(np.concatenate([examples.x[:, :at], distances, examples.x[:, at:]], axis=1), names)


def _series(examples: Examples) -> list[np.ndarray]:
    return [signal[:, :length] for signal, length in zip(examples.segments.signals(), examples.lengths, strict=True)]
