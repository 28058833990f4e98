"""SAX strings (Lin et al. 2003), and the distances between them that Figo et al. 2010 compare."""

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist
from scipy.special import ndtri

from harlab.distances.dtw import pairwise_dtw
from harlab.errors import check_choice, require

STRING_DISTANCES = ("mindist", "euclidean", "levenshtein", "dtw")


def breakpoints(alphabet: int) -> np.ndarray:
    """The cuts that divide the standard normal distribution into equally likely parts."""
    require(
        isinstance(alphabet, int) and 2 <= alphabet <= 255, f"The alphabet must have 2 to 255 symbols, not {alphabet}."
    )
    return ndtri(np.arange(1, alphabet) / alphabet)


def piecewise_means(series: np.ndarray, word_length: int) -> np.ndarray:
    """The means of equal parts of the last axis. A sample on a border is shared between its parts."""
    length = series.shape[-1]
    require(1 <= word_length <= length, f"A word must have 1 to {length} symbols, not {word_length}.")
    edges = np.linspace(0, length, word_length + 1)
    samples = np.arange(length)[:, None]
    shares = np.clip(np.minimum(samples + 1, edges[1:]) - np.maximum(samples, edges[:-1]), 0, None)
    return series @ (shares * word_length / length)


def sax(standardised: np.ndarray, word_length: int, alphabet: int) -> np.ndarray:
    """Symbols from 0, as ``(..., word_length)``, of series that are already z-scores.

    >>> sax(np.array([-2.0, -1.0, 0.1, 0.1, 1.0, 2.0]), 3, 3).tolist()
    [0, 1, 2]
    """
    means = piecewise_means(standardised, word_length)
    return np.searchsorted(breakpoints(alphabet), means, side="right").astype(np.uint8)


def string_distances(a: np.ndarray, b: np.ndarray, distance: str, alphabet: int, length: int) -> np.ndarray:
    """``(n, m)`` between two sets of words, made from series of ``length`` samples.

    ``mindist`` never exceeds the Euclidean distance of the series. For ``euclidean`` and ``dtw``, a symbol
    stands for the median of its part of the normal distribution.
    """
    check_choice("string distance", distance, STRING_DISTANCES)
    if distance == "levenshtein":
        left, right = ([word.tobytes() for word in words] for words in (a, b))
        return cdist(left, right, scorer=Levenshtein.distance).astype(float)
    values = ndtri((np.arange(alphabet) + 0.5) / alphabet)
    if distance == "dtw":
        return pairwise_dtw(*(values[words][:, None].astype(np.float32) for words in (a, b)))
    gaps = values[:, None] - values
    if distance == "mindist":
        cuts = breakpoints(alphabet)
        above = np.append(-np.inf, cuts)[:, None] - np.append(cuts, np.inf)
        gaps = np.maximum(np.maximum(above, above.T), 0) * np.sqrt(length / a.shape[1])
    squares = np.square(gaps)
    return np.sqrt(sum(squares[a[:, k, None], b[:, k]] for k in range(a.shape[1])))
