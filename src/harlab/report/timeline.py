"""The figure of a recording with its predicted activities."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harlab.pipeline.timeline import bouts, time_spent
from harlab.recordings.recording import DAY_S, Recording, wall_text
from harlab.report.drawing import GREY, styled
from harlab.report.envelope import AXIS_COLOURS, envelope
from harlab.report.explorer import true_track
from harlab.report.palette import activity_colour
from harlab.report.tables import Table, duration, percent

_COLUMNS = 1000  # of about a pixel each
_INK, _MUTED, _PALE = "#1c2128", "#57606a", "#f5f6f8"
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_MOST_TICKS = 9
_MOST_BOUTS = 150  # that are drawn one by one


def time_table(stretches: pl.DataFrame) -> Table:
    spent = time_spent(stretches)
    rows = [[name, duration(seconds), percent(seconds / spent["seconds"].sum())] for name, seconds in spent.rows()]
    return Table(["Activity", "Time", "Share %"], rows)


def _by_day(days: pl.DataFrame) -> pl.DataFrame:
    return days.pivot("predicted", index="date", values="seconds", sort_columns=True).fill_null(0)


def days_table(days: pl.DataFrame) -> Table:
    wide = _by_day(days)
    rows = [[f"{date:%a %Y-%m-%d}", *map(duration, [*seconds, sum(seconds)])] for date, *seconds in wide.rows()]
    return Table(["Day", *wide.columns[1:], "Total"], rows)


@styled
def days_figure(days: pl.DataFrame, classes: Sequence[str]) -> Figure:
    wide = _by_day(days)
    figure = Figure((10, 1.3 + 0.3 * len(wide)))
    axes = figure.subplots()
    left = np.zeros(len(wide))
    for name in sorted(wide.columns[1:], key=lambda name: name not in classes):
        hours = wide[name].to_numpy() / 3600
        axes.barh(
            [f"{date:%a %Y-%m-%d}" for date in wide["date"]],
            hours,
            left=left,
            color=activity_colour(name),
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
    """The signal; a lane for each activity, with the time spent in it; and the confidence.

    Lanes are ordered by their time, and what is none of ``classes`` comes last.
    """
    stretches = bouts(windows)
    spent = dict(sorted(time_spent(stretches).rows(), key=lambda row: row[0] not in classes))
    edges_s = np.linspace(0, recording.end_s, _COLUMNS + 1)
    heights = [1.7, 0.32 * len(spent), 0.55]
    figure = Figure((10, 1.2 + sum(heights)))
    signal, lanes, confidence = figure.subplots(3, sharex=True, height_ratios=heights)
    _draw_signal(signal, recording)
    _draw_lanes(lanes, stretches, spent, edges_s)
    _draw_truth(lanes, true_track(recording), list(spent))
    _draw_confidence(confidence, windows, edges_s, min_confidence)
    _mark_time(confidence, recording)
    for axes in figure.axes:
        axes.spines[:].set_visible(False)
        axes.tick_params(length=0, pad=5, labelcolor=_INK if axes is lanes else _MUTED)
    signal.set_title(recording.name[-70:], fontsize=12, fontweight="bold", color=_INK)
    return figure


def _draw_signal(axes: Axes, recording: Recording) -> None:
    """A long signal is drawn as the extremes of short blocks, which looks the same."""
    reduced = envelope(recording, 2 * _COLUMNS)
    starts = np.concatenate([np.arange(first, stop, reduced.block) for first, stop, _ in recording.pieces])
    after_gaps = reduced.counts.cumsum()[:-1]
    for name, colour, *extremes in zip(reduced.channel_names, AXIS_COLOURS, reduced.low, reduced.high, strict=False):
        times_s, low, high = (np.insert(part, after_gaps, np.nan) for part in (recording.time_s(starts), *extremes))
        axes.fill_between(times_s, low, high, facecolor=(colour, 0.55), edgecolor=(colour, 0.8), lw=0.5, label=name)
    axes.set_ylabel(reduced.measure, color=_MUTED, rotation=0, ha="right", va="center")
    axes.grid(axis="y")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), handlelength=0.8, labelcolor=_MUTED)


def _sums(rows: pl.DataFrame, edges_s: np.ndarray, values: np.ndarray | float = 1.0) -> np.ndarray:
    """The integral of the rows' values between each two edges. Rows may overlap."""
    starts_s, ends_s = rows["start_s"].to_numpy(), rows["end_s"].to_numpy()
    times_s, values = np.concatenate([starts_s, ends_s]), np.broadcast_to(values, len(rows))
    order = times_s.argsort()
    levels = np.concatenate([values, -values])[order].cumsum()
    totals = np.append(0, (levels[:-1] * np.diff(times_s[order])).cumsum())
    return np.diff(np.interp(edges_s, times_s[order], totals))


def _draw_lanes(axes: Axes, stretches: pl.DataFrame, spent: dict[str, float], edges_s: np.ndarray) -> None:
    """Where bouts are too short to see, a lane is filled to their share of the time."""
    if len(stretches) <= _MOST_BOUTS:
        edges_s = np.unique(stretches.select("start_s", "end_s").to_numpy())
    beside = axes.get_yaxis_transform()
    for lane, (name, seconds) in enumerate(spent.items()):
        shares = _sums(stretches.filter(predicted=name), edges_s) / np.diff(edges_s)
        axes.axhspan(lane - 0.4, lane + 0.4, color=_PALE, lw=0)
        axes.stairs(lane + 0.4 - 0.8 * shares, edges_s, baseline=lane + 0.4, fill=True, color=activity_colour(name))
        axes.text(1.015, lane, duration(seconds), transform=beside, va="center", color=_INK)
        share = f"{percent(seconds / sum(spent.values()))}%"
        axes.text(1.18, lane, share, transform=beside, va="center", ha="right", color=_MUTED)
    axes.set_yticks(range(len(spent)), list(spent))
    axes.set_ylim(len(spent) - 0.5, -0.5)


def _draw_truth(axes: Axes, truth: pl.DataFrame, lanes: list[str]) -> None:
    if lines := [(lanes.index(label), start_s, end_s) for start_s, end_s, label in truth.rows() if label in lanes]:
        axes.hlines(*zip(*lines, strict=True), color=_INK, lw=1.2, label="labelled")
        axes.legend(loc="lower left", bbox_to_anchor=(1, 1), handlelength=0.8, labelcolor=_MUTED).set_in_layout(False)


def _draw_confidence(axes: Axes, windows: pl.DataFrame, edges_s: np.ndarray, min_confidence: float) -> None:
    judged = windows.filter(pl.col("confidence").is_finite())
    if len(judged):
        seconds = _sums(judged, edges_s)
        means = _sums(judged, edges_s, judged["confidence"].to_numpy()) / np.where(seconds > 1e-6, seconds, np.nan)
        axes.fill_between(edges_s.repeat(2)[1:-1], means.repeat(2), color="#eceef1", lw=0)
        axes.stairs(means, edges_s, baseline=None, color=_MUTED, lw=0.7)
    if min_confidence:
        axes.axhline(min_confidence, color=GREY, ls="--", lw=1)
    axes.set(yticks=[0, 1], ylim=(0, 1.05))
    axes.set_ylabel("confidence", color=_MUTED, rotation=0, ha="right", va="center")


def _mark_time(axes: Axes, recording: Recording) -> None:
    """Ticks lie at round readings of the wall clock, if there is one."""
    end_s = recording.end_s
    least_s = end_s / _MOST_TICKS
    step_s = next((step for step in _TICK_STEPS_S if step >= least_s), DAY_S * math.ceil(least_s / DAY_S))
    marks = recording.clock or [(0.0, 0.0)]
    readings = {}
    for (since_s, first_s), (until_s, _) in pairwise([*marks, (end_s, 0.0)]):
        for reading in range(step_s * math.ceil(first_s / step_s), math.ceil(first_s + until_s - since_s), step_s):
            readings[since_s + reading - first_s] = reading
    if recording.clock:
        axes.set_xticks(list(readings), [_clock_text(recording, reading, step_s) for reading in readings.values()])
        axes.set_xlabel(f"From {wall_text(recording, marks[0][1])}", color=_MUTED, loc="left")
    else:
        unit, unit_s = ("h", 3600) if step_s >= 3600 else ("min", 60) if step_s >= 60 else ("s", 1)
        axes.set_xticks(list(readings), [f"{reading // unit_s} {unit}" for reading in readings.values()])
    axes.set_xlim(0, end_s)


def _clock_text(recording: Recording, reading_s: int, step_s: int) -> str:
    moment = datetime.fromtimestamp(reading_s, UTC)
    if recording.has_dates and not reading_s % DAY_S:
        return f"{moment:%a %d %b}"
    return f"{moment:%H:%M:%S}" if step_s < 60 else f"{moment:%H:%M}"
