"""Changing the rate or the length of uniformly sampled signals.

Each output sample depends on a bounded stretch of the input, so a stream gives the same values as a batch.
"""

import math

import numpy as np
from scipy.ndimage import convolve1d

from harlab._support import spill

_LOBES = 6  # half-width of the anti-aliasing filter, in output samples
_PASSED = 0.85  # its cut-off, as a share of the new Nyquist frequency
_CHUNK = 1 << 16


def anti_alias(signal: np.ndarray, step: float) -> np.ndarray:
    """Remove what cannot be represented by one sample every ``step``. Constants pass unchanged."""
    if step <= 1.05:
        return signal
    half = math.ceil(_LOBES * step)
    taps = np.sinc(np.arange(-half, half + 1) * _PASSED / step) * np.kaiser(2 * half + 1, 5.0)
    return convolve1d(signal, taps / taps.sum(), axis=-1, mode="nearest")


def reach(step: float) -> int:
    """How many input samples on either side can affect one output sample."""
    return math.ceil(_LOBES * step) + 3


def sample_at(signal: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Interpolate at fractional sample ``positions`` with a Catmull–Rom cubic, which keeps known samples."""
    out = np.empty((*signal.shape[:-1], len(positions)), np.float32)
    for start in range(0, len(positions), _CHUNK):
        part = positions[start : start + _CHUNK]
        whole = np.floor(part).astype(np.int64)
        u = (part - whole).astype(np.float32)
        a, b, c, d = (signal[..., np.clip(whole + k, 0, signal.shape[-1] - 1)] for k in (-1, 0, 1, 2))
        a, c, d = a - b, c - b, d - b
        out[..., start : start + _CHUNK] = b + 0.5 * u * (c - a + u * (2 * a + 4 * c - d + u * (d - a - 3 * c)))
    return out


def resampled_length(length: int, step: float) -> int:
    """The number of output samples that fall within the duration of the input."""
    return max(1, math.floor(length / step + 1e-6))


def resample(signal: np.ndarray, step: float) -> np.ndarray:
    """Take one sample every ``step`` (the old rate over the new), starting at the first."""
    if step == 1:
        return signal
    out = spill.empty((*signal.shape[:-1], resampled_length(signal.shape[-1], step)))
    for start in range(0, out.shape[-1], _CHUNK):
        positions = np.arange(start, min(start + _CHUNK, out.shape[-1])) * step
        first = max(0, int(positions[0]) - reach(step))
        near = signal[..., first : int(positions[-1]) + reach(step) + 1]
        out[..., start : start + _CHUNK] = sample_at(anti_alias(near, step), positions - first)
    return out


def stretch(signal: np.ndarray, length: int) -> np.ndarray:
    """Resample to ``length`` samples, keeping the first and the last in place."""
    if signal.shape[-1] == length:
        return signal
    positions = np.linspace(0, signal.shape[-1] - 1, length)
    return sample_at(anti_alias(signal, signal.shape[-1] / length), positions)
