"""Readings that no working accelerometer gives."""

import numpy as np

from harlab.recordings.quality.blocks import SAME_G, Blocks, covered, runs

_SHORTEST_S = 10
_MOVING_G, _QUIET_G = 0.05, 0.03  # deviations within a second
_POSSIBLE_G = (0.5, 1.75)  # at rest, however badly it is calibrated
_SHIFT = 0.2  # of gravity's usual length


def faulty(seconds: Blocks, has_gravity: bool) -> np.ndarray:
    """Which seconds lie in a fault, or beside one, since it may begin within a second."""
    found = np.zeros(len(seconds), bool)
    for axis in range(len(seconds.mean)):
        found |= _stuck(seconds, axis, has_gravity)
    if has_gravity:
        found |= covered(_long(seconds, runs(_impossible(seconds))), len(seconds))
    return covered((runs(found) + np.array([-1, 1])).clip(0, len(seconds)), len(seconds))


def _stuck(seconds: Blocks, axis: int, has_gravity: bool) -> np.ndarray:
    """The axis keeps one value. A coarse sensor does so at rest, so the other axes must show that it is wrong."""
    low, high = seconds.low[axis], seconds.high[axis]
    same_as_next = np.maximum(high[1:], high[:-1]) - np.minimum(low[1:], low[:-1]) <= SAME_G
    spans = _long(seconds, runs(same_as_next) + np.array([0, 1]))
    wrong = (seconds.deviation > _MOVING_G).any(axis=0)
    if has_gravity:
        live = seconds.length[~seconds.frozen]
        wrong |= ~seconds.frozen & (abs(seconds.length / (np.median(live) if len(live) else 1) - 1) > _SHIFT)
    n_wrong = np.diff(np.append(0, wrong.cumsum())[spans]).ravel()
    return covered(spans[n_wrong >= _SHORTEST_S / 2], len(seconds))


def _impossible(seconds: Blocks) -> np.ndarray:
    """One axis is steady far beyond 1 g, or all are and their length is not gravity's."""
    quiet = seconds.deviation < _QUIET_G
    least, most = _POSSIBLE_G
    beyond = (quiet & (abs(seconds.mean) > most)).any(axis=0)
    return beyond | (quiet.all(axis=0) & ((seconds.length < least) | (seconds.length > most)))


def _long(seconds: Blocks, spans: np.ndarray) -> np.ndarray:
    return spans[np.diff(seconds.edges[spans]).ravel() >= _SHORTEST_S * seconds.rate_hz]
