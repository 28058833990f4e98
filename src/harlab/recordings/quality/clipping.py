"""Samples at the end of an accelerometer's range. Few files state that range, so flat tops have to show it."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from harlab.recordings.quality.blocks import Blocks, chunks
from harlab.signal.gravity import STANDARD_GRAVITY

_SMALLEST_RANGE_G = 1.45
_NEAR_PEAK = 0.8  # resampling overshoots a flat top
_FEWEST_FLAT = 5
_STEP_G = 1e-3


def clipping(axes: Sequence[np.ndarray], seconds: Blocks, working: np.ndarray) -> tuple[float, float | None]:
    """The share of samples in which any axis is clipped, and the lowest limit in g. Only ``working`` seconds count."""
    limits = []
    for axis, low, high in zip(axes, seconds.low, seconds.high, strict=True):
        for sign, peaks in ((1, high * working), (-1, -low * working)):
            if limit := _limit(axis, sign, peaks, seconds):
                limits.append((axis, sign, limit))
    n_clipped = 0
    for blocks, samples in chunks(seconds.edges) if limits else ():
        clipped = [sign * axis[samples] >= (limit - _STEP_G) * STANDARD_GRAVITY for axis, sign, limit in limits]
        n_clipped += int((np.any(clipped, axis=0) & working[blocks].repeat(seconds.sizes[blocks])).sum())
    return float(n_clipped / seconds.edges[-1]), min((limit for _, _, limit in limits), default=None)


def _limit(axis: np.ndarray, sign: int, peaks: np.ndarray, seconds: Blocks) -> float | None:
    """Near the axis's peak, the value that most repeated samples have."""
    floor = max(_SMALLEST_RANGE_G, _NEAR_PEAK * float(peaks.max()))
    flat = Counter(_repeated(axis, sign, floor, (peaks > floor) & ~seconds.frozen, seconds))
    for steps, n in flat.most_common(1):
        if n >= _FEWEST_FLAT and n > flat.total() / 2:
            return steps * _STEP_G
    return None


def _repeated(axis: np.ndarray, sign: int, floor: float, chosen: np.ndarray, seconds: Blocks) -> Iterator[int]:
    """In steps of ``_STEP_G``, each sample above ``floor`` in the chosen seconds that the next one repeats."""
    for blocks, samples in chunks(seconds.edges):
        if chosen[blocks].any():
            values = axis[samples]
            at = np.flatnonzero(values[1:] == values[:-1])
            in_g = sign * values[at[chosen[seconds.holding(samples.start + at)]]] / STANDARD_GRAVITY
            yield from (in_g[in_g > floor] / _STEP_G).round().astype(int).tolist()
