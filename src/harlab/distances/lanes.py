"""What the vectorised kernels share: the layout of series, and the squared differences between them.

A kernel aligns one *block*: ``LANES`` pairs at once. ``y`` is ``(time · channels, LANES)``. ``x`` is the same,
or one series ``(time · channels,)`` that every lane shares. The cost table is swept in strips of four
columns, so that the strip's samples stay in the nearest cache and only one column is kept between strips.

Costs are sums of squared differences rather than a matrix product: on current processors the subtraction
runs beside the multiplication, and large offsets cancel exactly.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from harlab._support.compiled import kernel
from harlab.distances.simd import LANES, filled, load, multiply_add, store, transpose, vectors

STRIP = 4
ROWS = 32  # costs are computed for this many rows of a strip at a time


class Grid(NamedTuple):
    """The cost table. Cell (i, j) is inside the band if ``-ahead <= i - j <= behind``."""

    n_rows: int
    n_columns: int
    channels: int
    ahead: int
    behind: int

    @classmethod
    def of(cls, x: Any, y: Any, band: int | None) -> "Grid":
        """The band widens by the difference in length, which keeps the last cell reachable."""
        n_rows, n_columns = x.shape[-1], y.shape[-1]
        radius = n_rows + n_columns if band is None else min(int(band), n_rows + n_columns)
        ahead = radius + max(0, n_columns - n_rows)
        behind = radius + max(0, n_rows - n_columns)
        return cls(n_rows, n_columns, x.shape[-2], ahead, behind)


@kernel()
def pack(series: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """``series[chosen]`` as blocks, padded in time so that a kernel may read a whole strip past the end.

    Spare lanes repeat the last series, so they never hold up an early abandon.
    """
    _, channels, length = series.shape
    n_blocks = -(-len(chosen) // LANES)
    size = (length + STRIP - 1) * channels
    blocks = vectors(n_blocks * size, series).reshape(n_blocks, size, LANES)
    _move(series, chosen, blocks, True)
    return blocks


@kernel()
def unpack(blocks: np.ndarray, n: int, channels: int, length: int) -> np.ndarray:
    series = np.empty((len(blocks) * LANES, channels, length), blocks.dtype)
    _move(series, np.arange(len(series)), blocks, False)
    return series[:n]


@njit(nogil=True)
def _move(series: np.ndarray, chosen: np.ndarray, blocks: np.ndarray, inwards: bool) -> None:
    _, channels, length = series.shape
    flat = series.reshape(-1)
    steps = np.arange(LANES) * channels * LANES
    starts = np.empty(LANES, np.int64)
    for index in range(len(blocks)):
        block = blocks[index].reshape(-1)
        for lane in range(LANES):
            starts[lane] = chosen[min(index * LANES + lane, len(chosen) - 1)] * channels * length
        for c in range(channels):
            for first in range(0, length, LANES if length >= LANES else 1):
                t = min(first, length - LANES) if length >= LANES else first  # the last square overlaps
                outer, inner = c * length + t, (t * channels + c) * LANES
                if length >= LANES and inwards:
                    transpose(flat, starts, outer, block, steps, inner)
                elif length >= LANES:
                    transpose(block, steps, inner, flat, starts, outer)
                elif inwards:
                    for lane in range(LANES):
                        block[inner + lane] = flat[starts[lane] + outer]
                else:
                    for lane in range(LANES):
                        flat[starts[lane] + outer] = block[inner + lane]


def pack_shared(series: np.ndarray) -> np.ndarray:
    """Each series in the layout of an ``x`` that all lanes share."""
    n, channels, length = series.shape
    padded = np.zeros((n, length + STRIP - 1, channels), series.dtype)
    padded[:, :length] = series.transpose(0, 2, 1)
    return padded.reshape(n, -1)


@njit(inline="always")
def rows_of_strip(grid: Grid, j: int) -> tuple[int, int]:
    return max(0, j - grid.ahead), min(grid.n_rows, j + STRIP + grid.behind)


@njit(forceinline=True)
def within_band(grid: Grid, first: int, stop: int, j: int) -> bool:
    return first - (j + STRIP - 1) >= -grid.ahead and stop - 1 - j <= grid.behind


@njit(forceinline=True)
def add_squares(sums: Any, x: Any, y: Any) -> Any:
    a, b, c, d = x - y[0], x - y[1], x - y[2], x - y[3]
    return (
        multiply_add(a, a, sums[0]),
        multiply_add(b, b, sums[1]),
        multiply_add(c, c, sums[2]),
        multiply_add(d, d, sums[3]),
    )


@njit(forceinline=True)
def load_four(array: np.ndarray, first: int, step: int) -> Any:
    return (load(array, first), load(array, first + step), load(array, first + 2 * step), load(array, first + 3 * step))


@njit(forceinline=True)
def store_four(array: np.ndarray, first: int, four: Any) -> None:
    store(array, first, four[0])
    store(array, first + 1, four[1])
    store(array, first + 2, four[2])
    store(array, first + 3, four[3])


@njit(forceinline=True)
def fill_costs(x: np.ndarray, y: np.ndarray, grid: Grid, first: int, stop: int, j: int, costs: np.ndarray) -> None:
    """The rows ``first:stop`` of the strip at column ``j``, in squares of 4 × 4 that stay in registers."""
    channels, zero = grid.channels, filled(y, 0)
    for i in range(first, stop, 4):
        row0 = row1 = row2 = row3 = (zero, zero, zero, zero)
        for c in range(channels):
            xs = load_four(x, i * channels + c, channels)
            ys = load_four(y, j * channels + c, channels)
            row0, row1 = add_squares(row0, xs[0], ys), add_squares(row1, xs[1], ys)
            row2, row3 = add_squares(row2, xs[2], ys), add_squares(row3, xs[3], ys)
        at = (i - first) * STRIP
        store_four(costs, at, row0)
        store_four(costs, at + STRIP, row1)
        store_four(costs, at + 2 * STRIP, row2)
        store_four(costs, at + 3 * STRIP, row3)
    if not within_band(grid, first, stop, j):
        for i in range(first, stop):
            for k in range(STRIP):
                if not -grid.ahead <= i - (j + k) <= grid.behind:
                    store(costs, (i - first) * STRIP + k, filled(y, np.inf))
