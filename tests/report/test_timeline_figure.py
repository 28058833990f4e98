import numpy as np
import polars as pl
import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import StepPatch

from harlab.recordings.recording import Recording
from harlab.report.drawing import png
from harlab.report.palette import activity_colour
from harlab.report.timeline import timeline_figure

from generated import SIX, movement

MIDNIGHT = 1709683200
FORMULA = r"$\nonsense{$"


def rows(*values):
    schema = {"start_s": pl.Float64, "end_s": pl.Float64, "predicted": pl.String, "confidence": pl.Float64}
    return pl.DataFrame(values, schema, orient="row")


@pytest.mark.parametrize("most_bouts", [0, 150])
def test_lanes_and_confidence_show_the_rows_at_the_wall_clock(most_bouts, monkeypatch):
    monkeypatch.setattr("harlab.report.timeline._MOST_BOUTS", most_bouts)
    clock = [(0, MIDNIGHT - 20), (50, MIDNIGHT + 3630)]
    recording = Recording(movement(np.arange(1000) / 10), 10, SIX, FORMULA, clock=clock)
    windows = rows((0, 20, "walking", 0.5), (10, 30, "walking", 0.9), (30, 90, "not_worn", None), (90, 100, FORMULA, 1))
    figure = timeline_figure(recording, windows, [FORMULA, "walking"], 0)
    assert png(figure).startswith(b"\x89PNG")
    _, lanes, confidence = figure.axes
    names = [label.get_text() for label in lanes.get_yticklabels()]
    assert names == ["walking", FORMULA, "not_worn"]
    drawn = [patch for patch in lanes.patches if isinstance(patch, StepPatch)]
    assert [to_hex(patch.get_facecolor()) for patch in drawn] == list(map(activity_colour, names))
    heights = np.array([patch.get_data().baseline - patch.get_data().values for patch in drawn])
    assert heights @ np.diff(drawn[0].get_data().edges) / heights.max() == pytest.approx([30, 10, 60])
    means = confidence.patches[0].get_data().values
    assert means[[50, 150, 250, 500, 950]] == pytest.approx([0.5, 0.7, 0.9, np.nan, 1], nan_ok=True)
    ticks = {label.get_position()[0]: label.get_text() for label in confidence.get_xticklabels()}
    assert (len(ticks), ticks[5], ticks[20], ticks[50]) == (7, "23:59:45", "Wed 06 Mar", "01:00:30")


def test_a_device_that_was_never_worn_has_no_confidence():
    figure = timeline_figure(Recording(np.ones((1, 50)), 10, ["acc_x"]), rows((0, 5, "not_worn", None)), ["still"], 0)
    assert [text.get_text() for text in figure.axes[1].texts] == ["0:00:05", "100.0%"]
    assert not figure.axes[2].patches
