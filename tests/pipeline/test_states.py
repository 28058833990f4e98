import json

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import harlab
from harlab.pipeline.states import with_states
from harlab.pipeline.timeline import bouts
from harlab.recordings.quality import device_state

from accelerometer import RATE_HZ, recorded, resting, turned, walking
from generated import SIX, G
from loggers import write_gt3x


def written(path, *parts, times_s=None, rate_hz=RATE_HZ, names=SIX):
    signal = G * np.hstack(parts)
    times_s = np.arange(signal.shape[1]) / rate_hz if times_s is None else times_s
    pl.DataFrame({"time_s": times_s} | dict(zip(names, signal, strict=False))).write_csv(path, float_precision=4)
    return path


def stuck(seconds):
    return resting(seconds) * [[1], [0], [1]] + [[0], [2.6], [0]]


def spent(done):
    seconds = (pl.col("end_s") - pl.col("start_s")).sum()
    return dict(pl.read_csv(done.path / "bouts.csv").group_by("predicted").agg(seconds).rows())


@pytest.fixture
def predict(evaluate):
    return lambda path, *overrides: evaluate("task=predict", "run=builtin:everyday", f"input={path}", *overrides)


@given(st.lists(st.tuples(st.integers(1, 400), st.integers(2, 99)), min_size=1, max_size=5))
def test_bouts_cover_all_the_time_once(pieces):
    lengths, gaps_s = map(np.array, zip(*[(200, 5), *pieces], strict=True))
    restarts = zip(lengths.cumsum()[:-1], (lengths / RATE_HZ + gaps_s).cumsum(), strict=False)
    recording = recorded(walking(lengths.sum() / RATE_HZ), restarts=list(restarts))
    firsts = np.concatenate([np.arange(first, stop - 99, 50) for first, stop, _ in recording.pieces])
    starts_s, ends_s = recording.span_s(firsts, firsts + 100)
    rows = pl.DataFrame({"start_s": starts_s, "end_s": ends_s, "predicted": "walk", "confidence": 0.7})
    same, found = with_states(rows, bouts(rows), device_state(recording))
    assert_frame_equal(same, rows)
    assert [*found["start_s"], recording.end_s] == pytest.approx([0, *found["end_s"]])
    short = lengths < 100
    for name, seconds in [("no_data", gaps_s[:-1]), ("unknown", lengths[short] / RATE_HZ)]:
        own = found.filter(predicted=name)
        assert (own["end_s"] - own["start_s"]).to_list() == pytest.approx(seconds)
        assert own["confidence"].is_null().all()
    assert found.filter(predicted="walk")["confidence"].to_list() == [0.7] * sum(~short)


def test_states_replace_activities_but_not_in_python_nor_without_the_checks(predict, tmp_path, capsys):
    parts = resting(30), stuck(40), resting(30), walking(20), resting(3600, (1, 0, 0)), walking(20)
    times_s = np.arange(3740 * RATE_HZ) / RATE_HZ
    path = written(tmp_path / "day.csv", *parts, times_s=times_s + 1800 * (times_s >= 3730))
    done = predict(path)
    assert {"faulty": 42, "not_worn": 3600, "no_data": 1800}.items() <= spent(done).items()
    rows = pl.read_csv(done.path / "timeline.csv")
    assert set(rows.filter(pl.col("end_s") < 100)["predicted"]) == {"still", "faulty"}
    for text in (capsys.readouterr().out, done.page):
        assert all(part in text for part in ("no data for 0:30:00", "not worn for 1:00:00", "faulty for 0:00:42"))
    own = harlab.load_model("builtin:everyday").predict(harlab.read_recording(path))
    assert_frame_equal(rows.select("start_s", "end_s"), own.select("start_s", "end_s"))
    unchecked = predict(path, "task.checks=false", f"run_dir={done.path}")
    assert_frame_equal(pl.read_csv(unchecked.path / "timeline.csv"), own)
    assert not {"faulty", "not_worn", "no_data"} & spent(unchecked).keys()


def test_a_model_of_streams_gets_the_same_states(streamnet_run, evaluate, tmp_path):
    acc = np.hstack([walking(20), stuck(30), walking(20)])
    path = written(tmp_path / "day.csv", np.vstack([acc, 0 * acc]))
    done = evaluate("task=predict", f"run={streamnet_run.path}", f"input={path}")
    assert (spent(done)["faulty"], sum(spent(done).values())) == (32, pytest.approx(70))
    assert "20 Hz is below the 25 Hz" in done.page


def test_a_wrong_gain_is_calibrated_or_named(predict, tmp_path):
    true = np.hstack([turned(15), walking(60)])
    paths = written(tmp_path / "true.csv", true), written(tmp_path / "off.csv", 1.3 * true)
    runs = predict(paths[0]), predict(paths[1]), predict(paths[1], "task.calibrate=false")
    right, calibrated, left = (pl.read_csv(done.path / "timeline.csv")["confidence"] for done in runs)
    assert (calibrated - right).abs().max() < 0.01 < (left - right).abs().max()
    assert ["gravity measures 1.30 g" in done.page for done in runs] == [False, True, True]
    assert ["was calibrated" in done.page for done in runs] == [False, True, False]
    assert "too few or too uneven" in predict(written(tmp_path / "one.csv", 1.3 * resting(20))).page


def test_a_unit_that_the_model_does_not_read_is_not_checked(predict, tmp_path):
    names = [f"{unit}_{name}" for unit in ("hip", "arm") for name in SIX[:3]]
    path = written(tmp_path / "two.csv", np.vstack([resting(60), np.hstack([resting(40), stuck(20)])]), names=names)
    assert ["faulty" in spent(predict(path, f"task.unit={unit}")) for unit in ("hip", "arm")] == [False, True]


def test_a_sleeping_actigraph_agrees_with_its_csv(predict, tmp_path):
    signal = (256 * np.hstack([walking(20), resting(110), walking(20)])).round() / 256
    own = predict(write_gt3x(tmp_path / "hip.gt3x", signal.T, RATE_HZ, asleep=range(30, 130)))
    signal[:, 30 * RATE_HZ : 130 * RATE_HZ] = signal[:, [30 * RATE_HZ - 1]]
    assert spent(own) == spent(predict(written(tmp_path / "hip.csv", signal)))
    assert spent(own)["still"] == pytest.approx(110, abs=5)


@pytest.mark.parametrize(("rate_hz", "warned"), [(12.5, True), (19.8, False)])
def test_a_low_rate_is_named(predict, tmp_path, rate_hz, warned):
    done = predict(written(tmp_path / "day.csv", walking(10, rate_hz=rate_hz), rate_hz=rate_hz))
    assert ("is below the 20 Hz" in done.page) == warned


def test_the_summary_says_how_often_the_model_was_unsure(predict, tmp_path, capsys):
    done = predict(written(tmp_path / "day.csv", resting(30), resting(30, noise_g=0.4), walking(30)))
    share = (pl.read_csv(done.path / "timeline.csv")["confidence"] < 0.6).mean()
    assert 0 < share < 1
    for text in (capsys.readouterr().out, done.page):
        assert f"below 0.6) for {share:.0%} of the time" in text
        assert "builtin:daily_life" in text


@pytest.mark.parametrize("source", ["input={}/day.csv", "data=table data.root={}"])
def test_inspect_shows_the_states(evaluate, tmp_path, source, capsys):
    written(tmp_path / "day.csv", walking(60), stuck(30), (walking(20) * [[30], [1], [1]]).clip(-2, 2))
    (tmp_path / "recordings.csv").write_text("file,subject,label\nday.csv,anna,walking\n")
    done = evaluate("task=inspect", *source.format(tmp_path).split())
    (found,) = json.loads((done.path / "audit.json").read_text())["device_state"]
    assert found["spans"] == [{"start_s": 59, "end_s": 91, "state": "faulty"}]
    for text in (capsys.readouterr().out, done.page):
        assert "faulty for 0:00:32" in text
        assert "clipped, at 2.0 g" in text
