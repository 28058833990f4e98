"""The 26 features per channel of Altun, Barshan and Tunçel 2010, as used by Barshan and Yüksek 2014.

Where the papers are silent:

- The autocorrelation lags are 0, 5, …, 50 for 125 samples, and scale with other lengths.
- A peak is a local maximum of the one-sided DFT magnitude after the mean is removed. If there are fewer
  than five, the remaining peaks and frequencies are zero.
- A flat channel has zero for everything but its minimum, maximum and mean. It is flat if its standard
  deviation is within the rounding error of its mean, where skewness would describe only that rounding.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.fft import rfft

from harlab._support.compiled import kernel
from harlab._support.threads import in_threads
from harlab.errors import require
from harlab.features.examples import Extractor

N_PEAKS = 5
N_LAGS = 11
FEATURES = (
    *("min", "max", "mean", "skewness", "kurtosis"),
    *(f"peak{k + 1}" for k in range(N_PEAKS)),
    *(f"frequency{k + 1}" for k in range(N_PEAKS)),
    *(f"autocorrelation{k}" for k in range(N_LAGS)),
)
_PEAKS = 5
_FREQUENCIES = 5 + N_PEAKS
_LAGS = 5 + 2 * N_PEAKS
_CHUNK_VALUES = 1 << 17


def altun_features(windows: np.ndarray, rate_hz: float) -> np.ndarray:
    """Map ``(n, C, T)`` to float32 ``(n, 26 * C)``, one channel after another.

    Per channel: minimum, maximum, mean, skewness and kurtosis (moments over T; not excess); the five
    largest DFT peaks, descending; their frequencies in Hz; and eleven autocorrelations
    ``Σ (x[t] − mean)(x[t + lag] − mean) / (T − lag)``, of which the first is the variance.

    >>> wave = np.sin(2 * np.pi * 2 * np.arange(125) / 25)
    >>> features = dict(zip(FEATURES, altun_features(wave[None, None], 25)[0].tolist()))
    >>> features["frequency1"], features["autocorrelation0"]
    (2.0, 0.5)
    """
    windows = np.asarray(windows)
    require(windows.ndim == 3 and windows.shape[2], f"Expected (n, channels, time), not {windows.shape}.")
    require(rate_hz > 0, f"rate_hz must be positive, not {rate_hz}.")
    return np.concatenate(list(in_threads(lambda chunk: _features(chunk, rate_hz), _chunks(windows))))


def altun_feature_names(channel_names: Sequence[str]) -> list[str]:
    """A name for each column of :func:`altun_features`, such as ``acc_x.min``."""
    return [f"{channel}.{feature}" for channel in channel_names for feature in FEATURES]


@dataclass
class AltunFeatures(Extractor):
    per_channel = True

    def names(self, channel_names: Sequence[str]) -> list[str]:
        return altun_feature_names(channel_names)

    def compute(self, windows: np.ndarray, rate_hz: float, channel_names: Sequence[str]) -> np.ndarray:
        return np.concatenate([_features(chunk, rate_hz) for chunk in _chunks(windows)])


def _chunks(windows: np.ndarray) -> Iterator[np.ndarray]:
    """Parts that fit the processor's cache. An empty batch is one empty part."""
    n, channels, length = windows.shape
    step = max(1, _CHUNK_VALUES // max(1, channels * length))
    return (windows[start : start + step] for start in range(0, max(n, 1), step))


def _features(windows: np.ndarray, rate_hz: float) -> np.ndarray:
    n, channels, length = windows.shape
    rounding = np.finfo(np.float32 if windows.dtype == np.float32 else np.float64).eps
    series = windows.astype(np.float64, order="C").reshape(-1, length)
    low, high = _extremes(series)
    out = np.zeros((len(series), len(FEATURES)), np.float32)
    out[:, 0], out[:, 1] = low, high
    lags = np.minimum(np.rint(np.arange(N_LAGS) * length / 25), length - 1).astype(np.int64)
    _centre_and_describe(series, lags, float(rounding), out)
    _strongest_peaks(rfft(series), rate_hz / length, out)
    return out.reshape(n, channels * len(FEATURES))


def _extremes(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, high = series.min(axis=1), series.max(axis=1)
    require(np.isfinite(low).all() and np.isfinite(high).all(), "The windows hold NaN or infinity.")
    return low, high


@kernel(fastmath=True)
def _centre_and_describe(series: np.ndarray, lags: np.ndarray, rounding: float, out: np.ndarray) -> None:
    """Fill in the moments and autocorrelations, and remove each row's mean in place."""
    length = series.shape[1]
    for row in range(len(series)):
        x, features = series[row], out[row]
        origin, shift = x[0], 0.0
        for t in range(length):
            shift += x[t] - origin
        mean = origin + shift / length
        m2 = m3 = m4 = 0.0
        for t in range(length):
            d = x[t] - mean
            x[t] = d
            m2 += d * d
            m3 += d * d * d
            m4 += d * d * d * d
        features[2] = mean
        variance = m2 / length
        if variance <= (rounding * mean) ** 2 + 1e-60:
            x[:] = 0.0
            continue
        features[3] = m3 / length / (variance * np.sqrt(variance))
        features[4] = m4 / length / (variance * variance)
        for k in range(len(lags)):
            later, total = x[lags[k] :], 0.0
            for t in range(len(later)):
                total += x[t] * later[t]
            features[_LAGS + k] = total / len(later)


@kernel()
def _strongest_peaks(spectra: np.ndarray, bin_hz: float, out: np.ndarray) -> None:
    n_bins = spectra.shape[1]
    power = np.empty(n_bins)
    heights = np.empty(n_bins)
    bins = np.empty(n_bins, np.int64)
    for row in range(len(spectra)):
        spectrum, features = spectra[row], out[row]
        for k in range(n_bins):
            power[k] = spectrum[k].real ** 2 + spectrum[k].imag ** 2
        found = 0
        for k in range(1, n_bins - 1):  # written without branches, which noise would make unpredictable
            heights[found], bins[found] = power[k], k
            found += (power[k] > power[k - 1]) & (power[k] >= power[k + 1])
        for rank in range(min(found, N_PEAKS)):
            best, height = 0, heights[0]
            for k in range(1, found):
                best = k if heights[k] > height else best
                height = max(height, heights[k])
            features[_PEAKS + rank] = np.sqrt(height)
            features[_FREQUENCIES + rank] = bins[best] * bin_hz
            heights[best] = -1.0
