"""Large data goes through files and in pieces. With the limits set low, small data shows that it gives the same."""

import os
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import harlab
from harlab._support import spill
from harlab._support.cache import Cache, Entry

from generated import SIX, csv_text, movement


def lower_the_limits(patch):
    patch.setattr(spill, "LARGE_BYTES", 8000)
    patch.setattr(spill, "PIECE_BYTES", 60_000)
    patch.setattr("harlab.recordings.text.BLOCK_BYTES", 9000)
    patch.setattr("harlab.signal.resampling._CHUNK", 333)


@given(st.integers(0, 999), st.integers(1, 4000))
def test_arrays_in_files_hold_what_arrays_in_memory_do(seed, n):
    rng = np.random.default_rng(seed)
    array, spool = rng.normal(size=(n, 9)).astype(np.float32), spill.Spool()
    with pytest.MonkeyPatch.context() as patch:
        lower_the_limits(patch)
        for rows in (rng.integers(n, size=n), rng.random(n) < 0.7):
            np.testing.assert_array_equal(spill.take(array, rows), array[rows])
        for part in np.array_split(array, 5):
            spool.append(part)
        for found in (spool.array(), spill.Pool().keep(array), spill.joined(np.array_split(array, 3))):
            np.testing.assert_array_equal(found, array)
            assert isinstance(spill.whole(found), np.memmap) or array.nbytes <= 8000


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_in_pieces_gives_the_same_timeline(tmp_path, monkeypatch, encoding):
    times = np.arange(6000) / 100 + np.random.default_rng(0).uniform(0, 0.002, 6000) + 5 * (np.arange(6000) > 2500)
    stamps = [f"{datetime(2024, 3, 5, 23, 59, 30) + timedelta(seconds=t):%d.%m.%Y %H:%M:%S.%f}" for t in times]
    text = csv_text(["time", *SIX[:3]], stamps, *movement(times, seed=1)[:3])
    (path := tmp_path / "long.csv").write_text(text, encoding)
    model = harlab.load_model("builtin:everyday")
    whole = model.predict(harlab.read_recording(path), wall_clock=True)
    lower_the_limits(monkeypatch)
    assert_frame_equal(model.predict(harlab.read_recording(path), wall_clock=True), whole, abs_tol=1e-4)
    path.write_text(text.replace(stamps[4000], "soon"), encoding)
    with pytest.raises(harlab.HarlabError, match="line 4002: 'soon'"):
        harlab.read_recording(path)


@pytest.mark.parametrize("model", ["ensemble", "svm"])
def test_training_in_pieces_gives_the_same_scores(fold, model, monkeypatch, tmp_path):
    def probabilities(*overrides):
        data = fold(f"model={model}", "split=kfold", *["model.trees=0"] * (model == "ensemble"), *overrides)
        return harlab.build_model(data).probabilities(data.test)

    whole = probabilities()
    lower_the_limits(monkeypatch)
    np.testing.assert_allclose(probabilities(f"cache_dir={tmp_path}"), whole, atol=2e-3)


def test_the_ensemble_says_when_it_samples(train, monkeypatch):
    monkeypatch.setattr("harlab.models.ensemble.model._MOST_SAMPLED", 60)
    monkeypatch.setattr("harlab.models.ensemble.model._FEWEST_SAMPLED", 5)
    results = train("model=ensemble", "split.fold=0").results
    assert results["accuracy"] > 0.9
    assert any("a sample of about 60" in note for note in results["notes"])


def test_a_recording_of_several_days_is_summed_by_day(tmp_path, evaluate):
    times = np.concatenate([start + np.arange(1500) / 25 for start in (-20, 86400 + 3600)])
    (path := tmp_path / "days.csv").write_text(csv_text(["time", *SIX], 1709683200 + times, *movement(times)))
    out = evaluate("task=predict", "run=builtin:everyday", f"input={path}").path
    days = (
        pl.read_csv(out / "days.csv")
        .group_by("date")
        .agg(whole=pl.sum("seconds"), recorded=pl.col("seconds").filter(pl.col("predicted") != "no_data").sum())
        .sort("date")
    )
    assert days["date"].to_list() == ["2024-03-05", "2024-03-06", "2024-03-07"]
    assert days["recorded"].to_list() == pytest.approx([20, 40, 60], abs=0.01)
    assert days["whole"].to_list() == pytest.approx([86400] * 3, abs=0.01)
    for name in ("timeline.csv", "bouts.csv"):
        assert pl.read_csv(out / name)["start_time"][0] == "2024-03-05 23:59:40.000"
    assert (out / "days.png").exists()


def test_the_cache_is_listed_and_pruned_by_last_use(tmp_path, evaluate, capsys):
    cache = Cache(tmp_path)
    for key in "abc":
        cache.fetch("features", key, lambda: Entry({"x": np.zeros(100_000)}))
    for item in cache.items():
        os.utime(item.path, (0, 0))
    kept = cache.fetch("features", "b", list)
    evaluate("task=cache", f"cache_dir={tmp_path}")
    assert len(cache.items()) == 3
    evaluate("task=cache", f"cache_dir={tmp_path}", "task.max_gb=0.002")
    evaluate("task=cache", f"cache_dir={tmp_path}", "task.unused_days=30")
    assert capsys.readouterr().out.count("Removed 1 entry") == 2
    assert cache.fetch("features", "b", list).arrays.keys() == kept.arrays.keys()
