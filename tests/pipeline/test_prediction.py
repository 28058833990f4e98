import zipfile
from functools import cache

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import harlab
from harlab import HarlabError, Recording
from harlab.pipeline.timeline import bouts, smoothed

from generated import SIX, csv_text, movement, write_recording, write_table


def day(rate_hz):
    """Ten seconds each of strolling, sprinting and marching."""
    times = np.arange(round(10 * rate_hz)) / rate_hz
    return np.concatenate([movement(times, step_hz, seed=3) for step_hz in (1.2, 2.9, 2.0)], axis=1)


def write_day(path, rate_hz=100):
    path.write_text(csv_text(["time", *SIX[::-1]], np.arange(30 * rate_hz) / rate_hz, *day(rate_hz)[::-1]))
    return path


@pytest.fixture(scope="module")
def model(train):
    return cache(lambda choice="": harlab.load_model(train("split=none", *choice.split()).path))


def test_rescoring_gives_the_training_figures_exactly(mlp_run, evaluate):
    again = evaluate(f"run={mlp_run.path}")
    assert again.predictions == mlp_run.predictions
    assert again.results["macro_f1"] == mlp_run.results["macro_f1"]


def test_moved_data_is_recognised_and_changed_data_is_not(train, evaluate, tmp_path):
    run = train(f"data.root={write_table(tmp_path / 'old')}", "model=naive_bayes")
    (tmp_path / "old").rename(tmp_path / "new")
    assert evaluate(f"run={run.path}", f"data.root={tmp_path / 'new'}").predictions == run.predictions
    write_table(tmp_path / "old", seconds=9)
    with pytest.raises(HarlabError, match="has changed"):
        evaluate(f"run={run.path}")


def test_other_data_is_matched_by_name_and_resampled(mlp_run, evaluate, tmp_path):
    write_day(tmp_path / "day.csv")
    (tmp_path / "recordings.csv").write_text(
        "file,subject,label,start_s,end_s\nday.csv,new,Stroll,0,10\nday.csv,new,run,10,20\nday.csv,new,odd,20,30\n"
    )
    data = [f"run={mlp_run.path}", "data=table", f"data.root={tmp_path}", "+task.label_map={run:sprint}"]
    results = evaluate(*data).results
    assert (results["accuracy"], results["n_test"], results["shares_subjects"]) == (1, 12, False)
    assert "lacks: odd" in " ".join(results["notes"])
    as_stream = evaluate("task=predict", *data).results
    assert as_stream["n_test"] == 3000  # the label that the model lacks is scored too
    assert as_stream["accuracy"] > 0.85 * 2 / 3  # that third cannot be right
    with pytest.raises(HarlabError, match="lacks the channels gyro_x"):
        evaluate(*data, "data.sensors=[acc]")


def test_a_timeline(mlp_run, evaluate, tmp_path):
    out = evaluate(
        "task=predict", f"run={mlp_run.path}", f"input={write_day(tmp_path / 'day.csv')}", "task.smoothing_s=3"
    ).path
    assert pl.read_csv(out / "timeline.csv").columns == ["start_s", "end_s", "predicted", "confidence"]
    long = pl.read_csv(out / "bouts.csv").filter(pl.col("end_s") - pl.col("start_s") > 3)
    assert long["predicted"].to_list() == ["stroll", "sprint", "march"]
    assert long["end_s"].to_list() == pytest.approx([10, 20, 30], abs=2)
    assert (out / "timeline.png").stat().st_size > 10_000


def test_a_folder_of_separate_recordings(mlp_run, evaluate, tmp_path):
    write_recording(tmp_path / "a.csv", 1.2)
    write_recording(tmp_path / "b.csv", 2.9)
    timeline = pl.read_csv(evaluate("task=predict", f"run={mlp_run.path}", f"input={tmp_path}").path / "timeline.csv")
    assert set(timeline.select("recording", "predicted").rows()) == {("a.csv", "stroll"), ("b.csv", "sprint")}


@pytest.mark.parametrize("loose", [[], ["c.csv"], ["c.csv", "d.csv"]])
def test_a_folder_of_zips(mlp_run, evaluate, tmp_path, loose):
    (days := tmp_path / "days").mkdir()
    write_recording(tmp_path / "export.csv", 1.2)
    for name in ("a.zip", "b.zip"):
        with zipfile.ZipFile(days / name, "w") as archive:
            archive.write(tmp_path / "export.csv", "export.csv")
    for name in loose:
        write_recording(days / name, 1.2)
    timeline = pl.read_csv(evaluate("task=predict", f"run={mlp_run.path}", f"input={days}").path / "timeline.csv")
    assert timeline["recording"].unique(maintain_order=True).to_list() == ["a.zip", "b.zip", *loose]


def test_an_input_without_its_task_is_refused(mlp_run, evaluate):
    with pytest.raises(HarlabError, match="task=predict"):
        evaluate(f"run={mlp_run.path}", "input=day.csv")


def test_a_missing_sensor_names_the_override_that_avoids_it(model):
    with pytest.raises(HarlabError, match=r"data\.sensors=\[linacc,gyro\]"):
        model().predict(Recording(day(25), 25, [name.replace("acc", "linacc") for name in SIX]))


def test_doubt_becomes_unknown_and_a_short_recording_is_refused(model):
    found = model().predict(Recording(day(25), 25, SIX), min_confidence=0.9)
    assert ((found["predicted"] == "unknown") == (found["confidence"] < 0.9)).all()
    assert 0 < (found["predicted"] == "unknown").sum() < len(found)
    with pytest.raises(HarlabError, match=r"brief: The window of 2\.56 s is longer"):
        model().predict(Recording(day(25)[:, :20], 25, SIX, "brief"))


def test_a_model_of_whole_recordings_can_slide(model):
    found = model("model=cav").predict(Recording(day(25), 25, SIX), window_s=10)
    assert found["predicted"].to_list()[::2] == ["stroll", "sprint", "march"]


@pytest.mark.parametrize("rate_hz", [25, 100, 19.7])
@pytest.mark.parametrize("choice", ["", "data.sensors=[linacc,gyro] segment.smooth=true"])
def test_streaming_equals_the_batch(model, choice, rate_hz):
    signal, stream = day(rate_hz)[::-1], model(choice).stream(rate_hz, SIX[::-1])
    cuts = np.sort(np.random.default_rng(0).integers(signal.shape[1], size=60))
    parts = [stream.push(chunk) for chunk in np.split(signal, cuts, axis=1)]
    assert stream._buffer.shape[1] < 7 * rate_hz
    assert_frame_equal(
        pl.concat([*parts, stream.flush()]), model(choice).predict(Recording(signal, rate_hz, SIX[::-1])), abs_tol=1e-4
    )


def test_a_window_is_predicted_as_soon_as_it_is_complete(model):
    stream = model().stream()
    assert [k for k, sample in enumerate(day(25).T[:100]) if len(stream.push(sample))] == [63, 95]


def test_smoothing_and_bouts_respect_gaps():
    times = np.array([[0, 2], [1, 3], [2, 4], [50, 52.0]])
    assert smoothed(np.array([[0], [3], [0], [9.0]]), times, 2).ravel().tolist() == [1.5, 1, 1.5, 9]
    windows = pl.DataFrame({"start_s": times[:, 0], "end_s": times[:, 1], "predicted": list("aabb"), "confidence": 1.0})
    assert bouts(windows).drop("confidence").rows() == [(0, 2.5, "a"), (2.5, 4, "b"), (50, 52, "b")]


def test_another_threshold_may_use_the_same_folder(evaluate, mlp_run, table, tmp_path):
    overrides = "task=predict", f"run={mlp_run.path}", f"run_dir={tmp_path / 'out'}"
    path = write_day(tmp_path / "day.csv")  # a window across two activities is in doubt
    for threshold, doubts in ((0.1, False), (0.99, True)):
        run = evaluate(*overrides, f"input={path}", f"task.min_confidence={threshold}")
        timeline = pl.read_csv(run.path / "timeline.csv")
        unknown = timeline["predicted"] == "unknown"
        assert (unknown == (timeline["confidence"] < threshold)).all()
        assert unknown.any() == doubts
        assert f"dashed line at {threshold}" in run.page
    with pytest.raises(harlab.HarlabError, match="holds another run"):
        evaluate(*overrides, f"input={table / 's1_march_1.csv'}")
