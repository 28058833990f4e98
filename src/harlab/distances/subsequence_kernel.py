"""One template against the next samples of a stream.

Only the table's last column is kept between calls: for each row, the cost of the best path to it and the number of
the stream's samples that this path covers. Above the first row lies a row of zeros, so a path may begin anywhere.

For DTW, the lanes of a vector hold neighbouring rows, each a sample behind the row above. Those cells do not depend
on each other, so even one template fills the lanes.
"""

import math

import numpy as np
from numba import njit

from harlab._support.compiled import kernel
from harlab.distances.lanes import STRIP, add_squares
from harlab.distances.scalar_kernel import softmin_terms
from harlab.distances.simd import (
    LANES,
    filled,
    first_lane,
    load,
    load_run,
    maximum,
    minimum,
    shifted,
    store,
    where_less,
)

_TILE = 512  # this many samples stay in the nearest cache while all the rows pass over them
_WIDTH = _TILE + 2 * LANES + STRIP


def in_lanes(rows: np.ndarray, padding: float) -> np.ndarray:
    """``(..., rows)`` as ``(blocks, ..., LANES)``. It is padded above, and a block's last row is its first lane."""
    padded = np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(-rows.shape[-1] % LANES, 0)], constant_values=padding)
    return np.moveaxis(padded.reshape(*rows.shape[:-1], -1, LANES), -2, 0)[..., ::-1].copy()


@kernel()
def advance(
    template: np.ndarray, delays: np.ndarray, column: np.ndarray, samples: np.ndarray, penalty: float
) -> tuple[np.ndarray, np.ndarray]:
    """The cost and the length of the best match that ends at each of the ``(channels, n)`` samples.

    Args:
        template: ``(blocks, channels, LANES)``.
        delays: ``(blocks, LANES)``: how many samples each lane is behind its block's top row; infinite for padding.
        column: ``(blocks, 2, LANES)``: costs and lengths, which are zero for padding. It is updated.
    """
    channels, n = samples.shape
    ends = np.empty((2, n), template.dtype)
    tile = np.zeros(channels * _WIDTH, template.dtype)
    costs, lengths = np.empty(_WIDTH, template.dtype), np.empty(_WIDTH, template.dtype)
    for first in range(0, n, _TILE):
        size = min(_TILE, n - first)
        for c in range(channels):
            _copy(samples[c, first : first + size], tile[c * _WIDTH + LANES - 1 :])
        costs[:] = lengths[:] = 0
        for block in range(len(template)):
            _sweep(template[block], delays[block : block + 1], column[block], tile, size, penalty, costs, lengths)
        _copy(costs[LANES : LANES + size], ends[0, first:])
        _copy(lengths[LANES : LANES + size], ends[1, first:])
    return ends[0], ends[1]


@njit(forceinline=True)
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    """numba's own assignment to a slice is several times slower."""
    for k in range(len(source)):
        target[k] = source[k]


@njit(forceinline=True)
def _sweep(
    rows: np.ndarray,
    delays: np.ndarray,
    column: np.ndarray,
    tile: np.ndarray,
    size: int,
    penalty: float,
    costs: np.ndarray,
    lengths: np.ndarray,
) -> None:
    """One block of rows over a tile. ``costs`` and ``lengths`` hold the row above it, and then its own last row.

    In those, the tile's first sample is at ``LANES``, after the cell of the kept column.
    """
    zero, one, extra, stop = filled(rows, 0), filled(rows, 1), filled(rows, penalty), filled(rows, size)
    delay, padded = load(delays, 0), delays[0, LANES - 1] > 0
    cost, length = load(column, 0), load(column, 1)
    diagonal, diagonal_length = shifted(cost, load(costs, LANES - 1)), shifted(length, load(lengths, LANES - 1))
    for strip in range(0, size + LANES - 1, STRIP):
        squares = (zero, zero, zero, zero)
        for c in range(len(rows)):
            at = c * _WIDTH + strip
            runs = load_run(tile, at), load_run(tile, at + 1), load_run(tile, at + 2), load_run(tile, at + 3)
            squares = add_squares(squares, load(rows, c), runs)
        for k in range(STRIP):
            at = strip + k
            up, up_length = shifted(cost, load(costs, LANES + at)), shifted(length, load(lengths, LANES + at))
            warped = minimum(up, cost) + extra
            warped_length = where_less(cost, up, length + one, up_length)
            new_length = where_less(warped, diagonal, warped_length, diagonal_length + one)
            new_cost = squares[k] + minimum(warped, diagonal)
            if padded or not LANES - 1 <= at < size:  # a lane that is outside the tile keeps its cell
                time = filled(rows, at) - delay
                outside = maximum(zero - time, time + one - stop)
                new_cost = where_less(zero, outside, cost, new_cost)
                new_length = where_less(zero, outside, length, new_length)
            cost, length, diagonal, diagonal_length = new_cost, new_length, up, up_length
            costs[at + 1], lengths[at + 1] = first_lane(cost), first_lane(length)
    store(column, 0, cost)
    store(column, 1, length)


@kernel()
def advance_softly(
    template: np.ndarray, column: np.ndarray, samples: np.ndarray, penalty: float, gamma: float
) -> tuple[np.ndarray, np.ndarray]:
    """As :func:`advance`, in float64 and with the mean length of the paths, weighted as the soft minimum does.

    Args:
        template: ``(rows, channels)``.
        column: ``(2, rows)``.
    """
    channels, n = samples.shape
    ends = np.empty((2, n))
    costs, lengths = column[0], column[1]
    for t in range(n):
        # A path enters the first row in one way only, or it would be counted twice.
        up, up_length, diagonal, diagonal_length = np.inf, 0.0, 0.0, 0.0
        for i in range(len(template)):
            square = 0.0
            for c in range(channels):
                square += (template[i, c] - samples[c, t]) ** 2
            left, left_length = costs[i], lengths[i]
            least, from_up, from_left, from_diagonal = softmin_terms(up + penalty, left + penalty, diagonal, gamma)
            total = from_up + from_left + from_diagonal
            costs[i] = square + least - gamma * math.log(total)
            lengths[i] = (
                from_up * up_length + from_left * (left_length + 1) + from_diagonal * (diagonal_length + 1)
            ) / total
            up, up_length, diagonal, diagonal_length = costs[i], lengths[i], left, left_length
        ends[0, t], ends[1, t] = up, up_length
    return ends[0], ends[1]
