from itertools import combinations

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from harlab import HarlabError, HarlabWarning
from harlab.cli.launch import settings_for
from harlab.features.variation import variation
from harlab.runs.settings import load_corpus
from harlab.segments.windows import WholeRecordings, Windows
from harlab.splits import mixed, narrowed, personal, subjects

from generated import dataset, write_streams, write_table


@pytest.fixture(scope="module")
def segments(tmp_path_factory):
    root = write_table(tmp_path_factory.mktemp("six"), subjects=6)
    return load_corpus(settings_for("data=table", f"data.root={root}")).segments


def folds(splitter, segments, seed=0):
    return list(splitter.folds(segments, np.random.default_rng(seed)))


def values(segments, rows, column="subject"):
    return set(segments.table[column].gather(rows))


@pytest.mark.parametrize(
    ("splitter", "n_folds", "kept_apart"),
    [
        (subjects.LeaveOneSubjectOut(), 6, "subject"),
        (subjects.SubjectKFold(4), 4, "subject"),
        (mixed.LeaveOneRecordingOut(), 36, "recording"),
        (mixed.KFold(), 10, "row"),
        (personal.AllToOne(), 10, "row"),
        (personal.OneToOne(), 60, "row"),
    ],
)
def test_every_segment_is_tested_once(segments, splitter, n_folds, kept_apart):
    found = folds(splitter, segments)
    assert len({fold.name for fold in found}) == n_folds
    assert sorted(np.concatenate([fold.test for fold in found])) == list(range(len(segments)))
    assert not any(values(segments, fold.train, kept_apart) & values(segments, fold.test, kept_apart) for fold in found)


def test_one_to_one_keeps_to_one_subject(segments):
    assert all(
        len(values(segments, np.r_[fold.train, fold.test])) == 1 for fold in folds(personal.OneToOne(), segments)
    )
    assert len(folds(personal.OneToOne(), segments.take(np.arange(4)))) == 4


def test_subsampling_takes_two_thirds_of_each_subject_and_class(segments):
    first, second = folds(mixed.RandomSubsampling(repeats=2), segments)
    assert set(segments.table[first.train].group_by("subject", "label").len()["len"]) == {round(28 * 2 / 3)}
    assert set(first.test) != set(second.test)


def test_holdout_balances_a_column(segments):
    found = folds(subjects.SubjectHoldout(balance="gender"), segments)
    assert all(len(values(segments, fold.test)) == len(values(segments, fold.test, "gender")) == 2 for fold in found)
    assert len({frozenset(values(segments, fold.test)) for fold in found}) > 4
    with pytest.raises(HarlabError, match="one placement for each subject"):
        folds(subjects.SubjectHoldout(balance="placement"), segments)


def test_calibration_precedes_a_gap_and_one_fixed_test_set(segments):
    none, some = (
        folds(personal.Calibrated(seconds, reserved_s=10, gap_s=3, weight=2), segments)[0] for seconds in (0, 6)
    )
    own, tested = segments.table[some.train].filter(subject="s1"), segments.table[some.test]
    assert (none.test == some.test).all()
    assert "s1" not in values(segments, none.train)
    assert (len(own), own["end_s"].max(), set(own["placement"])) == (2 * 3 * 3, 5.12, {"wrist"})
    assert tested.filter(pl.col("placement") == "wrist")["start_s"].min() >= 13


@given(st.integers(2, 9), st.integers(1, 8), st.integers(0, 99))
def test_the_narrowest_set_equals_brute_force(n, size, seed):
    size, points = min(size, n - 1), np.random.default_rng(seed).normal(size=(n, 3))
    distances = cdist(points, points)
    least = min(variation(distances, np.array(members)) for members in combinations(range(n), size))
    assert variation(distances, narrowed.narrowest(distances, size)) == pytest.approx(least)


def test_the_greedy_search_finds_a_tight_cluster():
    points = np.random.default_rng(0).normal(size=(60, 4)) * np.repeat([10, 1], [20, 40])[:, None]
    assert narrowed.narrowest(cdist(points, points), 40).tolist() == list(range(20, 60))


def test_narrowing_gives_every_model_the_same_recordings():
    levels = [0, 9, 0.1, 0.2, -7, 0.3]
    data = dataset(
        *((f"s{k}", label, np.full((1, 60 + k), level)) for label in "ab" for k, level in enumerate(levels)),
        ("s0", "lone", np.ones((1, 60))),
    )
    for segmenter in (WholeRecordings(), Windows(1.0)):
        with pytest.warns(HarlabWarning, match="one recording of lone"):
            (fold,) = folds(narrowed.VariationNarrowed(), segments := segmenter.cut(data))
        assert values(segments, fold.test) == {"s1", "s4"}
        assert fold.facts["train_variation"] < fold.facts["whole_variation"] < fold.facts["test_variation"]


def test_less_narrowness_gives_more_variation(segments):
    narrow, wide = (folds(narrowed.VariationNarrowed(0.4, narrowness), segments)[0] for narrowness in (1, 0))
    assert narrow.facts["train_variation"] < wide.facts["train_variation"]


@pytest.mark.parametrize(("n", "n_trained"), [(1, 4), (2, 6)])
@pytest.mark.parametrize("segment", ["streams", "windows"])
def test_first_examples_train_up_to_the_last_class_to_have_enough(tmp_path, n, n_trained, segment):
    order = ["stroll", "stroll", "march", "sprint", "sprint", "march", "march", "sprint", "stroll"]
    root = write_streams(tmp_path, subjects=2, order=order)
    segments = load_corpus(settings_for("data=table", f"data.root={root}", f"segment={segment}")).segments
    found = folds(personal.FirstExamples(n), segments)
    assert [fold.name for fold in found] == ["s1", "s2"]
    for fold in found:
        truth = pl.read_csv(root / "recordings.csv").filter(subject=fold.name)
        train, test = segments.table[fold.train], segments.table[fold.test]
        assert len(train) + len(test) == len(segments.table.filter(subject=fold.name))
        assert truth["start_s"][n_trained - 1] < train["end_s"].max() <= test["start_s"].min()
        assert truth["end_s"][n_trained - 1] <= test["start_s"].min() <= truth["start_s"][n_trained]


def test_first_examples_of_recordings_of_one_activity(segments):
    fold = folds(personal.FirstExamples(1), segments)[0]
    for rows, take in ((fold.train, 0), (fold.test, 1)):
        assert values(segments, rows, "recording") == {f"s1_{own}_{take}.csv" for own in ("stroll", "march", "sprint")}
    with pytest.raises(HarlabError, match="Nobody has a bout left to test"):
        folds(personal.FirstExamples(2), segments)
    lacking = ~pl.col("recording").str.contains("s1_.*_1|s2_march_1")
    with pytest.warns(HarlabWarning) as notes:
        assert len(folds(personal.FirstExamples(1), segments.within(segments.bouts.filter(lacking)))) == 5
    assert [("march of s2" in str(own.message), "no fold for s1" in str(own.message)) for own in notes] == [
        (True, False),
        (False, True),
    ]
