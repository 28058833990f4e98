"""The figure of a recording with its predicted activities."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harlab.pipeline.timeline import bouts, time_spent
from harlab.recordings.channels import vectors
from harlab.recordings.recording import Recording, wall_text
from harlab.report.drawing import BLUE, GREY, activity_colours, styled
from harlab.report.tables import Table, duration, percent

_POINTS = 4000
_MEASURES = {"acc": "m/s²", "linacc": "m/s²", "gyro": "rad/s"}


def time_table(stretches: pl.DataFrame) -> Table:
    spent = time_spent(stretches)
    rows = [[name, duration(seconds), percent(seconds / spent["seconds"].sum())] for name, seconds in spent.rows()]
    return Table(["Activity", "Time", "Share %"], rows)


def _by_day(days: pl.DataFrame) -> pl.DataFrame:
    return days.pivot("predicted", index="date", values="seconds", sort_columns=True).fill_null(0)


def days_table(days: pl.DataFrame) -> Table:
    wide = _by_day(days)
    rows = [[f"{date:%a %Y-%m-%d}", *map(duration, [*seconds, sum(seconds)])] for date, *seconds in wide.rows()]
    return Table(["Day", *wide.columns[1:], "Recorded"], rows)


@styled
def days_figure(days: pl.DataFrame, classes: Sequence[str]) -> Figure:
    wide = _by_day(days)
    figure = Figure((10, 1.3 + 0.3 * len(wide)))
    axes = figure.subplots()
    left = np.zeros(len(wide))
    for name in wide.columns[1:]:
        hours = wide[name].to_numpy() / 3600
        axes.barh(
            [f"{date:%a %Y-%m-%d}" for date in wide["date"]],
            hours,
            left=left,
            color=activity_colours(classes)[name],
            label=name,
        )
        left += hours
    axes.set(xlabel="Hours", ylim=(len(wide) - 0.5, -0.5))
    figure.legend(loc="outside upper left", ncols=5)
    return figure


@styled
def timeline_figure(
    recording: Recording, windows: pl.DataFrame, classes: Sequence[str], min_confidence: float
) -> Figure:
    """The signal; a lane for each activity, with a bar of the time spent in it; and the confidence."""
    stretches = bouts(windows)
    spent = time_spent(stretches)
    end_s = recording.end_s
    unit, unit_s = ("h", 3600) if end_s > 3 * 3600 else ("min", 60) if end_s > 600 else ("s", 1)
    palette = activity_colours(classes)
    lanes_height = 0.3 * len(spent) + 0.5
    figure = Figure((10, 3.6 + lanes_height))
    panels = figure.subplot_mosaic("s.\nlt\nc.", width_ratios=[5, 1], height_ratios=[2, lanes_height, 0.8])
    signal, lanes, totals, confidence = (panels[name] for name in "sltc")
    _draw_signal(signal, recording, unit_s)
    for lane, (name, seconds) in enumerate(spent.rows()):
        spans = (
            stretches.filter(predicted=name).select("start_s", pl.col("end_s") - pl.col("start_s")).to_numpy() / unit_s
        )
        lanes.broken_barh(spans.tolist(), (lane - 0.4, 0.8), color=palette[name], lw=0.3)
        totals.bar_label(totals.barh(lane, seconds, color=palette[name]), [duration(seconds)], padding=3)
    names = spent["predicted"].to_list()
    truth = [(names.index(label), a / unit_s, b / unit_s) for a, b, label in recording.intervals if label in names]
    if truth:
        lanes.hlines(*zip(*truth, strict=True), color="black", lw=1, label="labelled")
        lanes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    lanes.set_yticks(range(len(names)), names)
    lanes.set(title="Predicted activity")
    centres = (windows["start_s"] + windows["end_s"]) / 2 / unit_s
    confidence.plot(centres, windows["confidence"], ".", color=BLUE, ms=2 if len(windows) > 300 else 6)
    if min_confidence:
        confidence.axhline(min_confidence, color=GREY, ls="--", lw=1)
    began = f" from {wall_text(recording, recording.clock[0][1])}" if recording.clock else ""
    confidence.set(title="Confidence", xlabel=f"Time ({unit}){began}", ylim=(0, 1.05))
    totals.set(title="Time spent", xlim=(0, 1.5 * spent["seconds"][0]))
    totals.axis("off")
    for axes in (lanes, totals):
        axes.set_ylim(len(names) - 0.5, -0.5)
    for axes in (signal, lanes, confidence):
        axes.set_xlim(0, end_s / unit_s)
    return figure


def _draw_signal(axes: Axes, recording: Recording, unit_s: float) -> None:
    """A long signal is drawn as the extremes of short blocks, which looks the same."""
    (_, sensor), rows = next(iter(vectors(recording.channel_names).items()), (("", ""), [0]))
    block = 1 + recording.n_samples // _POINTS
    starts = np.concatenate([np.arange(first, stop, block) for first, stop, _ in recording.pieces])
    after_gaps = np.searchsorted(starts, [first for first, _ in recording.restarts])
    times = recording.time_s(starts).repeat(2) / unit_s
    for colour, row in zip(("#30343b", "#6f8fb3", "#c9a66b", "#9a9a9a"), rows, strict=False):
        values = recording.signal[row]
        extremes = np.c_[np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)].ravel()
        line = (np.insert(part, 2 * after_gaps, np.nan) for part in (times, extremes))
        axes.plot(*line, color=colour, lw=0.5, alpha=0.85, label=recording.channel_names[row])
    axes.set(ylabel=_MEASURES.get(sensor, ""), title=recording.name[-70:])
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1)).set_in_layout(False)
