"""Time in which a device was not worn, after van Hees et al. 2013."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harlab.recordings.quality.blocks import EPOCH_S, NOISE_G, Blocks, covered

_WINDOW = 3600 // EPOCH_S
_RANGE_G = 0.15
_STILL_AXES = 2


def not_worn(epochs: Blocks) -> np.ndarray:
    """Which epochs lie in an hour in which two axes hardly change.

    Three things depart from the paper:

    - The limits are those of its authors' GGIR, since the paper's 3 mg is below the noise of today's loggers.
    - The window moves by an epoch and not by 15 minutes, and all of it counts, which makes the edges exact.
    - Short wear between long non-wear is kept. The paper drops it as time in the post, but it may be a real walk.
    """
    if len(epochs) < _WINDOW:
        return np.zeros(len(epochs), bool)
    mean, square = (_windows(sums).sum(axis=-1) / _windows(epochs.sizes).sum(axis=-1) for sums in epochs.sums())
    spread = _windows(epochs.high).max(axis=-1) - _windows(epochs.low).min(axis=-1)
    still = (square - mean**2 < NOISE_G**2) & (spread < _RANGE_G)
    firsts = np.flatnonzero(still.sum(axis=0) >= _STILL_AXES)
    return covered(np.c_[firsts, firsts + _WINDOW], len(epochs))


def _windows(values: np.ndarray) -> np.ndarray:
    return sliding_window_view(values, _WINDOW, axis=-1)
