"""DTW for blocks of pairs. :mod:`harlab.distances.lanes` describes the layout."""

from typing import Any

import numpy as np
from numba import njit

from harlab._support.compiled import kernel
from harlab.distances.lanes import (
    ROWS,
    STRIP,
    Grid,
    add_squares,
    fill_costs,
    load_four,
    rows_of_strip,
    store_four,
    within_band,
)
from harlab.distances.simd import LANES, filled, load, minimum, store, vectors


@njit(forceinline=True)
def _next_row(above: Any, diagonal: Any, cost: Any, column: np.ndarray, i: int) -> Any:
    """Row ``i`` of a strip, and the cell to its left, which is the next row's diagonal."""
    left = load(column, i + 1)
    a = cost[0] + minimum(minimum(diagonal, left), above[0])
    b = cost[1] + minimum(minimum(above[0], above[1]), a)
    c = cost[2] + minimum(minimum(above[1], above[2]), b)
    d = cost[3] + minimum(minimum(above[2], above[3]), c)
    store(column, i + 1, d)
    return (a, b, c, d), left


@kernel()
def dtw_blocks(xs: np.ndarray, ys: np.ndarray, pairs: np.ndarray, grid: Grid, limits: np.ndarray) -> np.ndarray:
    """Align ``xs[a]`` with ``ys[b]`` for each row (a, b) of ``pairs``, giving ``(len(pairs), LANES)``.

    A block whose lanes must all end above ``limits[a]`` is abandoned, and gives infinity.
    """
    out = np.empty((len(pairs), LANES))
    column, costs = vectors(grid.n_rows + 1, ys), vectors(ROWS * STRIP, ys)
    zero, infinity = filled(ys, 0), filled(ys, np.inf)
    for index in range(len(pairs)):
        x = xs[pairs[index, 0]]
        y = ys[pairs[index, 1]]
        limit = limits[pairs[index, 0]]
        column[:] = np.inf  # column[i + 1] is the cell to the left of the strip in row i
        column[0] = 0
        for j in range(0, grid.n_columns, STRIP):
            top, bottom = rows_of_strip(grid, j)
            row = (infinity, infinity, infinity, infinity)
            least = infinity
            diagonal = load(column, top)
            store(column, top, infinity)
            if grid.channels == 1 and within_band(grid, top, bottom, j):  # Costs this cheap are not worth storing.
                samples = load_four(y, j, 1)
                for i in range(top, bottom):
                    cost = add_squares((zero, zero, zero, zero), load(x, i), samples)
                    row, diagonal = _next_row(row, diagonal, cost, column, i)
                    least = minimum(least, row[3])
            else:
                for first in range(top, bottom, ROWS):
                    stop = min(first + ROWS, bottom)
                    fill_costs(x, y, grid, first, stop, j, costs)
                    for i in range(first, stop):
                        row, diagonal = _next_row(row, diagonal, load_four(costs, (i - first) * STRIP, 1), column, i)
                        least = minimum(least, row[3])
            if j + STRIP >= grid.n_columns:
                store_four(costs, 0, row)
                out[index] = costs[grid.n_columns - 1 - j]
            elif limit < np.inf:
                store(costs, 0, least)
                if costs[0].min() > limit:
                    out[index] = np.inf
                    break
    return out
