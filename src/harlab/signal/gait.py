"""Smoothing and step detection, after Chen and Shen 2017 (equations 1 to 6, with their misprints mended)."""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import savgol_filter


def smooth(signal: np.ndarray) -> np.ndarray:
    """Five-point cubic smoothing. Fewer than five samples are returned as they are."""
    return savgol_filter(signal, 5, 3, mode="interp").astype(signal.dtype) if signal.shape[-1] >= 5 else signal


def find_steps(acceleration: np.ndarray, half: int, height: float, drop: float) -> np.ndarray:
    """The samples that are highest within ``half`` on either side, above ``height``, and ``drop`` above both sides.

    The paper's slope condition, rising before and falling after, telescopes to a comparison with the two ends.
    """
    peaks = np.flatnonzero((acceleration == maximum_filter1d(acceleration, 2 * half + 1)) & (acceleration > height))
    peaks = peaks[(peaks >= half) & (peaks < len(acceleration) - half)]
    reach = np.arange(1, half + 1)
    top = acceleration[peaks, None]
    before = top - acceleration[peaks[:, None] - reach]
    after = top - acceleration[peaks[:, None] + reach]
    first_of_equals = (before > 0).all(axis=1)
    return peaks[first_of_equals & (before.max(axis=1) >= drop) & (after.max(axis=1) >= drop) & (after[:, -1] > 0)]
