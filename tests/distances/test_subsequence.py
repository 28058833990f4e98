import tracemalloc

import numpy as np
import pytest
from dtaidistance import dtw_ndim
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp, softmax
from tslearn import metrics as tslearn

from harlab import HarlabError
from harlab.distances import SubsequenceSearch, pairwise_dtw, subsequence_dtw

SEEDS = st.integers(0, 9999)


def problem(seed, longest=40, samples=1200, dtype=float):
    rng = np.random.default_rng(seed)
    channels = rng.integers(1, 5)
    templates = [rng.normal(size=(channels, n)).astype(dtype) for n in rng.integers(1, longest, 3)]
    return templates, rng.normal(size=(channels, rng.integers(1, samples))).astype(dtype)


@given(SEEDS, st.sampled_from([np.float32, np.float64]))
def test_every_end_agrees_with_tslearn(seed, dtype):
    templates, stream = problem(seed, dtype=dtype)
    for template, costs, starts in zip(templates, *SubsequenceSearch(templates).push(stream), strict=True):
        table = tslearn.subsequence_cost_matrix(template.T.astype(float), stream.T.astype(float))
        np.testing.assert_allclose(costs, table[-1], rtol=1e-4 if dtype is np.float32 else 1e-12)
        for end in range(0, len(costs), 97) if dtype is np.float64 else ():
            assert starts[end] == tslearn.subsequence_path(table, end)[0][1]


def test_the_best_match_agrees_with_tslearn_across_pieces(monkeypatch):
    monkeypatch.setattr("harlab.distances.subsequence._SAMPLES_AT_ONCE", 7)
    templates, stream = problem(3)
    for template, span, cost in zip(templates, *subsequence_dtw(templates, stream), strict=True):
        path, root = tslearn.dtw_subsequence_path(template.T, stream.T)
        assert (*span, cost) == (path[0][1], path[-1][1] + 1, pytest.approx(root**2))


@given(SEEDS, st.sampled_from([0.01, 1.0, 30.0]))
def test_soft_costs_are_the_soft_minimum_of_tslearns_over_all_starts(seed, gamma):
    (template, *_), stream = problem(seed, 8, 14)
    costs, _ = SubsequenceSearch([template], gamma=gamma).push(stream)
    each = np.array([tslearn.soft_dtw(template.T, stream.T[first:], gamma) for first in range(stream.shape[1])])
    assert costs[0, -1] == pytest.approx(-gamma * logsumexp(-each / gamma))
    _, starts = SubsequenceSearch([template], gamma=gamma).push(stream)
    assert abs(starts[0, -1] - softmax(-each / gamma) @ np.arange(len(each))) <= 0.5 + 1e-9


@given(SEEDS)
def test_the_penalty_agrees_with_dtaidistance(seed):
    templates, stream = problem(seed, 20, 30)
    penalties = [0.3, 1.0, 4.0]
    costs, starts = SubsequenceSearch(templates, penalty=penalties).push(stream)
    for row, (template, penalty) in enumerate(zip(templates, penalties, strict=True)):
        each = [
            dtw_ndim.distance_fast(template.T.copy(), stream.T[first:].copy(), penalty=penalty**0.5, use_pruning=False)
            for first in range(stream.shape[1])
        ]
        assert (costs[row, -1], starts[row, -1]) == (pytest.approx(min(each) ** 2), np.argmin(each))
    np.testing.assert_allclose(SubsequenceSearch(templates, gamma=1e-7, penalty=penalties).push(stream)[0], costs, 1e-4)


@given(SEEDS, st.sampled_from([0.0, 0.5]), st.lists(st.integers(0, 1200), max_size=12))
def test_chunks_change_nothing(seed, gamma, cuts):
    templates, stream = problem(seed, dtype=np.float32)
    whole = SubsequenceSearch(templates, gamma=gamma, penalty=0.2).push(stream)
    search = SubsequenceSearch(templates, gamma=gamma, penalty=0.2)
    parts = [search.push(part) for part in np.split(stream, sorted([*cuts, 1, 2, 2]), axis=1)]
    np.testing.assert_array_equal(np.concatenate(parts, axis=2), whole)


def test_a_warped_copy_is_found_to_the_sample_in_memory_that_does_not_grow():
    rng = np.random.default_rng(0)
    template = rng.normal(1000, 1, (3, 20)).astype(np.float32)
    copy = template.repeat([1, *rng.integers(1, 4, 18), 1], axis=1) + np.float32(0.01)
    subsequence_dtw([template], copy)
    peaks = []
    for n in (50_000, 500_000):
        stream = rng.normal(1000, 1, (3, n)).astype(np.float32)
        stream[:, n - 100 : n - 100 + copy.shape[1]] = copy
        tracemalloc.start()
        spans, costs = subsequence_dtw([template], stream)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert spans.tolist() == [[n - 100, n - 100 + copy.shape[1]]]
        assert costs[0] == pytest.approx(pairwise_dtw([template], [copy])[0, 0], rel=1e-4)
    assert peaks[1] < 1.1 * peaks[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"templates": np.ones((2, 5))}, r"templates must have the shape \(n, channels, time\)"),
        ({"templates": []}, "templates is empty"),
        ({"templates": [np.ones((2, 5)), np.ones((3, 5))]}, "same channels"),
        ({"templates": np.full((1, 2, 5), np.nan)}, "templates holds NaN"),
        ({"stream": np.ones((9, 2))}, "the templates' 2 channels"),
        ({"stream": np.ones((2, 0))}, "The stream must have the shape"),
        ({"stream": np.full((2, 9), np.inf)}, "The stream holds NaN or infinity"),
        ({"stream": np.full((2, 9), 1e30)}, "too large for float32"),
        ({"gamma": -1}, "gamma must be from 0"),
        ({"penalty": -1}, "penalty must be"),
        ({"penalty": [1, 2]}, "each of the 1 templates"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(HarlabError, match=message):
        subsequence_dtw(**{"templates": np.ones((1, 2, 5), np.float32), "stream": np.ones((2, 9))} | change)
