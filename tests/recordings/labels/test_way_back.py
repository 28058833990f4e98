"""Bouts that are written for an annotation tool, corrected, and read again."""

import json
import shutil
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harlab
from harlab.cli.tasks.correcting import TOOLS, label_files, least_certain
from harlab.recordings.files import File
from harlab.recordings.labels.choices import Choices, LabelOptions
from harlab.recordings.labels.formats import holds_labels, read_marks

from generated import SIX, csv_text, movement

pytestmark = pytest.mark.filterwarnings("ignore")
NAMES = st.text(min_size=1, max_size=8) | st.sampled_from(["NA", "1", '"a', " a", r"\u0041", "<&>", "a\r\n\tb", "#"])
RECORDING = harlab.Recording(np.ones((3, 10)), 10, SIX[:3])


def written(tool, rows):
    table = pl.DataFrame(rows, ["start_s", "end_s", "predicted"], orient="row")
    return next(label_files([tool], [("day.csv", RECORDING, table)], [], "runs/mine", 0))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(edges=st.lists(st.integers(0, 10**9), min_size=2, max_size=6, unique=True), data=st.data())
def test_bouts_come_back_to_a_millisecond_with_any_names(edges, data):
    rows = [(a / 1000, b / 1000, data.draw(NAMES)) for a, b in pairwise(sorted(edges))]
    for tool in TOOLS:
        name, text = written(tool, rows)
        file = File(name, name, content=text.encode())
        marks = read_marks(file, Choices(LabelOptions()))
        assert holds_labels(file, None)
        assert [(mark.start, mark.end, mark.label) for mark in marks] == rows
        assert all(mark.by_model for mark in marks)


def test_an_independent_parser_opens_the_eaf(tmp_path):
    import pympi

    name, text = written("elan", [(0.0, 1.234, "läuft <&> 走"), (2.0, 3.0, 'say "a"\n\tb')])
    (tmp_path / name).write_text(text, encoding="utf-8")
    document = pympi.Elan.Eaf(str(tmp_path / name))
    assert document.get_annotation_data_for_tier("activity") == [
        (0, 1234, "läuft <&> 走"),
        (2000, 3000, 'say "a"\n\tb'),
    ]
    assert document.get_parameters_for_tier("activity")["ANNOTATOR"] == "model-labelled by mine"


def test_the_least_certain_stretches_come_first():
    confidence = np.full(30, 0.9)
    confidence[[5, 6, 20, 25]] = 0.5, 0.5, 0.3, 0.6
    seconds = np.arange(30.0)
    rows = pl.DataFrame({"start_s": seconds, "end_s": seconds + 1, "predicted": "walk", "confidence": confidence})
    assert least_certain(rows, 1).select("start_s", "end_s").rows() == [(19, 20), (4, 6), (24, 25)]


def test_once_around_the_loop(evaluate, tmp_path):
    times = np.arange(1500) / 25
    (data := tmp_path / "data").mkdir()
    signal = np.where(times < 30, movement(times), movement(times, 0.2))
    (data / "día 1.csv").write_text(csv_text(["time", *SIX], times + 7, *signal))
    arguments = "task=predict", "run=builtin:everyday", f"input='{data / 'día 1.csv'}'", f"run_dir={tmp_path / 'out'}"
    arguments += "task.annotations=[elan,label_studio,audacity]", "task.label_offset_s=-2"
    evaluate(*arguments)
    expected = pl.read_csv(tmp_path / "out/bouts.csv").select("start_s", "end_s", "predicted").rows()
    assert pl.read_csv(tmp_path / "out/review.csv")["confidence"].is_sorted()
    for ending in ("eaf", "json", "txt"):
        copy = shutil.copy(tmp_path / f"out/labels/día 1.model-labelled.{ending}", data)
        (recording,) = harlab.load_dataset("table", root=data, label_offset_s=-2).recordings
        assert [bout.label for bout in recording.intervals] == [row[2] for row in expected]
        np.testing.assert_allclose([bout[:2] for bout in recording.intervals], [row[:2] for row in expected], atol=1e-3)
        (data / copy).unlink()

    corrected = tmp_path / "out/labels/día 1.model-labelled.txt"
    corrected.write_text("2\t32\twalking\n")
    evaluate(*arguments)
    assert corrected.read_text() == "2\t32\twalking\n"


def test_inspect_draws_the_labels_and_scores_the_annotators(evaluate, tmp_path):
    times = np.arange(1000) / 25
    (tmp_path / "a.csv").write_text(csv_text(["time", *SIX], times, *movement(times)))
    (tmp_path / "a_ida.txt").write_text("0\t20\twalk\n20\t40\tsit\n")
    (tmp_path / "a_max.txt").write_text("0\t32\twalk\n32\t40\tsit\n")
    out = evaluate("task=inspect", "data=table", f"data.root={tmp_path}").path
    pair, pooled = json.loads((out / "audit.json").read_text())["agreement"]
    assert pair["annotators"] == ["ida", "max"]
    assert (pooled["sample_macro_f1"], pooled["event_f1"]) == (pytest.approx((40 / 52 + 16 / 28) / 2), 0.5)
    assert '"ida (used)"' in (out / "report.html").read_text()
