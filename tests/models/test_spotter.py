"""``model=spotter``, on streams of brief movements that vary in speed and size."""

from functools import partial
from itertools import combinations, pairwise

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import harlab
from harlab import HarlabError, HarlabWarning, scoring
from harlab._support.fitted import fitted_state
from harlab.models.spotter.matches import Choice, Distances
from harlab.models.spotter.model import Spotting

from generated import RATE_HZ, SIX, G, csv_text

pytestmark = pytest.mark.filterwarnings("ignore")
MOVES = ("wave", "knock", "lift")


def gestures(seed, rounds=5):
    """A signal and its intervals. Each round also has a fourth movement, which is not marked."""
    rng = np.random.default_rng(seed)
    shapes = np.random.default_rng(0).normal(size=(4, 6, 5))
    parts, intervals = [np.zeros((6, 50))], []
    for kind in np.concatenate([rng.permutation(4) for _ in range(rounds)]):
        phase = np.linspace(0, 1, rng.integers(40, 60)) ** rng.uniform(0.85, 1.15)
        first = sum(part.shape[1] for part in parts)
        parts.append(rng.uniform(0.8, 1.2) * shapes[kind] @ np.sin(np.pi * np.arange(1, 6)[:, None] * phase))
        parts.append(np.zeros((6, rng.integers(20, 60))))
        if kind < len(MOVES):
            intervals.append((first / RATE_HZ, (first + len(phase)) / RATE_HZ, MOVES[kind]))
    signal = np.concatenate(parts, axis=1)
    return signal + rng.normal(0, 0.1, signal.shape) + [[0], [0], [G], [0], [0], [0]], intervals


def write(folder, **streams):
    rows = ["file,subject,label,start_s,end_s"]
    for name, (signal, intervals) in streams.items():
        (folder / f"{name}.csv").write_text(csv_text(["time_s", *SIX], np.arange(signal.shape[1]) / RATE_HZ, *signal))
        rows += [f"{name}.csv,{name},{label},{start_s},{end_s}" for start_s, end_s, label in intervals]
    (folder / "recordings.csv").write_text("\n".join(rows) + "\n")
    return folder


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return write(tmp_path_factory.mktemp("gestures"), s1=gestures(1), s2=gestures(2))


@pytest.fixture(scope="module")
def spot(train, root):
    return partial(train, f"data.root={root}", "model=spotter")


@pytest.fixture(scope="module")
def run(spot):
    return spot("split=first_examples", "split.examples=2", figures=True)


def fitted(root, *overrides):
    data = harlab.datamodule("data=table", f"data.root={root}", "model=spotter", *overrides)
    return harlab.build_model(data), data


def test_it_finds_the_rest_with_exact_ends_and_shows_a_match(run):
    assert run.results["event_f1"] == run.results["reordered_event_f1"] == 1
    moves = [own for own in run.results["per_class"] if own["name"] in MOVES]
    assert [own["n_bouts"] for own in moves] == [6, 6, 6]
    assert max(own[key] for own in moves for key in ("start_error_s", "end_error_s")) < 0.12
    assert all(text in run.page for text in ("Threshold", "A match beside its template"))


def test_a_stored_spotter_labels_a_file_and_is_not_exported(run, root, evaluate):
    out = evaluate("task=predict", f"run={run.path}", f"input={root / 's2.csv'}", "task.checks=false")
    assert scoring.event_f1(gestures(2)[1], pl.read_csv(out.path / "bouts.csv")) > 0.9
    with pytest.raises(HarlabError, match="model=spotter cannot be exported"):
        evaluate("task=export", f"run={run.path}")


def test_barycentres_find_the_movements_of_another_person(spot):
    run = spot("model.templates=1", "split.fold=0")
    assert run.results["event_f1"] == 1
    assert harlab.load_model(run.path)._committee.first.model.n_examples_ == [5, 5, 5]


def test_one_example_alone_without_background(spot, tmp_path):
    signal, intervals = gestures(1)
    start_s, end_s, label = intervals[0]
    clip = signal[:, round(start_s * RATE_HZ) : round(end_s * RATE_HZ)]
    run = spot(f"data.root={write(tmp_path, s1=(clip, [(0, clip.shape[1] / RATE_HZ, label)]))}", "split=none")
    assert "Training has no background" in " ".join(run.results["notes"])
    other, truth = gestures(3)
    bouts = harlab.load_model(run.path).bouts(harlab.Recording(other, RATE_HZ, SIX))
    assert scoring.event_f1([bout for bout in truth if bout[2] == label], bouts) == 1


def test_a_copy_of_an_example_is_found_to_the_sample_and_explained(root):
    model, _ = fitted(root, "split=first_examples", "split.examples=1")
    signal, intervals = gestures(1)
    probabilities = Spotting(model).push(signal.astype(np.float32), ended=True)
    first, stop = (round(edge * RATE_HZ) for edge in intervals[0][:2])
    own = probabilities[: stop + 20, model.signature.classes.index(intervals[0][2])]
    assert np.flatnonzero(own).tolist() == list(range(first, stop))
    assert own.max() == pytest.approx(1, abs=1e-4)
    match = model.explain_bout(signal, first, stop, intervals[0][2])
    np.testing.assert_allclose(match.window, match.reference, atol=1e-4)
    assert (match.path[:, 0] == match.path[:, 1]).all()


def test_nothing_is_learned_from_the_tested_time(root, tmp_path):
    split = "split=first_examples", "split.examples=1"
    model, data = fitted(root, *split)
    signal, intervals = gestures(1)
    signal[:, data.test.segments.table["first"].min() :] *= 1.5
    other, _ = fitted(write(tmp_path, s1=(signal, intervals)), *split)
    np.testing.assert_equal(fitted_state(other), fitted_state(model))


def test_like_background_lowers_a_threshold_and_is_named(root, tmp_path):
    signal, intervals = gestures(1, rounds=3)
    unmarked = next(bout for bout in intervals if bout[2] == "wave")
    write(tmp_path, s1=(signal, [bout for bout in intervals if bout != unmarked]))
    with pytest.warns(HarlabWarning, match="very like wave, which"):
        model, _ = fitted(tmp_path, "split=none")
    waves = np.array(model.labels_) == "wave"
    assert model.thresholds_[waves].max() < 0.6 * model.thresholds_[~waves].min()


def test_a_segment_gets_the_class_of_what_is_found_in_it(root):
    model, data = fitted(root, "split=first_examples")
    assert (model.probabilities(data.test).argmax(axis=1) == data.test.y).mean() > 0.8


@pytest.fixture(scope="module")
def models(run, spot):
    """Two folds' spotters together; and one with an encoder, steps of three samples and a decoder."""
    other = spot(
        "init=builtin:everyday", "model.step_s=0.12", "decoder=viterbi", "split=first_examples", "split.fold=0"
    )
    assert other.results["event_f1"] > 0.9
    return [harlab.load_model(own.path) for own in (run, other)]


@settings(max_examples=8)
@given(st.integers(0, 999), st.integers(0, 1), st.sampled_from([3, 40, 700]))
def test_live_rows_are_those_of_the_whole_however_the_samples_come(models, seed, which, most):
    signal, truth = gestures(seed, rounds=1)
    signal = signal[:, : -(seed % 7) - 1].astype(np.float32)
    recording = harlab.Recording(signal, RATE_HZ, SIX)
    model, rng = models[which], np.random.default_rng(seed)
    stream, parts, given = model.stream(), [], 0
    while given < signal.shape[1]:
        parts.append(stream.push(signal[:, given : (given := given + rng.integers(most))]))
        reached_s = max((part["end_s"][-1] for part in parts if len(part)), default=0)
        assert reached_s >= min(given, signal.shape[1]) / RATE_HZ - stream.delay_s - 0.121
    assert_frame_equal(pl.concat([*parts, stream.flush()]), model.predict(recording), abs_tol=1e-4)
    assert scoring.event_f1(truth, model.bouts(recording)) > 0.7


def test_a_match_comes_soon_after_its_end_in_bounded_memory(root):
    model, _ = fitted(root, "split=first_examples")
    signal, intervals = gestures(4)
    spotting, given, held = Spotting(model), [], []
    for first in range(0, signal.shape[1], 5):
        given.append(len(spotting.push(signal[:, first : first + 5].astype(np.float32), ended=False)))
        held.append(len(spotting._choice._closeness))
    for _, end_s, _ in intervals[:-1]:
        assert sum(given[: round((end_s + model.wait_s + 0.7) * RATE_HZ / 5)]) >= (end_s - 0.2) * RATE_HZ
    assert max(held) <= spotting.ahead
    assert Spotting(model).push(np.empty((6, 0), np.float32), ended=True).shape == (0, 4)


@given(st.integers(0, 999))
def test_the_chosen_matches_have_the_most_merit_of_all_that_do_not_overlap(seed):
    rng = np.random.default_rng(seed)
    closeness, lengths = rng.uniform(-3, 1, (2, 14)), np.minimum(rng.integers(1, 6, (2, 14)), np.arange(1, 15))
    candidates = [(t + 1 - lengths[k, t], t + 1, k, closeness[k, t]) for t, k in np.argwhere(closeness.T > 0)]

    def merit(matches):
        apart = all(a[1] <= b[0] for a, b in pairwise(matches))
        return sum(own * [2, 3][k] for _, _, k, own in matches) if apart else -1

    best = max(merit(some) for n in range(len(candidates) + 1) for some in combinations(candidates, n))
    assert merit(Choice([4, 9], wait=99, tick=3).push(closeness, lengths, ended=True)) == pytest.approx(best)


@given(st.integers(0, 999), st.integers(0, 60))
def test_a_distance_is_the_cost_of_the_path_over_the_squares_of_both_sides(seed, cut):
    rng = np.random.default_rng(seed)
    template, steps = rng.normal(size=(3, 9)), rng.normal(size=(3, 60))
    search = Distances([template], stiffness=0.5)
    (distances,), (lengths,) = np.concatenate([search.push(part) for part in np.split(steps, [cut], axis=1)], axis=2)
    assert np.isfinite(distances).sum() > 5  # so that the loop below checks something
    for end in np.flatnonzero(np.isfinite(distances)):
        stretch = steps[:, end + 1 - int(lengths[end]) : end + 1]
        _, cost = harlab.distances.dtw_path(stretch, template, penalty=0.5 * (template**2).sum() / 9)
        assert distances[end] == pytest.approx(cost / ((template**2).sum() + (stretch**2).sum()))


@pytest.mark.parametrize(
    "change",
    ["templates=1", "tolerance=0.2", "stiffness=0.1", "step_s=0.1", "longest_s=1.5", "wait_s=0"],
)
def test_each_setting_takes_effect(root, change):
    signal = gestures(5, rounds=1)[0].astype(np.float32)
    usual, changed = (
        Spotting(fitted(root, "split=first_examples", *own)[0]).push(signal, ended=True)
        for own in ([], [f"model.{change}"])
    )
    assert not np.array_equal(usual, changed)


@pytest.mark.parametrize(
    ("overrides", "note"),
    [
        ("segment.window_s=1", "^segment.window_s has no effect"),
        ("init=builtin:everyday freeze=true", "^freeze has no effect"),
        ("model.longest_s=1.5", "cut into several examples"),
        ("model.step_s=0.52", "Left out as shorter than 4 steps"),
    ],
)
def test_what_is_passed_over_is_named(root, overrides, note):
    with pytest.warns(HarlabWarning, match=note):
        fitted(root, "model.templates=9", *overrides.split())


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("segment=recordings", "needs segment=streams"),
        ("encoder=convnet", "trains no encoder"),
        ("model.templates=0", "model.templates must be"),
        ("model.tolerance=2", "model.tolerance must be"),
        ("model.wait_s=-1", "model.wait_s must be"),
        ("model.step_s=2", "Every example of knock, lift, wave is shorter"),
    ],
)
def test_settings_that_cannot_work(root, override, message):
    with pytest.raises(HarlabError, match=message):
        fitted(root, override)
