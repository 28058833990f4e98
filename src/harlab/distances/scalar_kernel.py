"""One pair at a time in float64: the exact soft-DTW, and the warping path. Series are ``(channels, time)``."""

import math

import numpy as np
from numba import njit

from harlab._support.compiled import kernel
from harlab.distances.lanes import Grid


@njit(nogil=True)
def _row_costs(x: np.ndarray, y: np.ndarray, grid: Grid, i: int, costs: np.ndarray) -> tuple[int, int]:
    """Fill ``costs`` for the columns of row ``i`` that are inside the band, and return their range."""
    first = max(0, i - grid.behind)
    stop = min(grid.n_columns, i + grid.ahead + 1)
    inside = costs[first:stop]
    inside[:] = 0
    for c in range(grid.channels):
        sample = np.float64(x[c, i])
        others = y[c, first:stop]
        for j in range(len(others)):
            inside[j] += (sample - others[j]) ** 2
    return first, stop


@njit(nogil=True)
def softmin_terms(up: float, left: float, diagonal: float, gamma: float) -> tuple[float, float, float, float]:
    least = min(up, left, diagonal)
    return (
        least,
        math.exp((least - up) / gamma),
        math.exp((least - left) / gamma),
        math.exp((least - diagonal) / gamma),
    )


@njit(nogil=True)
def _soft_table(x: np.ndarray, y: np.ndarray, grid: Grid, gamma: float, n_kept: int) -> np.ndarray:
    """The last ``n_kept`` rows of the accumulated costs, as a ring, with a border above and to the left."""
    table = np.full((n_kept, grid.n_columns + 1), np.inf)
    costs = np.empty(grid.n_columns)
    table[0, 0] = 0
    for i in range(grid.n_rows):
        above, row = table[i % n_kept], table[(i + 1) % n_kept]
        first, stop = _row_costs(x, y, grid, i, costs)
        row[first] = np.inf
        for j in range(first, stop):
            least, up, left, diagonal = softmin_terms(above[j + 1], row[j], above[j], gamma)
            row[j + 1] = costs[j] + least - gamma * math.log(up + left + diagonal)
    return table


@kernel()
def soft_value(x: np.ndarray, y: np.ndarray, grid: Grid, gamma: float) -> float:
    return _soft_table(x, y, grid, gamma, 2)[grid.n_rows % 2, -1]


@kernel()
def soft_gradient(x: np.ndarray, y: np.ndarray, grid: Grid, gamma: float) -> tuple[float, np.ndarray, np.ndarray]:
    table = _soft_table(x, y, grid, gamma, grid.n_rows + 1)
    dx, dy = np.zeros(x.shape), np.zeros(y.shape)
    alignment = np.zeros((2, grid.n_columns + 1))
    alignment[grid.n_rows % 2, -1] = 1
    for i in range(grid.n_rows - 1, -1, -1):
        row, above = alignment[(i + 1) % 2], alignment[i % 2]
        above[:] = 0
        for j in range(grid.n_columns - 1, -1, -1):
            part = row[j + 1]
            if part > 1e-200:
                _, up, left, diagonal = softmin_terms(table[i, j + 1], table[i + 1, j], table[i, j], gamma)
                unit = part / (up + left + diagonal)
                above[j + 1] += unit * up
                row[j] += unit * left
                above[j] += unit * diagonal
                for c in range(grid.channels):
                    pull = 2 * part * (np.float64(x[c, i]) - y[c, j])
                    dx[c, i] += pull
                    dy[c, j] -= pull
    return table[-1, -1], dx, dy


@kernel()
def best_path(x: np.ndarray, y: np.ndarray, grid: Grid, penalty: float) -> tuple[np.ndarray, float]:
    moves = np.zeros((grid.n_rows, grid.n_columns), np.uint8)  # 0 diagonal, 1 from above, 2 from the left
    above = np.full(grid.n_columns + 1, np.inf)
    row = np.full(grid.n_columns + 1, np.inf)
    above[0] = 0
    costs = np.empty(grid.n_columns)
    for i in range(grid.n_rows):
        first, stop = _row_costs(x, y, grid, i, costs)
        row[first] = np.inf
        for j in range(first, stop):
            least = min(above[j], above[j + 1] + penalty, row[j] + penalty)
            moves[i, j] = 0 if least == above[j] else 1 if least == above[j + 1] + penalty else 2
            row[j + 1] = costs[j] + least
        row, above = above, row
    i, j = grid.n_rows - 1, grid.n_columns - 1
    path = [(i, j)]
    while i or j:
        move = 2 if i == 0 else 1 if j == 0 else moves[i, j]
        i, j = i - (move != 2), j - (move != 1)
        path.append((i, j))
    return np.array(path[::-1]), above[-1]
