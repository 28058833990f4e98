"""Soft-DTW values and gradients for NumPy arrays: float32 in vector lanes, float64 one pair at a time."""

import numpy as np

from harlab._support.threads import thread_count
from harlab.distances import tiling
from harlab.distances.inputs import Group, check_memory
from harlab.distances.lanes import Grid, unpack
from harlab.distances.scalar_kernel import soft_gradient, soft_value
from harlab.distances.simd import LANES
from harlab.distances.soft_kernel import gradient_blocks, gradient_bytes, soft_dtw_blocks

_MOST_GRADIENT_BYTES = 256 << 20  # for each thread; longer series take the scalar kernel, which needs a 24th
_SINGLE_GAMMAS = (1e-6, 1e12)  # outside these, cost / γ may leave float32's range


def _in_lanes(x: np.ndarray, gamma: float) -> bool:
    return x.dtype == np.float32 and _SINGLE_GAMMAS[0] <= gamma <= _SINGLE_GAMMAS[1]


def _kernel(x: np.ndarray, y: np.ndarray, gamma: float, band: int | None) -> tiling.Kernel:
    grid = Grid.of(x, y, band)
    if _in_lanes(x, gamma):
        return lambda tile: soft_dtw_blocks(tile.xs, tile.ys, tile.pairs, grid, gamma)

    def exact(tile: tiling.Tile) -> np.ndarray:
        values = np.zeros(tile.used.shape)
        pairs = zip(tile.i[tile.used], tile.j[tile.used], strict=True)
        values[tile.used] = [soft_value(x[i], y[j], grid, gamma) for i, j in pairs]
        return values

    return exact


def paired_values(x: np.ndarray, y: np.ndarray, gamma: float, band: int | None) -> np.ndarray:
    return tiling.paired(x, y, _kernel(x, y, gamma, band))


def own_values(groups: list[Group], gamma: float, band: int | None) -> np.ndarray:
    """Each series against itself."""
    values = np.empty(sum(len(group.rows) for group in groups))
    for rows, series in groups:
        values[rows] = paired_values(series, series, gamma, band)
    return values


def pairwise_values(xs: list[Group], ys: list[Group], gamma: float, band: int | None) -> np.ndarray:
    return tiling.matrix(xs, ys, lambda x, y: _kernel(x, y, gamma, band))


def with_gradients(
    x: np.ndarray, y: np.ndarray, weights: np.ndarray, gamma: float, band: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Soft-DTW, and the gradients of Σ ``weights`` · soft-DTW: ``(n,)`` weights for pairs, ``(n, m)`` for all pairs."""
    grid = Grid.of(x, y, band)
    rows = np.arange(len(x))
    plan = tiling.listed_pairs(x, y, rows, rows) if weights.ndim == 1 else tiling.all_pairs(x, y)

    def places(tile: tiling.Tile) -> tuple[np.ndarray, ...]:
        return (tile.i, tile.j)[: weights.ndim]

    def in_lanes(tile: tiling.Tile) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        lane_weights = (weights[places(tile)] * tile.used).astype(x.dtype)
        values, dxs, dys = gradient_blocks(tile.xs, tile.ys, tile.pairs, grid, gamma, lane_weights)
        dy = unpack(dys, len(tile.y_rows), *y.shape[1:])
        if tile.xs.ndim == 3:
            return values, unpack(dxs, len(tile.x_rows), *x.shape[1:]), dy
        summed = np.einsum("nrl->nr", dxs).reshape(len(dxs), -1, grid.channels)
        return values, summed[:, : grid.n_rows].transpose(0, 2, 1), dy

    def exact(tile: tiling.Tile) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        values = np.zeros(tile.used.shape)
        dx = np.zeros_like(x[tile.x_rows])
        dy = np.zeros_like(y[tile.y_rows])
        lane_weights = weights[places(tile)]
        for k, lane in np.argwhere(tile.used):
            values[k, lane], to_x, to_y = soft_gradient(x[tile.i[k, lane]], y[tile.j[k, lane]], grid, gamma)
            a, b = tile.pairs[k]
            dx[a * LANES + lane if tile.xs.ndim == 3 else a] += lane_weights[k, lane] * to_x
            dy[b * LANES + lane] += lane_weights[k, lane] * to_y
        return values, dx, dy

    vectorised = _in_lanes(x, gamma) and gradient_bytes(grid) <= _MOST_GRADIENT_BYTES
    if not vectorised:
        n_bytes = 8 * grid.n_rows * grid.n_columns * min(len(plan), thread_count())
        check_memory(n_bytes, f"The gradient through {grid.n_rows:,} × {grid.n_columns:,} cells")
    out = np.empty(weights.shape)
    dx = np.zeros(x.shape, x.dtype)
    dy = np.zeros(y.shape, y.dtype)
    for tile, (values, *parts) in tiling.run(plan, in_lanes if vectorised else exact):
        out[tuple(index[tile.used] for index in places(tile))] = values[tile.used]
        for total, series, part in zip((dx, dy), (tile.x_rows, tile.y_rows), parts, strict=True):
            if (np.diff(series) == 1).all():
                total[series[0] : series[-1] + 1] += part
            else:
                np.add.at(total, series, part)
    return out, dx, dy
