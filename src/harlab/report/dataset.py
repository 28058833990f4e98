"""The tables and the page of ``task=inspect``."""

import polars as pl
from matplotlib.figure import Figure

from harlab._support.console import count
from harlab.analysis.audit import Audit
from harlab.errors import listing
from harlab.report.drawing import BLUE, styled
from harlab.report.page import Page
from harlab.report.tables import Table, figures, percent

_MEASURES = ["Complexity", "Complexity per second", "Variation", "Variation per second"]


def summary(audit: Audit) -> str:
    subjects, labels = (audit.minutes[column].n_unique() for column in ("subject", "label"))
    return (
        f"{count(audit.n_recordings, 'recording')}, {count(subjects, 'subject')}, {count(labels, 'activity')}, "
        f"{count(len(audit.channels), 'channel')} at {audit.rate_hz:g} Hz, {audit.minutes['minutes'].sum():,.1f} "
        "labelled minutes"
    )


def findings_table(audit: Audit) -> Table:
    rows = [[f.check.capitalize(), f"{f.count:,}", listing(f.examples, 3) if f.count else ""] for f in audit.findings]
    return Table(["Check", "Found", "Where"], rows, n_text=3)


def readings_table(audit: Audit) -> Table:
    total = audit.n_recordings
    rows = [[note, "all" if len(names) == total else listing(names, 2)] for note, names in audit.readings.items()]
    return Table(["What the reader concluded", "Recordings"], rows, n_text=2)


def balance_table(audit: Audit, column: str) -> Table:
    rows = [[name, f"{minutes:.1f}", percent(share)] for name, minutes, share in audit.balance(column).rows()]
    return Table(["Class" if column == "label" else "Subject", "Minutes", "Share %"], rows)


def add_audit(page: Page, audit: Audit, measures: pl.DataFrame) -> None:
    if audit.readings:
        page.section("Reading", "An option under data overrules any of these conclusions.")
        page.table(readings_table(audit))
    page.section("Audit", "Flaws that remain in the signals, and those that the reader mended.")
    page.table(findings_table(audit))
    page.section("Balance", "Minutes of each activity from each subject.")
    subjects, labels = (audit.balance(column)[column].to_list() for column in ("subject", "label"))
    minutes = {(subject, label): n for subject, label, n in audit.minutes.rows()}
    most = max(minutes.values())
    cells = [
        [(f"{n:.1f}", 0.6 * n / most) if (n := minutes.get((subject, label))) else ("", 0.0) for subject in subjects]
        for label in labels
    ]
    page.matrix(labels, subjects, cells)
    page.section(
        "Complexity and Variation",
        "After Younes, Jones and Martin 2018. Complexity is how little a recording resembles itself a few seconds "
        "on. Variation is how far the recordings of an activity are from each other.",
    )
    page.figure(measures_figure(measures), "Complexity and Variation of each activity")
    page.table(measures_table(measures))
    page.section("Channels", "Acceleration is in m/s² and angular rate in rad/s.")
    rows = [[channel, *(f"{value:.3f}" for value in values)] for channel, *values in audit.channels.rows()]
    page.table(Table(["Channel", "Mean", "Deviation", "Minimum", "Maximum"], rows))


def measures_table(measures: pl.DataFrame) -> Table:
    rows = [[name, str(n), *map(figures, values)] for name, n, *values in measures.rows()]
    return Table(["Activity", "Recordings", *_MEASURES], rows)


@styled
def measures_figure(measures: pl.DataFrame) -> Figure:
    figure = Figure((10, 0.9 + 0.22 * len(measures)))
    for axes, title, values in zip(figure.subplots(1, 4, sharey=True), _MEASURES, measures[:, 2:], strict=True):
        axes.barh(measures["activity"], values.fill_null(0), color=BLUE)
        axes.set(title=title, ylim=(len(measures) - 0.4, -0.6))
        axes.locator_params(axis="x", nbins=4)
        axes.grid(axis="x")
    return figure
