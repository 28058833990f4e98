import itertools
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from scipy import sparse
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF

import harlab
from harlab import HarlabError, HarlabWarning, Recording
from harlab.models.contract import Recogniser
from harlab.pipeline.adapting import windows
from harlab.pipeline.adapting.beliefs import beliefs, forward_backward, pooled
from harlab.pipeline.correction import FLOOR, NOISE, Correction
from harlab.pipeline.pipeline import Pipeline
from harlab.runs.results import leaks

from generated import ACTIVITIES, RATE_HZ, SIX, csv_text, movement, stream, write_recording

seeds = st.integers(0, 2**16)


def moving(step_hz, seconds=20, seed=7, **about):
    return Recording(movement(np.arange(round(seconds * RATE_HZ)) / RATE_HZ, step_hz, seed), RATE_HZ, SIX, **about)


def share(model, recording, label):
    return (model.predict(recording)["predicted"] == label).mean()


@given(seeds)
def test_forward_backward_agrees_with_the_sum_over_all_paths(seed):
    rng = np.random.default_rng(seed)
    evidence, stay, mix = rng.random((4, 3)) + 0.01, rng.random(3) * (rng.random(3) < 0.8), rng.dirichlet([1, 1, 1])
    classes, same = np.zeros((4, 3)), np.zeros(3)
    for path, kept in itertools.product(np.ndindex(3, 3, 3, 3), np.ndindex(2, 2, 2)):
        moves = [s * (a == b) if k else (1 - s) * mix[b] for s, k, a, b in zip(stay, kept, path, path[1:])]  # noqa: B905
        weight = mix[path[0]] * np.prod(moves) * evidence[range(4), path].prod()
        classes[range(4), path] += weight
        same += weight * np.array(kept)
    for found, expected in zip(forward_backward(evidence, stay, mix), (classes, same), strict=True):
        np.testing.assert_allclose(found, expected / classes[0].sum(), atol=1e-12)


@given(seeds)
def test_pooling_is_the_least_squares_solution(seed):
    rng = np.random.default_rng(seed)
    values, weights, upper = rng.normal(size=(6, 2)), rng.uniform(0.1, 9, 6), np.triu(rng.random((6, 6)), 1)
    differences = [np.sqrt(upper[i, j]) * (np.eye(6)[i] - np.eye(6)[j]) for i, j in np.argwhere(upper)]
    targets = np.vstack([np.sqrt(weights)[:, None] * values, np.zeros((len(differences), 2))])
    expected = np.linalg.lstsq(np.vstack([np.diag(np.sqrt(weights)), *differences]), targets)[0]
    np.testing.assert_allclose(pooled(values, weights, sparse.csr_array(upper + upper.T)), expected, atol=1e-9)


@given(seeds)
def test_a_correction_is_gaussian_process_regression_over_correlations(seed):
    rng = np.random.default_rng(seed)
    seen, lacking = rng.normal(3, 1, (20, 8)).astype(np.float32), rng.normal(size=(20, 3))
    new, found = seen + rng.normal(0, 0.3, seen.shape).astype(np.float32), rng.dirichlet([5, 5, 5], 20)
    unit = [(x - x.mean(axis=1, keepdims=True)) / (x.std(axis=1, keepdims=True) * 8**0.5) for x in (seen, new)]
    added = GaussianProcessRegressor(RBF(0.3**0.5), alpha=NOISE, optimizer=None).fit(unit[0], lacking).predict(unit[1])
    expected = found * np.exp(added)
    corrected = Correction.fit(seen, lacking, 0.3)(torch.tensor(found).float(), torch.from_numpy(new))
    np.testing.assert_allclose(corrected, expected / expected.sum(axis=1, keepdims=True), atol=20 * FLOOR)


def test_a_correction_leaves_distant_windows_as_they_were():
    seen, far = np.float32([[1, 0, 0, 0]]), torch.tensor([[-1.0, 0, 0, 0]])
    found = torch.tensor([[0.7, 0.3, 0.0]])
    np.testing.assert_allclose(Correction.fit(seen, np.array([[-5.0, 0, 5]]), 0.1)(found, far), found, atol=1e-6)


@pytest.mark.parametrize(("bout", "least_gain"), [(60, 0.15), (3, 0.0), (1, -0.02)])
def test_beliefs_mend_stray_errors_and_keep_brief_bouts(bout, least_gain):
    rng = np.random.default_rng(0)
    truth = rng.integers(4, size=600 // bout).repeat(bout)
    scores = np.exp(2 * (2 * np.eye(4)[truth] + rng.normal(size=(600, 4))))
    found = scores / scores.sum(axis=1, keepdims=True)
    believed = beliefs(found, np.corrcoef(np.log(scores)), np.arange(600) > 0, np.full(600, -1))
    assert (believed.argmax(axis=1) == truth).mean() >= (found.argmax(axis=1) == truth).mean() + least_gain


def test_an_activity_that_is_labelled_throughout_claims_no_other():
    truth = np.repeat([0, 1, 1], 10)
    likeness = (truth[:, None] == truth) + np.random.default_rng(0).uniform(0, 0.1, (30, 30))
    labels = np.repeat([0, 1, -1], 10)
    believed = beliefs(np.eye(2)[truth] * 0.6 + 0.2, likeness, np.zeros(30, bool), labels)
    assert believed[20:, 1].min() > 0.8


@given(seeds, st.integers(1, 12))
def test_beliefs_are_probabilities_that_keep_every_label(seed, n):
    rng = np.random.default_rng(seed)
    labels = np.where(rng.random(n) < 0.4, rng.integers(3, size=n), -1)
    believed = beliefs(rng.dirichlet([0.1] * 3, n), rng.random((n, n)), rng.random(n) < 0.7, labels)
    np.testing.assert_allclose(believed.sum(axis=1), 1)
    np.testing.assert_array_equal(believed[labels >= 0], np.eye(3)[labels[labels >= 0]])


@pytest.fixture(scope="module")
def network(train):
    return train("model=bodynet", "split.fold=s1", "trainer.precision=32-true", "at_least.steps=60").path


@pytest.fixture(scope="module")
def ensemble(train):
    return train("model=ensemble", "split.fold=s1").path


@pytest.fixture
def run(request):
    found = request.getfixturevalue(request.param)
    return getattr(found, "path", found)


@pytest.mark.parametrize("run", ["network", "ensemble", "mlp_run"], indirect=True)
def test_labels_of_one_class_mend_it_and_leave_the_others_and_the_original(run):
    """This person strolls as fast as others march."""
    model, later = harlab.load_model(run), moving(2.0, seed=7 + 44)  # 44 is seven turns of the phase
    before = model.predict(later)
    own = model.adapted_to([moving(2.0, 60, label="Stroll")])
    assert share(model, later, "stroll") < 0.2
    assert share(own, later, "stroll") > 0.8
    assert share(own, moving(2.9), "sprint") >= share(model, moving(2.9), "sprint") > 0.8
    assert_frame_equal(model.predict(later), before)
    assert share(own.adapted_to(moving(2.0, 60, label="sprint")), later, "sprint") > 0.8
    live = own.stream()
    assert_frame_equal(pl.concat([live.push(later.signal), live.flush()]), own.predict(later), abs_tol=1e-4)


def test_without_labels_a_bout_outvotes_its_stray_windows(ensemble):
    model, walk = harlab.load_model(ensemble), moving(1.2, seconds=120)
    for first in range(200, 2800, 400):
        walk.signal[:, first : first + 64] = moving(1.75).signal[:, :64]
    assert share(model, walk, "stroll") + 0.03 < share(model.adapted_to([walk]), walk, "stroll")


def test_a_few_labelled_seconds_spread_through_their_bout(ensemble):
    others = [moving(hz, 4, label=label) for label, hz in (("march", 2.4), ("sprint", 2.9))]
    others.append(moving(2.9, seconds=600))  # it shows that this person's bouts are long
    fast = moving(2.0, seconds=60, intervals=[(0, 4, "stroll")])
    assert share(harlab.load_model(ensemble).adapted_to([fast, *others]), fast, "stroll") > 0.9


def test_a_stream_model_adapts_and_still_runs_live(train_streamnet):
    model = harlab.load_model(train_streamnet("split.fold=s1", "model.lookahead_s=0.5").path)
    other = {"march": "sprint", "sprint": "march", "stroll": "stroll"}
    recordings = [
        Recording(signal, RATE_HZ, SIX, intervals=[(a, b, other[label]) for a, b, label in intervals])
        for signal, intervals in (stream(11, n_bouts=18), stream(12))
    ]
    own, later = model.adapted_to(recordings[:1]), recordings[1]

    def right(model):
        rows = model.predict(later)
        return np.mean(
            [rows.filter(pl.col("start_s") > (a + b) / 2)["predicted"][0] == n for a, b, n in later.intervals]
        )

    assert right(model) < 0.5 < 0.75 < right(own)
    live = own.stream()
    rows = pl.concat([*map(live.push, np.array_split(later.signal, 7, axis=1)), live.flush()])
    assert_frame_equal(rows, own.predict(later), abs_tol=1e-3)


@pytest.mark.parametrize("name", ["everyday", "daily_life"])
def test_a_built_in_model_learns_from_a_label(name):
    model, recording = harlab.load_model(f"builtin:{name}"), moving(2.0, seconds=40)
    rare = min(set(model.classes) - {"background"}, key=lambda label: share(model, recording, label))
    assert share(model.adapted_to(replace(recording, label=rare)), recording, rare) > 0.8


@pytest.mark.parametrize("version", [1, 2])
def test_runs_of_earlier_formats_adapt_or_are_refused(version, tmp_path):
    zipfile.ZipFile(Path(__file__).parents[1] / f"formats/{version}.zip").extractall(tmp_path)
    recording = harlab.read_recording(tmp_path / "data/s1_march_0.csv")
    for family in ("mlp", "convnet", "softdtw_nn", "ensemble"):
        model = harlab.load_model(tmp_path / family)
        rare = min(model.classes, key=lambda label: share(model, recording, label))
        assert share(model.adapted_to([replace(recording, label=rare)]), recording, rare) > 0.9
    with pytest.raises(HarlabError, match=r"model=svm cannot be adapted.*ensemble.*mlp, bodynet, streamnet"):
        harlab.load_model(tmp_path / "svm").adapted_to([recording])


@pytest.mark.parametrize(
    ("recordings", "message"),
    [
        ([], "one Recording or more"),
        ("walk.csv", "one Recording or more"),
        ([moving(2.0, seconds=1)], "nothing to adapt to.*2.56 s"),
        ([moving(2.0, label="swim")], "knows march, sprint, stroll, and not swim"),
        ([Recording(np.ones((1, 500)), RATE_HZ, ["acc_x"])], "acc_y"),
        ([Recording(np.full((6, 500), np.nan), RATE_HZ, SIX)], "NaN"),
    ],
)
def test_bad_recordings_are_refused(ensemble, recordings, message):
    with pytest.raises(HarlabError, match=message):
        harlab.load_model(ensemble).adapted_to(recordings)


@pytest.mark.parametrize(
    ("recording", "message"),
    [
        (moving(2.0, label="swim"), "not swim, whose time was left out"),
        (moving(2.0, seconds=2, label="march"), "mirror image"),
        (moving(2.0, seconds=2, name="brief"), "left out, in brief"),
        (moving(2.0, subject="ben"), "of anna, ben"),
    ],
)
def test_what_is_passed_over_is_named(ensemble, recording, message):
    with pytest.warns(HarlabWarning, match=message):
        harlab.load_model(ensemble).adapted_to([moving(1.2, label="stroll", subject="anna"), recording])


def test_a_long_recording_is_sampled_and_keeps_its_rare_label(ensemble, monkeypatch):
    monkeypatch.setattr(windows, "MOST_WINDOWS", 120)
    recordings = [moving(1.2, seconds=300), moving(2.9, seconds=300, label="sprint"), moving(2.0, 6, label="stroll")]
    with pytest.warns(HarlabWarning, match="sample of up to 120"):
        own = harlab.load_model(ensemble).adapted_to(recordings)
    assert 60 < len(own._committee.first.corrections[0].anchors) <= 120
    assert share(own, recordings[2], "stroll") == 1


@pytest.fixture(scope="module")
def person(tmp_path_factory):
    folder = tmp_path_factory.mktemp("person")
    write_recording(folder / "fast.csv", 2.0, seconds=30, seed=7)
    write_recording(folder / "plain.csv", 2.9)
    (folder / "recordings.csv").write_text(
        "file,subject,label,start_s,end_s\nfast.csv,anna,amble,0,15\nplain.csv,anna,NA,,\n"
    )
    return folder


def test_the_adapted_folder_stands_where_a_run_can(network, person, evaluate, train, table):
    stored = (network / "folds/s1/model.ckpt").read_bytes()
    mapped = "+task.label_map={amble:stroll}"
    theirs = evaluate("task=adapt", f"run={network}", f"input={person}", mapped)
    assert (network / "folds/s1/model.ckpt").read_bytes() == stored
    assert theirs.results["given_s"] == {"stroll": 15, "no label": 35}
    run = f"run={theirs.path}"
    timeline = pl.read_csv(evaluate("task=predict", run, f"input={person / 'fast.csv'}").path / "timeline.csv")
    assert (timeline["predicted"] == "stroll").mean() > 0.9
    assert evaluate(run, "data.subjects=[s1]").results["protocol"] == "other data, adapted"
    with pytest.raises(HarlabError, match="adapted model, which has no test part"):
        evaluate(run)
    with pytest.raises(HarlabError, match="holds another run"):
        evaluate("task=adapt", run, f"input={person}", mapped, f"run_dir={theirs.path}")
    again = evaluate("task=adapt", run, f"input={person / 'plain.csv'}")
    assert len(Pipeline.load(again.path / "folds/s1/model.ckpt").corrections) == 2
    with pytest.warns(HarlabWarning, match="before it was adapted"):
        Recogniser.load_from_checkpoint(again.path / "folds/s1/model.ckpt")
    assert train(f"init={theirs.path}", "split.fold=s1", "trainer.max_epochs=1").results["n_test"]

    onnxruntime = pytest.importorskip("onnxruntime")
    session = onnxruntime.InferenceSession(evaluate("task=export", f"run={again.path}").path / "model.onnx")
    recording = harlab.read_recording(person / "fast.csv")
    expected = harlab.load_model(again.path).predict(recording).row(0, named=True)
    found = session.run(None, {"signals": recording.signal[None, :, :64]})[0][0]
    assert (sorted(ACTIVITIES)[found.argmax()], found.max()) == ("stroll", pytest.approx(expected["confidence"], 1e-3))


def test_an_adapted_stream_model_is_exported(streamnet_run, streams, evaluate):
    onnxruntime = pytest.importorskip("onnxruntime")
    fold = streamnet_run.path / "folds/s1/model.ckpt"
    theirs = evaluate("task=adapt", f"run={fold}", "data.subjects=[s1]", "+task.label_map={march:sprint}")
    session = onnxruntime.InferenceSession(evaluate("task=export", f"run={theirs.path}").path / "model.onnx")
    signal = harlab.read_recording(streams / "s1.csv").signal
    expected, plain = (Pipeline.load(path).by_step(signal)[0] for path in (theirs.path / "folds/all/model.ckpt", fold))
    np.testing.assert_allclose(session.run(None, {"signals": signal[None]})[0][0], expected, atol=1e-3)
    assert abs(expected - plain).max() > 0.5


def test_labels_may_stand_in_a_column(ensemble, evaluate, tmp_path):
    times = np.arange(500) / RATE_HZ
    labels = ["stroll"] * 250 + [""] * 250
    (tmp_path / "a.csv").write_text(csv_text(["time_s", *SIX, "label"], times, *movement(times, 2.0, 1), labels))
    for given_input in (tmp_path, tmp_path / "a.csv"):
        results = evaluate("task=adapt", f"run={ensemble}", f"input={given_input}").results
        assert results["given_s"] == {"stroll": 10, "no label": 10}


@pytest.mark.parametrize(("tested", "leaky"), [("s1_march_0.csv", True), ("s1_march_1.csv", False)])
def test_scoring_the_labels_that_adapted_is_a_leak(ensemble, evaluate, table, tmp_path, tested, leaky):
    for name, file in (("given", "s1_march_0.csv"), ("tested", tested)):
        (tmp_path / name).mkdir()
        (tmp_path / name / file).write_bytes((table / file).read_bytes())
        (tmp_path / name / "recordings.csv").write_text(f"file,subject,label\n{file},s1,march\n")
    theirs = evaluate("task=adapt", f"run={ensemble}", f"input={tmp_path / 'given'}")
    results = evaluate(f"run={theirs.path}", "data=table", f"data.root={tmp_path / 'tested'}").results
    assert any(note.startswith("The model was adapted to s1") for note in results["notes"])
    assert bool(leaks(results)) == leaky
