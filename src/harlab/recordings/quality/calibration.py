"""An accelerometer's gains and offsets, from the gravity that it measures at rest (van Hees et al. 2014)."""

from dataclasses import dataclass

import numpy as np

from harlab.recordings.quality.blocks import NOISE_G, Blocks

_QUIET_G = 0.03  # the deviation of a second in which a worn device rests
_FEWEST_SECONDS = 3
_REACH_G = 0.3  # that each axis needs on both sides of zero
_CELL_G = 0.1
_LEAST_CONSTRAINT = 0.25
_GOOD_G = 0.01
_GOOD_SHARE = 0.2  # of the error before, for a sensor that was far off
_MOST_WEIGHT = 100
_MOST_ITERATIONS = 1000
_SETTLED_G = 1e-7


@dataclass(frozen=True)
class SensorCalibration:
    """True acceleration is ``gain * reading + offset_g``. An error is the mean distance from 1 g at rest."""

    gain: list[float]
    offset_g: list[float]
    error_before_g: float
    error_after_g: float


def gravity_at_rest(seconds: Blocks, working: np.ndarray) -> float | None:
    """Its median length in g, if the device ever rests."""
    resting = working & ~seconds.frozen & (seconds.deviation < _QUIET_G).all(axis=0)
    return float(np.median(seconds.length[resting])) if resting.sum() >= _FEWEST_SECONDS else None


def sensor_calibration(epochs: Blocks, working: np.ndarray, gravity_g: float) -> SensorCalibration | None:
    """``None`` if the sensor needs none, if it rests in too few orientations, or if no calibration fits.

    The paper's term for temperature is left out, since a recording holds none.
    """
    resting = working & ~epochs.frozen & (epochs.deviation < NOISE_G * max(gravity_g, 1)).all(axis=0)
    points = epochs.mean[:, resting].T
    if not len(points) or (before := _error(points)) < _GOOD_G:
        return None
    if not _surround_the_origin(orientations := _by_orientation(points)):
        return None
    gain, offset = _onto_sphere(orientations, 1 / gravity_g)
    if (after := _error(gain * points + offset)) > max(_GOOD_G, _GOOD_SHARE * before):
        return None
    return SensorCalibration(gain.tolist(), offset.tolist(), before, after)


def _error(points: np.ndarray) -> float:
    return float(abs(np.linalg.norm(points, axis=1) - 1).mean())


def _by_orientation(points: np.ndarray) -> np.ndarray:
    """The mean of each cell of a grid. Unlike in the paper, a weekend on a table then outweighs nothing."""
    _, cell, sizes = np.unique((points / _CELL_G).round().astype(int), axis=0, return_inverse=True, return_counts=True)
    return np.stack([np.bincount(cell.ravel(), axis) / sizes for axis in points.T], axis=1)


def _surround_the_origin(points: np.ndarray) -> bool:
    """The paper's test. Two opposite points can pass it, so they must also determine all six numbers."""
    if not ((points.max(axis=0) > _REACH_G) & (points.min(axis=0) < -_REACH_G)).all():
        return False
    directions = points / np.linalg.norm(points, axis=1, keepdims=True).clip(_CELL_G)
    return np.linalg.matrix_rank(np.c_[directions, directions**2], tol=_LEAST_CONSTRAINT) == 6


def _onto_sphere(points: np.ndarray, first_gain: float) -> tuple[np.ndarray, np.ndarray]:
    """Regress each axis on the closest points of the unit sphere, again and again. Far points weigh less."""
    gain, offset = np.full(3, first_gain), np.zeros(3)
    for _ in range(_MOST_ITERATIONS):
        current = gain * points + offset
        lengths = np.linalg.norm(current, axis=1).clip(_CELL_G)
        closest = current / lengths[:, None]
        weights = 1 / np.maximum(abs(lengths - 1), 1 / _MOST_WEIGHT)
        weights /= weights.sum()
        centred = points - weights @ points
        gain = weights @ (centred * closest) / (weights @ centred**2)
        offset = weights @ (closest - gain * points)
        if abs(gain * points + offset - current).max() < _SETTLED_G:
            break
    return gain, offset
