"""Resampling signals whose samples came at uneven times."""

import math

import numpy as np

from harlab._support.compiled import kernel
from harlab.signal.resampling import anti_alias

_BLOCK = 32


def onto_grid(times_s: np.ndarray, values: np.ndarray, start_s: float, rate_hz: float, length: int) -> np.ndarray:
    """Sample ``values`` ``(channels, n)``, taken at rising ``times_s``, on a uniform grid.

    Where the source is ever faster than the grid, it goes onto a finer grid first and is filtered there.
    """
    block = min(_BLOCK, len(times_s) - 1)
    fastest_hz = block / np.diff(times_s[::block]).min()
    finer = min(math.ceil(fastest_hz / rate_hz - 0.2), max(16, 2 * len(times_s) // length))
    finer = max(finer, 1)
    fine = np.empty((len(values), (length - 1) * finer + 1), np.float32)
    _hermite(times_s, np.ascontiguousarray(values, np.float32), start_s, 1 / (rate_hz * finer), fine)
    return anti_alias(fine, finer)[:, ::finer]


@kernel()
def _hermite(times: np.ndarray, values: np.ndarray, start: float, period: float, out: np.ndarray) -> None:
    """Cubic interpolation whose slopes span both neighbours, so it is nearly straight across a gap."""
    last, i = len(times) - 1, 0
    for k in range(out.shape[1]):
        t = min(max(start + k * period, times[0]), times[last])
        while i < last - 1 and times[i + 1] <= t:
            i += 1
        before = max(i - 1, 0)
        after = min(i + 2, last)
        span = times[i + 1] - times[i]
        u = (t - times[i]) / span
        rise = u * u * (3 - 2 * u)
        leaving = u * (1 - u) * (1 - u) * span / (times[i + 1] - times[before])
        arriving = u * u * (u - 1) * span / (times[after] - times[i])
        for c in range(len(values)):
            a, b = values[c, i], values[c, i + 1]
            out[c, k] = a + rise * (b - a) + leaving * (b - values[c, before]) + arriving * (values[c, after] - a)
