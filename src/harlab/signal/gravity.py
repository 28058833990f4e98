"""Telling gravity from movement in total acceleration."""

import numpy as np
from scipy.ndimage import convolve1d

STANDARD_GRAVITY = 9.80665  # m/s²
REACH_S = 1.25


def gravity(acceleration: np.ndarray, rate_hz: float) -> np.ndarray:
    """The slow part of the acceleration: a centred Hann average over 2.5 s, which halves 0.4 Hz."""
    taps = np.hanning(2 * max(1, int(REACH_S * rate_hz)) + 1)
    return convolve1d(acceleration, taps / taps.sum(), axis=-1, mode="reflect")


def linear_acceleration(acceleration: np.ndarray, rate_hz: float) -> np.ndarray:
    return acceleration - gravity(acceleration, rate_hz)
