import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from tslearn.piecewise import SymbolicAggregateApproximation

from harlab.distances.sax import sax, string_distances
from harlab.signal.statistics import z_scores


def walks(length):
    return z_scores(np.random.default_rng(length).normal(size=(12, length)).cumsum(axis=1))


@given(st.integers(16, 90), st.integers(1, 16), st.integers(2, 12))
def test_mindist_never_exceeds_the_euclidean_distance(length, word_length, alphabet):
    words = sax(series := walks(length), word_length, alphabet)
    assert (string_distances(words, words, "mindist", alphabet, length) <= cdist(series, series) + 1e-9).all()


def test_words_and_mindist_agree_with_tslearn():
    reference = SymbolicAggregateApproximation(8, 6)
    expected, words = reference.fit_transform(walks(64)), sax(walks(64), 8, 6)
    assert (words == expected[..., 0]).all()
    np.testing.assert_allclose(
        string_distances(words[:1], words, "mindist", 6, 64)[0],
        [reference.distance_sax(expected[0], e) for e in expected],
    )


def test_the_other_distances_on_a_shifted_word():
    a, b = np.uint8([[0, 1, 1, 0, 0]]), np.uint8([[0, 0, 1, 1, 0]])
    found = {name: string_distances(a, b, name, 2, 5)[0, 0] for name in ("euclidean", "levenshtein", "dtw")}
    assert found == pytest.approx({"euclidean": np.sqrt(2) * 2 * 0.67449, "levenshtein": 2, "dtw": 0}, rel=1e-5)
