"""The page of ``task=variability``: figures 5 to 9 of Barshan and Yurtman 2016, and two of our own."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from harlab._support.names import natural_order
from harlab.analysis.variability import PREPROCESSINGS
from harlab.report.drawing import BLUE, GREY, ORANGE, colours, styled
from harlab.report.page import Page
from harlab.report.tables import Table, figures

_NAMES = {
    "zero_mean": "zero mean",
    "unit_range": "[−1, 1]",
    "dtw": "DTW",
    "euclidean": "Euclidean",
    "absolute": "Absolute",
}


def _named(text: str) -> str:
    return _NAMES.get(text, text)


def _values(table: pl.DataFrame, column: str) -> list[str]:
    return table[column].unique(maintain_order=True).to_list()


def representative_table(best: pl.DataFrame) -> Table:
    rows = [
        [source, _named(kind), _named(distance), subject, figures(value)]
        for source, kind, distance, subject, value in best.rows()
    ]
    return Table(["On", "Scaled to", "Distance", "Most representative", "Mean distance"], rows, n_text=4)


@styled
def preprocessings_figure(table: pl.DataFrame, column: str) -> Figure:
    """Figures 5 and 6: a panel for each source and distance, and a ring round each least value."""
    sources, distances, names = (_values(table, key) for key in ("source", "distance", column))
    names = sorted(names, key=natural_order) if column == "subject" else names
    figure = Figure((10, 0.4 + len(sources) * (0.8 + 0.17 * len(names))))
    panels = figure.subplots(len(sources), len(distances), sharey=True, squeeze=False)
    palette = dict(zip(PREPROCESSINGS, colours(len(PREPROCESSINGS)), strict=True))
    for (source, distance, kind), own in table.group_by("source", "distance", "preprocessing", maintain_order=True):
        axes = panels[sources.index(source), distances.index(distance)]
        places = np.array([names.index(name) for name in own[column]])
        values = own["value"].to_numpy()
        axes.plot(values, places, "o", ms=4, color=palette[kind], label=_named(kind))
        axes.plot(values.min(), places[values.argmin()], "o", ms=9, mfc="none", color=palette[kind])
        axes.set(title=f"{_named(distance)}, on {source}", ylim=(len(names) - 0.4, -0.6))
        axes.set_yticks(range(len(names)), names)
    for axes in panels.flat:
        if 0 < 30 * axes.dataLim.xmin < axes.dataLim.xmax:
            axes.set_xscale("log")
        else:
            axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter("{x:,g}")
        axes.xaxis.set_minor_formatter("")
        axes.grid()
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper left", ncols=4)
    return figure


@styled
def activities_figure(table: pl.DataFrame, by: str) -> Figure:
    """Figures 7 to 9: the mean as a bar and one deviation as a line. Each sensor type has its own scale."""
    table = table.filter(by=by).with_columns(
        sensor=pl.col("name").str.extract("^[a-z]+", 0) if by == "axis" else pl.lit("")
    )
    sensors = _values(table, "sensor")
    distances = _values(table, "distance")
    figure = Figure((10, 0.2 + 0.6 * len(sensors) + 0.2 * table["name"].n_unique()))
    panels = figure.subplots(len(sensors), len(distances), sharey="row", squeeze=False)
    for (sensor, distance), own in table.group_by("sensor", "distance", maintain_order=True):
        axes = panels[sensors.index(sensor), distances.index(distance)]
        own = own.sort("name") if by == "axis" else own
        axes.barh(own["name"], own["mean"], xerr=own["deviation"], color=BLUE, ecolor=GREY)
        axes.set(title="" if sensors.index(sensor) else _named(distance), ylim=(len(own) - 0.4, -0.6), xlim=(0, None))
        axes.locator_params(axis="x", nbins=5)
    return figure


@styled
def within_figure(within: pl.DataFrame, activities: pl.DataFrame) -> Figure:
    form = {"source": "sequences", "preprocessing": "raw", "distance": "euclidean"}
    own = within.filter(**form).group_by("activity", maintain_order=True).agg(pl.mean("value"))
    figure = Figure((10, 1 + 0.2 * len(own)))
    axes = figure.subplots()
    for table, colour, name in (
        (own, ORANGE, "one subject, at two times"),
        (activities.filter(**form), BLUE, "two subjects"),
    ):
        axes.plot(table["value"], table["activity"], "o", color=colour, label=name)
    axes.set(xlabel="Euclidean distance of raw sequences", xlim=(0, None), ylim=(len(own) - 0.4, -0.6))
    axes.grid()
    figure.legend(loc="outside upper left", ncols=2)
    return figure


@styled
def accuracy_figure(scored: pl.DataFrame) -> Figure:
    """``scored`` is the subjects' distances with a column of their ``accuracy``."""
    figure = Figure((10, 3.6))
    for axes, kind in zip(figure.subplots(1, 2, sharey=True), ("raw", "unit_range"), strict=True):
        own = scored.filter(source="sequences", distance="euclidean", preprocessing=kind)
        axes.plot(own["value"], 100 * own["accuracy"], "o", color=BLUE)
        for subject, value, accuracy in own.select("subject", "value", "accuracy").rows():
            axes.annotate(subject, (value, 100 * accuracy), (4, 3), textcoords="offset points")
        rho = own.select(pl.corr("value", "accuracy", method="spearman")).item()
        axes.set(
            title=f"{_named(kind).capitalize()}: Spearman's ρ = {rho:.2f}",
            xlabel="Mean Euclidean distance from the others",
        )
        axes.margins(0.1)
    figure.axes[0].set_ylabel("Accuracy when left out (%)")
    return figure


def variability_page(name: str, tables: Mapping[str, pl.DataFrame], axes: Mapping[str, str], notes: list[str]) -> Page:
    page = Page(
        f"Variability of the {name} data",
        "After Barshan and Yurtman 2016. The numbers are in the CSV files beside this page.",
    )
    page.notes(notes)
    page.section(
        "Each subject's distance from the others", "The paper's figure 5. A ring marks the most representative subject."
    )
    page.figure(preprocessings_figure(tables["subjects"], "subject"), "Mean distance of each subject from the others")
    page.table(representative_table(tables["most_representative"]))
    if "accuracy" in tables["subjects"].columns:
        page.section(
            "Distance and accuracy", "Whether the subjects who move least like the others are the hardest to recognise."
        )
        page.figure(
            accuracy_figure(tables["subjects"].drop_nulls("accuracy")), "Accuracy against distance from the others"
        )
    page.section(
        "How much each activity varies between subjects", "Figure 6. A ring marks the activity that varies least."
    )
    page.figure(
        preprocessings_figure(tables["activities"], "activity"), "Mean distance between subjects in each activity"
    )
    page.section(
        "Within and between subjects",
        "One subject's two halves of a sequence, scaled to the whole length, beside two subjects.",
    )
    page.figure(within_figure(tables["within_subject"], tables["activities"]), "Distance within and between subjects")
    for number, by in enumerate(("subject", "unit", "axis"), 7):
        page.section(
            f"Distance between activities, by {by}",
            f"Figure {number}. At zero mean; the lines span one standard deviation.",
        )
        page.figure(activities_figure(tables["between_activities"], by), f"Distance between activities by {by}")
    if axes:
        page.section(
            "Mounting",
            "The axes above are the torso's. This is where each unit's own axes point while the subjects stand.",
        )
        page.table(Table(["Unit", "x", "y", "z"], [[unit, *along.split()] for unit, along in axes.items()]))
    return page
