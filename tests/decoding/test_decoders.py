from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d

from harlab.decoding.average import Average
from harlab.decoding.viterbi import Viterbi

LENGTHS = np.array([[0.1, 0.3], [0.4, 1.0], [0.6, 5.0]])
seeds = st.integers(0, 9999)


def probabilities(seed, n):
    return np.random.default_rng(seed).dirichlet([0.3] * 3, n).astype(np.float32)


def decoded(decoder, steps, live=False, cuts=()):
    decoding = decoder.start(LENGTHS, 0.1, live)
    return np.concatenate(
        [*(decoding.push(part, False) for part in np.split(steps, cuts)), decoding.push(steps[:0], True)]
    )


@given(seeds)
def test_viterbi_finds_the_best_of_all_sequences(seed):
    steps, unit_s = probabilities(seed, 7), 0.03

    def score(labels):
        runs = [(label, len(list(own))) for label, own in groupby(labels)]
        if any(n < (1, 2, 3)[label] for label, n in runs[1:-1]):
            return -np.inf
        costs = sum(np.log1p(LENGTHS[label, 1] / unit_s) * unit_s / 0.1 for label, _ in runs[1:])
        costs += sum(0.4 * LENGTHS[label, 0] / 0.1 for label, _ in runs[1:])
        return np.log(steps[np.arange(7), labels] + 1e-3).sum() - costs

    best = max(score(list(labels)) for labels in product(range(3), repeat=7))
    assert score(decoded(Viterbi(evidence_s=unit_s, doubt=0.4), steps).tolist()) == pytest.approx(best, abs=1e-4)


def test_a_class_of_long_bouts_needs_more_evidence_than_one_of_short_bouts():
    steps = np.full((100, 2), [0.9, 0.1], np.float32)
    steps[40:60] = 0.1, 0.9

    def found(short_s):
        lengths = np.array([[1.0, 20.0], [short_s, 20.0]])
        return Viterbi(doubt=0.4).start(lengths, 0.1, live=False).push(steps, True).sum()

    assert (found(1.0), found(15.0)) == (20, 0)


@given(seeds, st.sampled_from([Viterbi(0.1), Viterbi(0.1, lag_s=0.0), Average(0.7), Average(0.0)]), st.booleans())
def test_the_chunks_change_nothing(seed, decoder, live):
    steps = probabilities(seed, 1500)
    cuts = np.sort(np.random.default_rng(seed).integers(1500, size=20))
    whole = decoded(decoder, steps, live)
    assert (len(whole), len(set(whole))) == (1500, 3)
    np.testing.assert_array_equal(decoded(decoder, steps, live, cuts), whole)


@given(seeds)
def test_the_average_is_scipys(seed):
    steps = probabilities(seed, 50)
    expected = uniform_filter1d(steps.astype(float), 7, axis=0, mode="constant").argmax(axis=1)
    np.testing.assert_array_equal(decoded(Average(0.7), steps), expected)


@pytest.mark.parametrize("decoder", [Viterbi(lag_s=0.5), Average(1.0)])
def test_a_live_step_is_settled_after_the_stated_lag(decoder):
    decoding = decoder.start(LENGTHS, 0.1, True)
    assert [len(decoding.push(step[None], False)) for step in probabilities(0, 8)] == [0] * decoding.lag + [1] * 3


def test_live_a_class_that_only_just_leads_does_not_take_over():
    steps = np.full((200, 3), [0.8, 0.2, 0.0], np.float32)
    steps[40:50] = 0.39, 0.61, 0.0
    steps[120:] = 0.1, 0.9, 0.0
    decoder = Viterbi(lag_s=0.5)
    by_the_best_path = [decoded(decoder, steps[: step + 6])[step] for step in range(200)]
    assert [label for label, _ in groupby(by_the_best_path)] == [0, 1, 0, 1]
    assert decoded(decoder, steps, live=True).tolist() == [0] * 120 + [1] * 80


@given(seeds, st.sampled_from([0.0, 0.5, 2.0]), st.integers(0, 2))
def test_live_a_faint_but_lasting_lead_takes_over(seed, lag_s, label):
    faint = np.full((400, 3), 0.32, np.float32)
    faint[:, label] = 0.36
    assert decoded(Viterbi(lag_s=lag_s), np.vstack([probabilities(seed, 30), faint]), live=True)[-50] == label
