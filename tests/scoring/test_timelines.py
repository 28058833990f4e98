"""The scores of streams, against scikit-learn and against plain loops over the samples."""

from itertools import groupby

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import f1_score, precision_recall_curve

from harlab import HarlabError, Interval, scoring

LABELS = ["background", "a", "b"]


@st.composite
def timelines(draw):
    """A truth with some unknown time, and a prediction that is the same but for some stretches."""
    runs = draw(st.lists(st.tuples(st.sampled_from([*LABELS, None]), st.integers(1, 9)), min_size=1, max_size=12))
    truth = ["a", *(label for label, n in runs for _ in range(n))]
    predicted = [label or "b" for label in truth]
    changes = st.tuples(st.integers(0, len(truth) - 1), st.integers(1, 8), st.sampled_from(LABELS))
    for first, n, label in draw(st.lists(changes, max_size=8)):
        predicted[first : first + n] = [label] * len(predicted[first : first + n])
    return truth, predicted


def runs_of(labels):
    groups = groupby(range(len(labels)), labels.__getitem__)
    return [(label, set(samples)) for label, samples in groups if label not in (None, "background")]


def events(truth, predicted):
    return runs_of(truth), runs_of([own if true else None for true, own in zip(truth, predicted, strict=True)])


def hits(true, found, threshold):
    """Whether each found bout, in the order given, claims a true one."""
    free, result = list(true), []
    for label, samples in found:
        fits = [(len(samples & own) / len(samples | own), -k) for k, (name, own) in enumerate(free) if name == label]
        fit, k = max(fits, default=(0, 0))
        result.append(fit >= threshold)
        if result[-1]:
            del free[-k]
    return result


@given(timelines())
def test_sample_macro_f1_is_scikit_learns_on_the_known_samples(pair):
    known = [(true, own) for true, own in zip(*pair, strict=True) if true]
    assert scoring.sample_macro_f1(*pair) == pytest.approx(f1_score(*zip(*known, strict=True), average="macro"))


@given(timelines(), st.sampled_from([0.1, 0.25, 0.5, 0.75]))
def test_event_f1_and_false_alarms(pair, threshold):
    true, found = events(*pair)
    expected = 2 * sum(hits(true, found, threshold)) / (len(true) + len(found))
    assert scoring.event_f1(*pair, threshold=threshold) == pytest.approx(expected)
    alarms = sum(not any(label == name and samples & own for name, own in true) for label, samples in found)
    hours = sum(label is not None for label in pair[0]) / 50 / 3600
    assert scoring.false_alarms_per_hour(*pair, rate_hz=50) == pytest.approx(alarms / hours)


@given(timelines(), st.integers(0, 99))
def test_event_map_is_the_area_under_scikit_learns_curve(pair, seed):
    truth, predicted = [label or "background" for label in pair[0]], pair[1]
    true, found = events(truth, predicted)
    confidences = np.random.default_rng(seed).permutation(len(found)) / 100
    ranked = [found[k] for k in np.argsort(-confidences)]
    areas = []
    for threshold in (0.3, 0.4, 0.5, 0.6, 0.7):
        for name in {label for label, _ in true}:
            own_true, own = ([bout for bout in bouts if bout[0] == name] for bouts in (true, ranked))
            if not any(hit := hits(own_true, own, threshold)):
                areas.append(0)
                continue
            precision, recall, _ = precision_recall_curve(hit, -np.arange(len(hit)))
            areas.append(-np.diff(recall) @ np.maximum.accumulate(precision[:-1]) * sum(hit) / len(own_true))
    as_rows = [(min(samples), max(samples) + 1, label) for label, samples in true]
    rows = [(min(own), max(own) + 1, label, sure) for (label, own), sure in zip(found, confidences, strict=True)]
    assert scoring.event_map(as_rows, rows) == pytest.approx(np.mean(areas))


@given(timelines())
def test_the_kinds_of_error_follow_wards_table(pair):
    """Ward, Lukowicz and Gellersen 2011 name a wrong stretch by whether right ones lie directly before and after."""
    found = scoring.error_kinds(*pair)
    for name in {"a", "b"} & set(found):
        states = [None if true is None else (true == name, own == name) for true, own in zip(*pair, strict=True)]
        stretches = [(None, 0), *((state, len(list(own))) for state, own in groupby(states)), (None, 0)]
        expected = dict.fromkeys(found[name], 0)
        kinds = {
            (True, False): ("deletion", "underfill", "fragmentation"),
            (False, True): ("insertion", "overfill", "merge"),
        }
        for (before, _), (state, n), (after, _) in zip(stretches, stretches[1:], stretches[2:], strict=False):
            if state in kinds:
                expected[kinds[state][[before, after].count((True, True))]] += n
        assert found[name] == expected


def test_every_form_of_a_timeline_gives_the_same_score():
    truth, predicted = [0, 1, 1, 1, 0, 2, 2, 0], [0, 1, 1, 0, 0, 0, 1, 1]
    intervals = [Interval(1, 4, "walk"), Interval(5, 7, "sit")]
    frame = pl.DataFrame({"start_s": [0, 1, 6], "end_s": [1, 3, 8], "predicted": ["background", "walk", "walk"]})
    for score in (scoring.event_f1, scoring.sample_macro_f1, scoring.event_map):
        assert 0 < score(intervals, frame) == score(np.array(truth), np.array(predicted), background=0) < 1


def test_bouts_of_different_recordings_never_meet():
    truth = pl.DataFrame({"recording": ["x", "y"], "start_s": [0, 5], "end_s": [5, 9], "label": "walk"})
    assert scoring.event_f1(truth, truth.with_columns(recording=pl.Series(["x", "x"]))) == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("truth", "predicted", "message"),
    [
        (["a", "a"], ["a"], "2 samples"),
        (["a"], [(0, 1, "a")], "both timelines as bouts"),
        ([(0, 5, "a"), (4, 6, "b")], [], "overlap"),
        ([(5, 4, "a")], [], "ends before"),
        (pl.DataFrame({"start_s": [0]}), [], "needs the columns"),
    ],
)
def test_timelines_that_make_no_sense(truth, predicted, message):
    with pytest.raises(HarlabError, match=message):
        scoring.event_f1(truth, predicted)
