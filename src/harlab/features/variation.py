"""Complexity and Variation (Younes, Jones and Martin 2018, equations 1 and 2).

Both act on poses relative to the torso, and on inertial channels as z-scores of the given recordings. They
describe a dataset or define a split, and no model sees them.
"""

from collections.abc import Iterator

import numpy as np
from scipy.fft import irfft, rfft

from harlab.distances.lockstep import pairwise_euclidean
from harlab.features.body import body_signal, inertial_scale
from harlab.segments.segments import Segments
from harlab.signal.resampling import stretch


def complexity(signal: np.ndarray, rate_hz: float) -> float:
    """The sum of the Euclidean distances between a recording and itself, rotated by each whole second."""
    length = signal.shape[1]
    centred = signal - signal.mean(axis=1, keepdims=True, dtype=float)
    products = irfft(np.square(abs(rfft(centred))).sum(axis=0), length)
    shifts = np.rint(np.arange(1, int(length / rate_hz) + 1) * rate_hz).astype(int) % length
    return float(np.sqrt(np.maximum(2 * (products[0] - products[shifts]), 0)).sum())


def variation(distances: np.ndarray, members: np.ndarray) -> float:
    """The mean distance between two members. It is zero for fewer than two."""
    n = len(members)
    return float(distances[np.ix_(members, members)].sum() / (n * (n - 1))) if n > 1 else 0.0


def activities(bouts: Segments) -> Iterator[tuple[str, np.ndarray, list[np.ndarray], np.ndarray]]:
    """Each label, its rows, their signals, and their distances once resampled to the dataset's median length."""
    mean, deviation = inertial_scale(bouts)
    labels = bouts.table["label"].to_numpy()
    length = max(2, int(np.median(bouts.lengths)))
    for label in dict.fromkeys(labels):
        rows = np.flatnonzero(labels == label)
        signals = [body_signal((bouts.signal(row) - mean) / deviation, bouts.channel_names) for row in rows]
        yield (label, rows, signals, pairwise_euclidean(np.array([stretch(signal, length) for signal in signals])))
