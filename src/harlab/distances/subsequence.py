"""Subsequence DTW: a whole template against any stretch of a long stream (Sakurai, Faloutsos and Yamamuro 2007)."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from harlab.distances.inputs import Batch, check_samples, listed
from harlab.distances.simd import LANES
from harlab.distances.subsequence_kernel import advance, advance_softly, in_lanes
from harlab.errors import require

_SAMPLES_AT_ONCE = 1 << 14
_Advance = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class SubsequenceSearch:
    """Searches a stream as it comes. It keeps two numbers for each sample of a template, and none of the stream.

    Args:
        templates: A batch, whose lengths may differ. If it is float32, so is the search.
        gamma: Above 0, the cost is the soft minimum of soft-DTW over all starts, and the start is their weighted mean.
        penalty: Added for each step that is not diagonal. One number, or one for each template.

    >>> search = SubsequenceSearch([np.array([[1, 2]])])
    >>> [found.tolist() for found in search.push(np.array([[0, 1]]))]
    [[[5.0, 1.0]], [[0, 1]]]
    >>> [found.tolist() for found in search.push(np.array([[2]]))]
    [[[0.0]], [[1]]]
    """

    def __init__(self, templates: Batch, *, gamma: float = 0.0, penalty: float | Sequence[float] = 0.0) -> None:
        require(0 <= gamma < math.inf, f"gamma must be from 0, not {gamma}.")
        series = listed("templates", templates)
        penalties = np.asarray(penalty, float)
        require(
            penalties.shape in ((), (len(series),)) and np.isfinite(penalties).all() and penalties.min() >= 0,
            f"penalty must be a number from 0, or one for each of the {len(series)} templates, not {penalty}.",
        )
        self._channels = len(series[0])
        self._dtype = np.dtype(float) if gamma else series[0].dtype
        self._advances = [
            _soft(template, own, float(gamma)) if gamma else _hard(template, own)
            for template, own in zip(series, np.broadcast_to(penalties, len(series)).tolist(), strict=True)
        ]
        self._seen = 0

    def push(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take the next ``(channels, n)``. How the stream is divided between the calls changes nothing.

        Returns:
            The cost and the first sample of the best match that ends with each sample, both ``(templates, n)``.
            Samples are counted from the stream's start.
        """
        samples = check_samples(samples, self._channels, self._dtype)
        n = samples.shape[1]
        costs, starts = np.empty((len(self._advances), n)), np.empty((len(self._advances), n), np.int64)
        for row, advance_one in enumerate(self._advances):
            costs[row], lengths = advance_one(samples)
            starts[row] = -lengths.round()
        starts += np.arange(self._seen + 1, self._seen + n + 1)
        self._seen += n
        return costs, starts


def _hard(template: np.ndarray, penalty: float) -> _Advance:
    n = template.shape[1]
    delays = in_lanes((np.arange(-n, 0) % LANES).astype(template.dtype), np.inf)
    column = in_lanes(np.array([[np.inf], [0]], template.dtype).repeat(n, axis=1), 0)
    return partial(advance, in_lanes(template, 0), delays, column, penalty=penalty)


def _soft(template: np.ndarray, penalty: float, gamma: float) -> _Advance:
    column = np.array([[np.inf], [0]]).repeat(template.shape[1], axis=1)
    return partial(advance_softly, np.ascontiguousarray(template.T, float), column, penalty=penalty, gamma=gamma)


def subsequence_dtw(
    templates: Batch, stream: np.ndarray, *, gamma: float = 0.0, penalty: float | Sequence[float] = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Each template's best match in a ``(channels, time)`` stream: rows of (first, stop), and the costs.

    The stream is read in pieces, so it may be a memory map. The options are those of :class:`SubsequenceSearch`.

    >>> spans, costs = subsequence_dtw([np.array([[1, 2, 3]])], np.array([[5, 1, 2, 2, 3, 0]]))
    >>> spans.tolist(), costs.tolist()
    ([[1, 5]], [0.0])
    """
    search = SubsequenceSearch(templates, gamma=gamma, penalty=penalty)
    stream = np.asarray(stream)
    require(stream.ndim == 2 and stream.size, f"The stream must have the shape (channels, time), not {stream.shape}.")
    spans, least = np.zeros((len(templates), 2), np.int64), np.full(len(templates), np.inf)
    for first in range(0, stream.shape[1], _SAMPLES_AT_ONCE):
        costs, starts = search.push(stream[:, first : first + _SAMPLES_AT_ONCE])
        for row, end in enumerate(costs.argmin(axis=1)):
            if costs[row, end] < least[row]:
                spans[row], least[row] = (starts[row, end], first + end + 1), costs[row, end]
    return spans, least
