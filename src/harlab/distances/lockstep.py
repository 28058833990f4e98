"""Distances that compare samples at the same instants."""

import numpy as np
from scipy.spatial.distance import cdist

from harlab._support.console import progress
from harlab._support.threads import in_threads
from harlab.distances.inputs import Batch, check_result_fits, uniform
from harlab.errors import require

_TILE_VALUES = 1 << 19


def pairwise_absolute(x: Batch, y: Batch | None = None) -> np.ndarray:
    """Σ ``|x − y|`` over channels and time, as ``(n, m)``."""
    return _pairwise(x, y, "cityblock")


def pairwise_euclidean(x: Batch, y: Batch | None = None) -> np.ndarray:
    """√Σ (x − y)² over channels and time, as ``(n, m)``."""
    return _pairwise(x, y, "euclidean")


def _pairwise(x: Batch, y: Batch | None, metric: str) -> np.ndarray:
    n, m = check_result_fits(x, y)
    left, right = uniform(x, y)
    require(
        left.shape[2] == right.shape[2], f"The lengths {left.shape[2]} and {right.shape[2]} differ. Use pairwise_dtw."
    )
    left = left.reshape(n, -1)
    right = right.reshape(m, -1)
    out = np.empty((n, m))
    step = min(1024, max(1, _TILE_VALUES // left.shape[1]))

    def fill(corner: tuple[int, int]) -> None:
        rows, columns = (slice(start, start + step) for start in corner)
        out[rows, columns] = cdist(left[rows], right[columns], metric)
        if y is None:
            out[columns, rows] = out[rows, columns].T

    corners = [(i, j) for i in range(0, n, step) for j in range(i if y is None else 0, m, step)]
    with progress("Comparing", len(corners)) as advance:
        for _ in in_threads(fill, corners):
            advance(1)
    return out
