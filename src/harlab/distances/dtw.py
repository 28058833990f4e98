"""Dynamic time warping: the least sum of squared differences over all alignments, with no square root.

The three steps cost the same. ``band`` is the Sakoe–Chiba radius in samples: ``band=0`` is the diagonal. For
unequal lengths it widens by their difference, so the end is always reachable.
"""

import numpy as np

from harlab.distances import tiling
from harlab.distances.hard_kernel import dtw_blocks
from harlab.distances.inputs import Batch, Group, check_band, check_memory, check_result_fits, grouped, uniform
from harlab.distances.lanes import Grid
from harlab.distances.scalar_kernel import best_path
from harlab.errors import check_choice, require

_SEED_CANDIDATES = 16
_QUERIES_AT_ONCE = 512


def pairwise_dtw(
    x: Batch, y: Batch | None = None, *, band: int | None = None, mode: str = "dependent", derivative: bool = False
) -> np.ndarray:
    """DTW between every series of ``x`` and every series of ``y`` (or of ``x``), as ``(n, m)``.

    Args:
        mode: ``dependent`` warps all channels together; ``independent`` warps each alone and adds up.
        derivative: Align the slopes rather than the values (Keogh and Pazzani 2001).

    >>> pairwise_dtw([np.array([[0, 1, 1, 2]]), np.array([[0, 1, 4]])]).tolist()
    [[0.0, 4.0], [4.0, 0.0]]
    """
    check_band(band)
    check_choice("mode", mode, ["dependent", "independent"])
    check_result_fits(x, y)
    xs, ys = grouped(x, y)
    channels = range(xs[0].series.shape[1])
    parts = [slice(c, c + 1) for c in channels] if mode == "independent" else [slice(None)]

    def distances(part: slice) -> np.ndarray:
        def view(groups: list[Group]) -> list[Group]:
            transform = slopes if derivative else np.ascontiguousarray
            return [Group(rows, transform(series[:, part])) for rows, series in groups]

        left = view(xs)
        return tiling.matrix(left, left if xs is ys else view(ys), lambda a, b: _kernel(a, b, band))

    total = distances(parts[0])
    for part in parts[1:]:
        total += distances(part)
    return total


def paired_dtw(x: Batch, y: Batch, *, band: int | None = None) -> np.ndarray:
    """DTW between ``x[k]`` and ``y[k]``, as ``(n,)``."""
    check_band(band)
    x, y = uniform(x, y)
    require(len(x) == len(y), f"x has {len(x)} series and y has {len(y)}. For all pairs, use pairwise_dtw.")
    return tiling.paired(x, y, _kernel(x, y, band))


def dtw_path(
    x: np.ndarray, y: np.ndarray, *, band: int | None = None, penalty: float = 0.0
) -> tuple[np.ndarray, float]:
    """The best alignment of two ``(channels, time)`` series, as rows (i, j), and its DTW distance.

    ``penalty`` is added for each step that is not diagonal.

    >>> path, distance = dtw_path(np.array([[0, 1, 1, 2]]), np.array([[0, 1, 4]]))
    >>> path.tolist(), distance
    ([[0, 0], [1, 1], [2, 1], [3, 2]], 4.0)
    """
    check_band(band)
    require(0 <= penalty < np.inf, f"penalty must be a number from 0, not {penalty}.")
    require(np.ndim(x) == np.ndim(y) == 2, "x and y must each have the shape (channels, time).")
    (x,), (y,) = uniform([x], [y])
    check_memory(x.shape[1] * y.shape[1], f"A path through {x.shape[1]:,} × {y.shape[1]:,} cells")
    return best_path(x, y, Grid.of(x, y, band), float(penalty))


def nearest_dtw(x: Batch, y: Batch, k: int = 1, *, band: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The indices and DTW distances of the ``k`` series of ``y`` nearest to each of ``x``, as ``(n, k)``.

    The result is exact. A few likely neighbours are aligned first, and any other alignment is abandoned once
    it costs more than the k-th of them. That pays most when similar series are next to each other in ``y``.
    """
    check_band(band)
    x, y = uniform(x, y)
    require(1 <= k <= len(y), f"k must be from 1 to the number of series in y, {len(y)}, not {k}.")
    found = [_nearest(x[start : start + _QUERIES_AT_ONCE], y, k, band) for start in range(0, len(x), _QUERIES_AT_ONCE)]
    return np.concatenate([indices for indices, _ in found]), np.concatenate([values for _, values in found])


def _nearest(x: np.ndarray, y: np.ndarray, k: int, band: int | None) -> tuple[np.ndarray, np.ndarray]:
    n_seeds = min(len(y), max(_SEED_CANDIDATES, 2 * k))
    a, b = (np.concatenate([series.mean(axis=2), series.std(axis=2)], axis=1) for series in (x, y))
    seeds = np.argpartition((b * b).sum(axis=1) - 2 * a @ b.T, n_seeds - 1, axis=1)[:, :n_seeds]
    seeded = tiling.paired(x, y, _kernel(x, y, band), np.arange(len(x)).repeat(n_seeds), seeds.flatten())
    limits = np.sort(seeded.reshape(len(x), n_seeds), axis=1)[:, k - 1]
    distances = np.empty((len(x), len(y)))
    for tile, values in tiling.run(tiling.crossed(x, y), _kernel(x, y, band, limits)):
        distances[tile.i, tile.j] = values
    order = np.argsort(distances, axis=1, kind="stable")[:, :k]
    return order, np.take_along_axis(distances, order, axis=1)


def slopes(series: np.ndarray) -> np.ndarray:
    """Keogh and Pazzani's estimate of the derivative, for every sample but the first and the last."""
    require(series.shape[-1] >= 3, "Derivative DTW needs series of at least three samples.")
    before = series[..., :-2]
    here = series[..., 1:-1]
    after = series[..., 2:]
    return np.ascontiguousarray((here - before + (after - before) / 2) / 2)


def _kernel(x: np.ndarray, y: np.ndarray, band: int | None, limits: np.ndarray | None = None) -> tiling.Kernel:
    grid = Grid.of(x, y, band)

    def kernel(tile: tiling.Tile) -> np.ndarray:
        own = np.full(len(tile.xs), np.inf) if limits is None else limits[tile.x_rows]
        return dtw_blocks(tile.xs, tile.ys, tile.pairs, grid, own)

    return kernel
