"""The tables and sections of a page that scores streams."""

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from harlab.recordings.recording import BACKGROUND, UNKNOWN
from harlab.report.drawing import BLUE, GREY, styled
from harlab.report.explorer import View, add_explorer
from harlab.report.page import Page
from harlab.report.palette import activity_colour
from harlab.report.tables import Table, duration, percent
from harlab.runs.results import Results
from harlab.scoring.errors import KINDS
from harlab.scoring.timelines import merged

NAMES = {
    "sample_macro_f1": "Sample macro-F1",
    "event_f1": "Event F1",
    "event_map": "Event mAP",
    "reordered_event_f1": "Reordered event F1",
}
SCORE_HEADER = [*(f"{name} %" for name in NAMES.values()), "False alarms an hour"]
_MOST_EXPLORED, _IN_A_FIGURE = 500, 12
_MOST_TOTALS = 2000


def score_cells(scores: Results) -> list[str]:
    return [*(percent(scores.get(key)) for key in NAMES), _number(scores.get("false_alarms_per_hour"), ".1f")]


def _number(value: float | None, form: str) -> str:
    return "–" if value is None else format(value, form)


def subject_table(results: Results) -> Table:
    rows = [[subject["name"], *score_cells(subject)] for subject in results["per_subject"]]
    return Table(["Subject", *SCORE_HEADER], rows, total=["All", *score_cells(results)])


def headline(results: Results) -> dict[str, str]:
    shares = {
        name[0].lower() + name[1:]: f"{percent(results[key])}%"
        for key, name in NAMES.items()
        if results[key] is not None
    }
    return shares | {"false alarms an hour": _number(results["false_alarms_per_hour"], ".1f")}


def add_scores(page: Page, results: Results, table: pl.DataFrame | None) -> Figure | None:
    """``table`` is that of ``by_stream``, if the figures are wanted. The figure of the worst timelines is returned."""
    page.section(
        "Subjects",
        "Sample macro-F1 counts every known moment, with background as a class. For event F1, a found bout must "
        "overlap a true one of its class by half of their union. A false alarm touches no true bout of its class. "
        "The bars show event F1.",
    )
    page.table(subject_table(results), [subject["event_f1"] or 0 for subject in results["per_subject"]])
    figure = _add_timelines(page, table) if table is not None else None
    _add_classes(page, results)
    _add_totals(page, results, table is not None)
    return figure


def add_folds(page: Page, results: Results) -> None:
    undecoded = (percent(results[f"undecoded_{name}"]) for name in ("sample_macro_f1", "event_f1"))
    page.section("Folds", "Without the decoder, sample macro-F1 is {}% and event F1 {}%.".format(*undecoded))
    rows = [[fold["name"], *score_cells(fold), f"{fold['fit_s']:.1f}"] for fold in results["folds"]]
    page.table(Table(["Fold", *SCORE_HEADER, "Fit (s)"], rows))


def _add_timelines(page: Page, table: pl.DataFrame) -> Figure:
    def share_right(own: pl.DataFrame) -> float:
        known = own.filter(pl.col("label").is_not_null())
        right = known.filter(pl.col("label") == pl.col("predicted"))
        return int(right["n"].sum()) / max(1, int(known["n"].sum()))

    recordings = table.filter(variant="plain").unique(
        ["subject", "recording", "start_s"], keep="first", maintain_order=True
    )
    ranked = sorted(
        ((share_right(own), own) for own in recordings.partition_by("subject", "recording")), key=lambda pair: pair[0]
    )
    n_left = len(ranked) - _MOST_EXPLORED
    rest = f" The best {n_left:,} are in predictions.csv only." if n_left > 0 else ""
    page.section("Timelines", f"For each recording, the truth lies above the prediction. The worst come first.{rest}")
    page.figure(figure := timelines_figure(ranked[:_IN_A_FIGURE]), "True and predicted activities over time")
    add_explorer(page, [_view(right, own) for right, own in ranked[:_MOST_EXPLORED]])
    return figure


def _title(right: float, own: pl.DataFrame) -> str:
    return f"{own['recording'][0][-70:]}, subject {own['subject'][0]}: {right:.0%} right"


def _view(right: float, own: pl.DataFrame) -> View:
    own = own.sort("start_s")
    tracks = {"True": merged(own, "label"), "Predicted": merged(own, "predicted").with_columns(label="predicted")}
    return View(_title(right, own), tracks, confidence=own)


@styled
def timelines_figure(recordings: list[tuple[float, pl.DataFrame]]) -> Figure:
    shown = {name or UNKNOWN for _, own in recordings for name in (*own["label"], *own["predicted"])}
    palette = {name: activity_colour(name) for name in sorted(shown)}
    legend = [Patch(color=colour, label=name) for name, colour in palette.items()]
    figure = Figure((10, 0.85 * len(recordings) + 0.2 * (1 + len(legend) // 6)))
    for axes, (right, own) in zip(figure.subplots(len(recordings), squeeze=False)[:, 0], recordings, strict=True):
        own = own.sort("start_s").with_columns(pl.col("label").fill_null(UNKNOWN))
        end_s = own["end_s"][-1]
        unit, unit_s = ("h", 3600) if end_s > 3 * 3600 else ("min", 60) if end_s > 600 else ("s", 1)
        for lane, column in enumerate(("predicted", "label")):
            bouts = merged(own, column)
            spans = bouts.select("start_s", pl.col("end_s") - pl.col("start_s")).to_numpy() / unit_s
            axes.broken_barh(spans.tolist(), (lane - 0.45, 0.9), color=[palette[name] for name in bouts[column]], lw=0)
        axes.set_yticks([0, 1], ["predicted", "true"])
        axes.set_title(_title(right, own), fontsize=9, pad=2)
        axes.set(xlim=(own["start_s"][0] / unit_s, end_s / unit_s), ylim=(-0.5, 1.5))
        axes.xaxis.set_major_formatter(f"{{x:g}} {unit}")
        axes.tick_params(labelsize=7, length=2)
    figure.legend(handles=legend, loc="outside upper left", ncols=6)
    return figure


def _add_classes(page: Page, results: Results) -> None:
    page.section("Classes", "The errors at the start and the end are means over the bouts that were found rightly.")
    rows = [
        [
            own["name"],
            *(percent(own[key]) for key in ("precision", "recall", "f1", "event_f1")),
            *(f"{own[key]:,}" for key in ("n_bouts", "n_found")),
            *(_number(own[f"{end}_error_s"], ".2f") for end in ("start", "end")),
        ]
        for own in results["per_class"]
    ]
    header = ["Class", "Precision %", "Recall %", "Sample F1 %", "Event F1 %", "True bouts", "Found bouts"]
    page.table(Table([*header, "Start error (s)", "End error (s)"], rows))
    page.section(
        "Kinds of error",
        "In seconds, after Ward, Lukowicz and Gellersen 2011. Missed time is a deletion of a whole bout, a "
        "fragmentation within it, or an underfill at its ends. Added time is an insertion of a whole bout, a merge "
        "of two, or an overfill at their ends.",
    )
    activities = [own for own in results["per_class"] if own["name"] not in (BACKGROUND, UNKNOWN)]
    rows = [[own["name"], *(f"{own['errors_s'][kind]:,.1f}" for kind in KINDS)] for own in activities]
    page.table(Table(["Class", *map(str.capitalize, KINDS)], rows))


def _add_totals(page: Page, results: Results, with_figure: bool) -> None:
    if not (totals := results["totals"]):
        return
    page.section("Time and bouts of each person", "What a study would report, against the truth. See totals.csv.")
    if with_figure:
        page.figure(totals_figure(pl.DataFrame(totals)), "Found against true time and number of bouts")
    rows = [
        [
            own["subject"],
            own["activity"],
            duration(own["true_s"]),
            duration(own["found_s"]),
            str(own["true_bouts"]),
            str(own["found_bouts"]),
        ]
        for own in totals[:_MOST_TOTALS]
    ]
    header = ["Subject", "Activity", "True time", "Found time", "True bouts", "Found bouts"]
    page.table(Table(header, rows, n_text=2), folded=f"{len(rows):,} rows" if len(rows) > 24 else None)


@styled
def totals_figure(totals: pl.DataFrame) -> Figure:
    figure = Figure((8, 3.6))
    for axes, (key, title) in zip(figure.subplots(1, 2), (("s", "Seconds"), ("bouts", "Bouts")), strict=True):
        true, found = (totals[f"{side}_{key}"].to_numpy() for side in ("true", "found"))
        limit = 1.05 * max(np.max(true), np.max(found))
        axes.plot([0, limit], [0, limit], "--", color=GREY, lw=1)
        axes.plot(true, found, "o", color=BLUE, alpha=0.5, ms=4, clip_on=False)
        axes.set(
            title=f"{title} of one person's activity", xlabel="True", ylabel="Found", xlim=(0, limit), ylim=(0, limit)
        )
        axes.grid()
    return figure
