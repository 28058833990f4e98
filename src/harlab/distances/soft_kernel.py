"""Soft-DTW and its gradient for blocks of float32 pairs.

With K = exp(−R / γ), the soft minimum becomes a sum: K[i, j] = exp(−cost / γ) · (K[i−1, j] + K[i, j−1] +
K[i−1, j−1]). K is far outside float32's range, so it is held as a mantissa and a separate base-2 exponent.
A cell then takes one exponential and no logarithm, and rounding errors do not grow with the size of R.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from harlab._support.compiled import kernel
from harlab.distances.lanes import ROWS, STRIP, Grid, fill_costs, load_four, rows_of_strip, store_four
from harlab.distances.simd import (
    LANES,
    exponent,
    filled,
    ldexp,
    load,
    mantissa,
    maximum,
    multiply_add,
    rounded,
    store,
    vectors,
    zero_below,
)

NEVER = -1e30  # the exponent of a cell that no path reaches; finite, so that differences are numbers
_NEGLIGIBLE_BITS = -60
_NEGLIGIBLE_SHARE = 1e-12  # dropped from the alignment, which keeps clear of slow subnormal numbers
_TAYLOR = tuple(math.log(2) ** k / math.factorial(k) for k in range(6, -1, -1))  # 2^f to 1.2e-7 for |f| ≤ ½


@njit(forceinline=True)
def _cell(power: Any, up: Any, left: Any, diagonal: Any, shares: Any, at: int) -> Any:
    """The next (mantissa, exponent). If ``shares`` is an array, it gets each neighbour's part in the sum."""
    power = maximum(power, filled(power, NEVER))
    whole = rounded(power)
    fraction = power - whole
    factor = filled(power, 0)
    for coefficient in _TAYLOR:
        factor = multiply_add(factor, fraction, filled(power, coefficient))
    top = maximum(maximum(up[1], diagonal[1]), left[1])
    floor = filled(power, _NEGLIGIBLE_BITS)
    from_up = ldexp(up[0], maximum(up[1] - top, floor))
    from_left = ldexp(left[0], maximum(left[1] - top, floor))
    from_diagonal = ldexp(diagonal[0], maximum(diagonal[1] - top, floor))
    total = from_up + from_left + from_diagonal
    if shares is not None:
        inverse = filled(power, 1) / total
        store(shares, at, from_up * inverse)
        store(shares, at + STRIP, from_left * inverse)
        store(shares, at + 2 * STRIP, from_diagonal * inverse)
    value = total * factor
    return mantissa(value), top + (whole + exponent(value))


@njit(forceinline=True)
def _shares_of_row(grid: Grid, i: int, j: int) -> int:
    return (j * grid.n_rows + i * STRIP) * 3


@njit(nogil=True)
def _forward(x: np.ndarray, y: np.ndarray, grid: Grid, gamma: float, scratch: Any, shares: Any) -> np.ndarray:
    mantissas, exponents, costs = scratch
    scale = filled(y, -1 / (gamma * math.log(2)))
    never = (filled(y, 1), filled(y, NEVER))
    mantissas[:] = 1
    exponents[:] = NEVER
    exponents[0] = 0
    a = b = c = d = never
    for j in range(0, grid.n_columns, STRIP):
        top, bottom = rows_of_strip(grid, j)
        a = b = c = d = never
        diagonal = load(mantissas, top), load(exponents, top)
        store(exponents, top, never[1])
        for first in range(top, bottom, ROWS):
            stop = min(first + ROWS, bottom)
            fill_costs(x, y, grid, first, stop, j, costs)
            for i in range(first, stop):
                cost = load_four(costs, (i - first) * STRIP, 1)
                at = _shares_of_row(grid, i, j)
                left = load(mantissas, i + 1), load(exponents, i + 1)
                above_a, above_b, above_c = a, b, c
                a = _cell(cost[0] * scale, a, left, diagonal, shares, at)
                b = _cell(cost[1] * scale, b, a, above_a, shares, at + 1)
                c = _cell(cost[2] * scale, c, b, above_b, shares, at + 2)
                d = _cell(cost[3] * scale, d, c, above_c, shares, at + 3)
                store(mantissas, i + 1, d[0])
                store(exponents, i + 1, d[1])
                diagonal = left
    store_four(costs, 0, (a[0], b[0], c[0], d[0]))
    store_four(costs, STRIP, (a[1], b[1], c[1], d[1]))
    last = (grid.n_columns - 1) % STRIP
    values = np.empty(LANES)
    for lane in range(LANES):
        values[lane] = -gamma * (math.log(np.float64(costs[last, lane])) + costs[STRIP + last, lane] * math.log(2))
    return values


@njit(nogil=True)
def _scratch(grid: Grid, like: np.ndarray) -> Any:
    return vectors(grid.n_rows + 1, like), vectors(grid.n_rows + 1, like), vectors(ROWS * STRIP, like)


@kernel()
def soft_dtw_blocks(xs: np.ndarray, ys: np.ndarray, pairs: np.ndarray, grid: Grid, gamma: float) -> np.ndarray:
    """Soft-DTW of ``xs[a]`` and ``ys[b]`` for each row (a, b) of ``pairs``, as ``(len(pairs), LANES)``."""
    out = np.empty((len(pairs), LANES))
    scratch = _scratch(grid, ys)
    for index in range(len(pairs)):
        out[index] = _forward(xs[pairs[index, 0]], ys[pairs[index, 1]], grid, gamma, scratch, None)
    return out


def gradient_bytes(grid: Grid) -> int:
    """The working memory of :func:`gradient_blocks`."""
    return grid.n_rows * (grid.n_columns + STRIP) * 3 * LANES * 4


@kernel()
def gradient_blocks(
    xs: np.ndarray, ys: np.ndarray, pairs: np.ndarray, grid: Grid, gamma: float, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Soft-DTW, and the gradients of Σ ``weights`` · soft-DTW to ``xs`` and ``ys``, lane by lane.

    The table of one block is held at a time, so memory does not grow with the batch.
    """
    out = np.empty((len(pairs), LANES))
    dxs = vectors(len(xs) * xs.shape[1], ys).reshape(len(xs), xs.shape[1], LANES)
    dys = vectors(len(ys) * ys.shape[1], ys).reshape(ys.shape)
    scratch = _scratch(grid, ys)
    shares = vectors(grid.n_rows * (grid.n_columns + STRIP) * 3, ys)
    from_right = vectors(grid.n_rows + 1, ys)
    alignment = vectors(grid.n_rows * STRIP, ys)
    for index in range(len(pairs)):
        a, b = pairs[index]
        out[index] = _forward(xs[a], ys[b], grid, gamma, scratch, shares)
        from_right[:] = 0
        for j in range((grid.n_columns - 1) // STRIP * STRIP, -1, -STRIP):
            top, bottom = _align_strip(shares, grid, j, from_right, load(weights, index), alignment)
            _accumulate(xs[a], ys[b], grid, j, top, bottom, alignment, dxs[a], dys[b])
    return out, dxs, dys


@njit(forceinline=True)
def _align_strip(
    shares: np.ndarray, grid: Grid, j: int, from_right: np.ndarray, weight: Any, alignment: np.ndarray
) -> tuple[int, int]:
    """Pass each cell's part in the alignment back to its neighbours. Returns the rows that have any."""
    top, bottom = rows_of_strip(grid, j)
    zero = filled(weight, 0)
    tiny = filled(weight, _NEGLIGIBLE_SHARE)
    twice = weight + weight
    last = grid.n_columns - 1 - j
    below = (filled(weight, last == 0), filled(weight, last == 1), filled(weight, last == 2), filled(weight, last == 3))
    corner = zero
    for i in range(bottom - 1, top - 1, -1):
        at = _shares_of_row(grid, i, j)
        up = load_four(shares, at, 1)
        left = load_four(shares, at + STRIP, 1)
        diagonal = load_four(shares, at + 2 * STRIP, 1)
        d = zero_below(below[3] + load(from_right, i + 1), tiny)
        c = zero_below(multiply_add(d, left[3], below[2]), tiny)
        b = zero_below(multiply_add(c, left[2], below[1]), tiny)
        a = zero_below(multiply_add(b, left[1], below[0]), tiny)
        store(from_right, i + 1, multiply_add(a, left[0], corner))
        corner = a * diagonal[0]
        below = (
            multiply_add(a, up[0], b * diagonal[1]),
            multiply_add(b, up[1], c * diagonal[2]),
            multiply_add(c, up[2], d * diagonal[3]),
            d * up[3],
        )
        store_four(alignment, i * STRIP, (a * twice, b * twice, c * twice, d * twice))
    store(from_right, top, corner)
    while top < bottom and _is_empty(alignment, top):
        top += 1
    while top < bottom and _is_empty(alignment, bottom - 1):
        bottom -= 1
    return top, bottom


@njit(forceinline=True)
def _is_empty(alignment: np.ndarray, i: int) -> bool:
    found = False
    for k in range(STRIP):
        for lane in range(LANES):
            found |= alignment[i * STRIP + k, lane] != 0
    return not found


@njit(forceinline=True)
def _accumulate(
    x: np.ndarray,
    y: np.ndarray,
    grid: Grid,
    j: int,
    top: int,
    bottom: int,
    alignment: np.ndarray,
    dx: np.ndarray,
    dy: np.ndarray,
) -> None:
    channels = grid.channels
    for first in range(top, bottom, ROWS):
        for channel in range(channels):
            column = j * channels + channel
            ys = load_four(y, column, channels)
            a, b, c, d = load_four(dy, column, channels)
            for i in range(first, min(first + ROWS, bottom)):
                row = i * channels + channel
                part = load_four(alignment, i * STRIP, 1)
                sample = load(x, row)
                p, q = part[0] * (sample - ys[0]), part[1] * (sample - ys[1])
                r, s = part[2] * (sample - ys[2]), part[3] * (sample - ys[3])
                store(dx, row, load(dx, row) + ((p + q) + (r + s)))
                a, b, c, d = a - p, b - q, c - r, d - s
            store(dy, column, a)
            store(dy, column + channels, b)
            store(dy, column + 2 * channels, c)
            store(dy, column + 3 * channels, d)
