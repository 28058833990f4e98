"""Random convolutions, after ROCKET (Dempster, Petitjean and Webb 2020).

Unlike ROCKET's, these need no training data, so they are extracted once for all folds: each channel is
standardised within its own window, and each threshold is relative to the response's own size. They describe
shape alone, and leave level and intensity to the other features.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from harlab._support.compiled import kernel

SUMMARIES = ("size", "above", "evenness", "lean")
_TAPS, _MIXED = 9, 3


class Kernels(NamedTuple):
    channels: np.ndarray
    mixing: np.ndarray
    taps: np.ndarray
    dilations: np.ndarray
    thresholds: np.ndarray


@cache
def random_kernels(n: int, n_channels: int, length: int) -> Kernels:
    """Each mixes one to three channels, and spans from nine samples to the whole window."""
    rng = np.random.RandomState(0)  # NumPy keeps this stream fixed, and saved models rely on that.
    channels = rng.randint(n_channels, size=(n, _MIXED))
    mixing = rng.normal(size=(n, _MIXED)) * (np.arange(_MIXED) <= rng.randint(_MIXED, size=(n, 1)))
    taps = rng.normal(size=(n, _TAPS))
    mixing, taps = (
        w / np.linalg.norm(w, axis=1, keepdims=True) for w in (mixing, taps - taps.mean(axis=1, keepdims=True))
    )
    dilations = max(1.0, (length - 1) / (_TAPS - 1)) ** rng.uniform(size=n)
    thresholds = 0.7 * rng.normal(size=n)
    return Kernels(channels, mixing.astype("f"), taps.astype("f"), dilations.astype(np.int64), thresholds.astype("f"))


@kernel(fastmath=True)
def convolve(standardised: np.ndarray, kernels: Kernels) -> np.ndarray:
    """``(n, kernels · 4)``. Of each response z with root mean square s: log s, the share of z above the
    threshold, mean |z| / s, and mean z·|z| / s².
    """
    n, _, length = standardised.shape
    out = np.empty((n, len(kernels.taps), len(SUMMARIES)), np.float32)
    margin = length + _TAPS
    padded = np.zeros(length + 2 * margin, np.float32)
    z = np.empty(length, np.float32)
    mixed = padded[margin : margin + length]
    for i in range(n):
        window = standardised[i]
        for k in range(len(kernels.taps)):
            a = window[kernels.channels[k, 0]]
            b = window[kernels.channels[k, 1]]
            c = window[kernels.channels[k, 2]]
            p = kernels.mixing[k, 0]
            q = kernels.mixing[k, 1]
            r = kernels.mixing[k, 2]
            for t in range(length):
                mixed[t] = p * a[t] + q * b[t] + r * c[t]
            z[:] = 0
            for tap in range(_TAPS):
                shifted = padded[margin + (tap - _TAPS // 2) * kernels.dilations[k] :]
                weight = kernels.taps[k, tap]
                for t in range(length):
                    z[t] += weight * shifted[t]
            squares = sizes = signed = above = np.float32(0)
            for t in range(length):
                squares += z[t] * z[t]
                sizes += abs(z[t])
                signed += z[t] * abs(z[t])
            size = np.float32(np.sqrt(squares / length) + 1e-6)
            threshold = kernels.thresholds[k] * size
            for t in range(length):
                above += np.float32(z[t] > threshold)
            out[i, k, 0] = np.log(size + 0.01)
            out[i, k, 1] = above / length
            out[i, k, 2] = sizes / length / size
            out[i, k, 3] = signed / length / size**2
    return out.reshape(n, -1)
