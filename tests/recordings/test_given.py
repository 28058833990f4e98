"""Recordings that go straight from a program into a run."""

from dataclasses import replace

import numpy as np
import pytest

import harlab
from harlab import HarlabError, Recording

from generated import ACTIVITIES, SIX, movement

pytestmark = pytest.mark.filterwarnings("ignore::harlab.HarlabWarning")
TIMES = np.arange(500) / 25
RECORDINGS = [
    Recording(movement(TIMES, step_hz, subject), 25, SIX, subject=subject, label=label)
    for subject in range(3)
    for label, step_hz in ACTIVITIES.items()
]


def test_a_list_trains_a_run_that_later_commands_open(tmp_path):
    overrides = ["model=naive_bayes", "split.fold=0", "logger=csv", "figures=false", f"run_dir={tmp_path}/run"]
    run = harlab.train(RECORDINGS, *overrides)
    assert run.results["accuracy"] > 0.9
    assert harlab.load_model(run.path).predict(RECORDINGS[1])["predicted"].mode().to_list() == ["march"]
    again = harlab.evaluate("task=score", f"run={run.path}", f"run_dir={tmp_path}/again")
    assert again.results["accuracy"] >= run.results["accuracy"] - 0.1
    with pytest.raises(HarlabError, match="given in Python"):
        harlab.evaluate("task=score", f"run={run.path}", f"run_dir={tmp_path}/lost", f"cache_dir={tmp_path}/empty")


def test_a_datamodule_brings_them_into_line_and_selects():
    faster = Recording(movement(np.arange(1000) / 50)[:3], 50, SIX[:3], subject="new", label="march")
    data = harlab.datamodule("model=convnet", [*RECORDINGS, faster], "data.window_s=2", "split.fold=new")
    assert data.test.x.shape[1:] == (3, 50)
    assert sorted(data.classes) == sorted(ACTIVITIES)


def test_intervals_may_be_numpys():
    intervals = [(np.float32(0), np.int64(10), np.int64(1)), (10, 20, np.str_("2"))]
    streams = [replace(own, label=None, intervals=intervals) for own in RECORDINGS]
    assert list(harlab.datamodule(streams, "model=convnet").classes) == ["1", "2"]


def test_a_dataset_serves_as_its_recordings(table):
    given = harlab.datamodule(harlab.load_dataset("table", root=table), "model=convnet")
    np.testing.assert_array_equal(
        given.test.x, harlab.datamodule("data=table", f"data.root={table}", "model=convnet").test.x
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([[]], "empty"),
        ([RECORDINGS[0]], "as one list"),
        ([[np.ones((3, 9))]], "only harlab.Recording"),
        ([RECORDINGS, "data=watch"], "not both"),
        ([RECORDINGS, "data.root=x"], "root"),
        ([[replace(RECORDINGS[0], signal=np.full((6, 9), np.nan))]], "NaN"),
        ([[replace(own, label=None) for own in RECORDINGS]], "label"),
        ([[replace(own, intervals=[(0, 12, "a"), (8, 20, "b")]) for own in RECORDINGS]], "overlap"),
        (["data=python"], "given in Python"),
    ],
)
def test_mistakes(arguments, cause):
    with pytest.raises(HarlabError, match=cause):
        harlab.datamodule(*arguments)
