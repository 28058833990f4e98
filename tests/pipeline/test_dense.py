"""A dense model in use: on recordings of any length, live, and exported."""

import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import onnxruntime
import polars as pl
import pytest
import torch
from polars.testing import assert_frame_equal

import harlab
from harlab import HarlabError, Recording, scoring
from harlab.pipeline import steps
from harlab.scoring.timelines import merged

from generated import RATE_HZ, SIX, csv_text, stream

pytestmark = pytest.mark.filterwarnings("ignore")
OWN = "encoder=own encoder._target_=own_parts.Plain"  # it has no padding, and so loses steps


@pytest.fixture(scope="module")
def model(train_streamnet):
    @cache
    def trained(choice):
        return harlab.load_model(train_streamnet("split=none", *choice.split()).path)

    return trained


@pytest.mark.parametrize(
    ("choice", "rate_hz"),
    [
        ("model.lookahead_s=1", 25),
        ("model.lookahead_s=1", 60),
        ("model.lookahead_s=0 decoder=average decoder.span_s=2 at_least.steps=150", 25),
    ],
)
def test_live_gives_the_rows_and_bouts_of_the_whole_however_it_is_chunked(model, choice, rate_hz):
    signal, truth = stream(7, 3, rate_hz)
    recording, live = Recording(signal[:, :-3], rate_hz, SIX), model(choice).stream(rate_hz)
    whole = model(choice).predict(recording)
    for n_chunks in (1, 150):
        cuts = np.sort(np.random.default_rng(0).integers(recording.n_samples, size=n_chunks))
        rows = pl.concat([*map(live.push, np.split(recording.signal, cuts, axis=1)), live.flush()])
        assert_frame_equal(rows, whole, abs_tol=1e-4)
    assert_frame_equal(merged(rows, "predicted"), model(choice).bouts(recording), abs_tol=1e-4)
    assert scoring.event_f1(truth, rows) > 0.8


def test_a_row_comes_after_the_stated_delay_and_what_is_held_does_not_grow(model):
    live, held = model("model.lookahead_s=1").stream(), []
    assert 1.5 < live.delay_s <= 2  # a second of look-ahead and one of lag, in whole steps
    for count, sample in enumerate(stream(7, 3)[0].T[:400], 1):
        for end_s in live.push(sample)["end_s"]:
            assert count / RATE_HZ - end_s == pytest.approx(live.delay_s)
            held.append(live._steps._held.shape[1] + live._live._held.shape[1])
    assert len(held) > 80
    assert held[-1] == held[-30]


def test_an_offline_model_does_not_run_live(streamnet_run):
    with pytest.raises(HarlabError, match=r"model\.lookahead_s=1"):
        harlab.load_model(streamnet_run.path).stream()


def test_a_long_recording_in_parts_is_the_same_as_at_once(streamnet_run, monkeypatch):
    model, recording = harlab.load_model(streamnet_run.path), Recording(stream(8)[0], RATE_HZ, SIX)
    whole = model.predict(recording)
    monkeypatch.setattr(steps, "_STEPS_AT_ONCE", 37)
    assert_frame_equal(model.predict(recording), whole, abs_tol=1e-4)


@pytest.mark.parametrize("n_samples", [1, 5, 333])
def test_bouts_cover_a_recording_of_any_length_but_not_its_gaps(streamnet_run, n_samples):
    recording = Recording(stream(8)[0][:, : n_samples + 50], RATE_HZ, SIX, restarts=[(n_samples, 100.0)])
    bouts = harlab.load_model(streamnet_run.path).bouts(recording)
    covered = merged(bouts.with_columns(predicted=pl.lit("")), "predicted")
    assert covered.select("start_s", "end_s").rows() == [(0, n_samples / RATE_HZ), (100, 102)]


@pytest.mark.parametrize("choice", [f"{OWN} model.lookahead_s=0.5", "encoder=bodynet", "objective=dann"])
def test_other_parts_can_be_dense(train, streams, choice):
    small = "head.hidden=16", "head.context_s=2", "model.example_s=16", "at_least.steps=60", "split.fold=0"
    assert train(f"data.root={streams}", "model=streamnet", *small, *choice.split()).results["event_f1"] > 0.8


def test_a_stored_model_of_windows_takes_a_decoder(mlp_run):
    signal = stream(7, order=["march"])[0]
    model, recording = harlab.load_model(mlp_run.path), Recording(np.tile(signal[:, -170:-75], 8), RATE_HZ, SIX)
    assert model.bouts(recording, decoder="viterbi").drop("confidence").rows() == [(0, 30.4, "march")]
    assert set(model.bouts(recording, decoder="viterbi", min_confidence=1.0)["predicted"]) == {"unknown"}
    with pytest.raises(HarlabError, match="Did you mean 'viterbi'"):
        model.bouts(recording, decoder="vitterbi")


def test_the_command_writes_the_bouts_and_a_row_for_each_second(streamnet_run, evaluate, tmp_path):
    signal, truth = stream(9)
    (tmp_path / "day.csv").write_text(csv_text(["time_s", *SIX], np.arange(signal.shape[1]) / RATE_HZ, *signal))
    out = evaluate("task=predict", f"run={streamnet_run.path}", f"input={tmp_path / 'day.csv'}").path
    rows, bouts = (pl.read_csv(out / name) for name in ("timeline.csv", "bouts.csv"))
    assert scoring.event_f1(truth, bouts) > 0.85
    assert_frame_equal(merged(rows, "predicted"), bouts, abs_tol=1e-4)
    assert (rows["end_s"] - rows["start_s"]).max() < 1.2


def test_the_graph_takes_any_length_and_the_docs_decode_it(streamnet_run, evaluate, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = streamnet_run.path / "folds/s1"
    evaluate("task=export", f"run={run}", "run_dir=runs/onnx")
    session = onnxruntime.InferenceSession("runs/onnx/model.onnx")
    classes = json.loads(session.get_modelmeta().custom_metadata_map["classes"])
    page = (Path(__file__).parents[2] / "docs/streams.md").read_text()
    (code,) = (block for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if "onnxruntime" in block)
    for n_samples in (3, 2001):
        names = {"signal": stream(8)[0][:, :n_samples].astype(np.float32)}
        exec(code, names)
        expected = harlab.load_model(run).predict(Recording(names["signal"], RATE_HZ, SIX))["predicted"].to_list()
        assert names["labels"] == expected
    assert set(expected) == set(classes)


def test_background_is_doubted_the_more_the_fewer_people_there_were(streams):
    def odds_of_background(subjects):
        data = harlab.datamodule("data=table", f"data.root={streams}", "model=streamnet", f"data.subjects={subjects}")
        found = harlab.build_model(data).confidence(torch.zeros(1, 4, 2))[0, :, 0]
        assert found.sum() == pytest.approx(1)
        return (found[data.classes.index("background")] / found[data.classes.index("march")]).item()

    assert odds_of_background("[s1,s2]") == pytest.approx(1 / 4)
    assert odds_of_background("[s1,s2,s3]") == pytest.approx(2 / 5)
