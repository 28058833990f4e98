"""What timestamps say about the rate of their samples."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

_PROBE = 100_000
_STRETCH = 1000
GAP_STEPS = 1.75  # a step longer than this many usual ones is a gap


def steps_where(times_s: np.ndarray, condition: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """``flatnonzero(condition(diff(times_s)))``, without an array as long as the recording."""
    starts = range(0, max(len(times_s) - 1, 1), _PROBE)
    return np.concatenate([a + np.flatnonzero(condition(np.diff(times_s[a : a + _PROBE + 1]))) for a in starts])


def add_turns(times: np.ndarray, wraps: np.ndarray, turn: float) -> None:
    """In place, for a clock that starts again after each of the rows ``wraps``."""
    for turns, (first, stop) in enumerate(pairwise([*(wraps + 1), len(times)]), 1):
        times[first:stop] += turns * turn


def typical_rate(times_s: np.ndarray) -> float:
    """Samples a second, not counting gaps. A long recording is judged by evenly spread stretches."""
    if len(times_s) > _PROBE:
        starts = np.linspace(0, len(times_s) - _STRETCH - 1, _PROBE // _STRETCH).astype(int)
        steps = np.diff(times_s[starts[:, None] + np.arange(_STRETCH + 1)]).ravel()
    else:
        steps = np.diff(times_s)
    if not (steps > 0).any():
        return float((len(times_s) - 1) / (times_s[-1] - times_s[0]))
    usual = np.quantile(steps[steps > 0], 0.9, method="lower")
    return float(1 / steps[steps < GAP_STEPS * usual].mean())


def measured_rate(times_s: np.ndarray, typical_hz: float) -> float:
    """The rate with the fewest digits that the timestamps, given their jitter, cannot tell from the measured one."""
    gaps = steps_where(times_s, lambda steps: steps > GAP_STEPS / typical_hz)
    firsts, lasts = np.append(0, gaps + 1), np.append(gaps, len(times_s) - 1)
    if not (seconds := float((times_s[lasts] - times_s[firsts]).sum())):
        return _significant(typical_hz, 3)
    exact_hz = float((lasts - firsts).sum()) / seconds
    short, usual = np.quantile(np.diff(times_s[:_PROBE]), [0.1, 0.5])
    if exact_hz > 1.02 * typical_hz and usual > GAP_STEPS * short:  # so uneven a clock has long steps that are no gaps
        return round_rate_near(times_s, typical_hz)
    longest = int((lasts - firsts).argmax())
    stretch = times_s[firsts[longest] : lasts[longest] + 1][:_STRETCH]
    jitter_s = np.ptp(stretch - np.linspace(stretch[0], stretch[-1], len(stretch))) + 4 * np.spacing(abs(stretch[-1]))
    doubt = jitter_s * np.sqrt(len(firsts)) / seconds + 1e-9
    rounded = (_significant(exact_hz, digits) for digits in range(2, 11))
    return next(rate_hz for rate_hz in rounded if abs(rate_hz / exact_hz - 1) <= doubt)


def round_rate_near(times_s: np.ndarray, typical_hz: float) -> float:
    """The roundest rate on whose grid the samples nearly lie, or else a round rate near the typical one."""
    exact_hz = (len(times_s) - 1) / (times_s[-1] - times_s[0])
    for digits in range(2, 10):
        rate_hz = _significant(exact_hz, digits)
        if abs(exact_hz / rate_hz - 1) * len(times_s) < 0.25:
            stride = 1 + len(times_s) // _PROBE
            if on_grid(times_s[::stride], times_s[0], rate_hz / stride, 0.1 / rate_hz):
                return rate_hz
            break
    round_hz = _significant(typical_hz, 2)
    return round_hz if abs(typical_hz / round_hz - 1) <= 0.01 else _significant(typical_hz, 3)


def _significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def on_grid(times_s: np.ndarray, start_s: float, rate_hz: float, tolerance_s: float) -> bool:
    for first in range(0, len(times_s), _PROBE):
        part = times_s[first : first + _PROBE]
        if abs(part - (start_s + np.arange(first, first + len(part)) / rate_hz)).max() > tolerance_s:
            return False
    return True
