"""Figures of detected cycles, and of Kolmogorov–Smirnov selection."""

import numpy as np
from matplotlib.figure import Figure

from harlab.features.selection import KsSelection
from harlab.report.drawing import BLUE, GREY, ORANGE, styled
from harlab.segments.cycles import Cycles
from harlab.segments.segments import Segments

_SHOWN_S = 8.0
_SMALLEST_P = 1e-12
_MOST_FEATURES = 120


@styled
def cycles_figure(cycles: Cycles, segments: Segments) -> Figure:
    """A few seconds from the middle of each class's first recording, with alternate cycles shaded."""
    bouts = segments.bouts.unique("label", keep="first", maintain_order=True)
    rate_hz = segments.rate_hz
    figure = Figure((10, 0.5 + 1.3 * len(bouts)))
    for axes, bout in zip(figure.subplots(len(bouts), squeeze=False)[:, 0], bouts.iter_rows(named=True), strict=True):
        signal = cycles.step_signal(segments.recordings[bout["source"]], bout["first"], bout["first"] + bout["length"])
        start = max(0, (len(signal) - round(_SHOWN_S * rate_hz)) // 2)
        shown = np.arange(start, len(signal) - start)
        axes.plot(shown / rate_hz, signal[shown], color=BLUE, lw=1)
        for index, (first, length) in enumerate(
            segments.table.filter(bout=bout["bout"]).select("first", "length").rows()
        ):
            steps = first - bout["first"] + np.array([0, length])
            if steps[1] >= shown[0] and steps[0] <= shown[-1]:
                axes.axvspan(*steps / rate_hz, color=ORANGE, alpha=0.1 + 0.15 * (index % 2), lw=0)
                axes.plot(steps / rate_hz, signal[steps], "o", color=ORANGE, ms=4)
        axes.set(
            title=f"{bout['label']} ({bout['recording']})",
            ylabel="m/s²",
            xlim=(start / rate_hz, (shown[-1] + 1) / rate_hz),
        )
    axes.set_xlabel("Time (s)")
    return figure


@styled
def p_values_figure(selection: KsSelection) -> Figure:
    """For each feature, the range of its p-values over the pairs of classes. The largest decides."""
    p_values = np.maximum(selection.p_values_, _SMALLEST_P)[:, :_MOST_FEATURES]
    places = np.arange(p_values.shape[1])
    figure = Figure((10.4, 4))
    axes = figure.subplots()
    kept = np.isin(places, selection.kept_)
    axes.vlines(places, p_values.min(axis=0), p_values.max(axis=0), color="#d5d8dd", lw=2)
    for mask, colour, name in ((kept, BLUE, "kept"), (~kept, ORANGE, "dropped")):
        axes.plot(places[mask], p_values.max(axis=0)[mask], "o", color=colour, ms=4, label=name)
    axes.axhline(selection.alpha, color=GREY, ls="--", lw=1, label=f"α = {selection.alpha:g}")
    axes.set_xticks(places, selection.names_[:_MOST_FEATURES], rotation=90, size=6.5)
    axes.set(yscale="log", ylabel=f"p-value (cut at {_SMALLEST_P:g})", xlim=(-1, len(places)))
    axes.yaxis.set_minor_formatter("")
    figure.legend(loc="outside upper right", ncols=3)
    return figure
