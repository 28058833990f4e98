"""Sections of a run's page that show why a model decided as it did. They use the first fold."""

import numpy as np
import polars as pl

from harlab.errors import collected_notes
from harlab.features.selection import KsSelection
from harlab.models.assembled import Network
from harlab.models.cav.model import Cav
from harlab.models.contract.matching import Matcher
from harlab.models.spotter.model import Spotter
from harlab.pipeline.pipeline import Pipeline
from harlab.report.chen_shen import cycles_figure, p_values_figure
from harlab.report.components import add_components
from harlab.report.embedding import add_embedding
from harlab.report.matches import match_figure
from harlab.report.motions import strips_figure, telling_figure
from harlab.report.page import Page
from harlab.report.spotted import add_spotted
from harlab.report.thresholds import add_rules_of_folds
from harlab.runs.loop import Run
from harlab.segments.cycles import Cycles
from harlab.segments.segments import Segments

_MOST_STRIPS = 60


def add_explanations(page: Page, run: Run) -> None:
    segments, segmenter = run.corpus.segments, run.corpus.segmenter
    add_rules_of_folds(page, run.folder)
    if isinstance(run.study.model, Spotter):
        add_spotted(page, run)
    if run.of_streams:  # the sections below show tested segments
        return
    if isinstance(segmenter, Cycles):
        page.section("Cycles", "Each shaded stretch is one cycle, and dots are the steps at its ends.")
        page.figure(cycles_figure(segmenter, segments), "Detected cycles on the signal")
    explains = isinstance(run.study.model, Matcher | Cav | Network)
    if not (explains or {"selection", "pca"} & set(run.study.preparation.steps)):
        return
    name = run.folder.finished_folds()[0]
    pipeline = Pipeline.load(run.folder.checkpoint(name), trust=True)
    predictions = run.folder.predictions([name])
    if isinstance(selection := pipeline.preparation.steps.get("selection"), KsSelection):
        kept = f"Fold {name} kept {len(selection.kept_)} of {len(selection.names_)} features."
        page.section(
            "Feature selection",
            f"{kept} A bar spans the p-values of all pairs of classes; the largest must be below α.",
        )
        page.figure(p_values_figure(selection), "Kolmogorov–Smirnov p-values of each feature")
    if "pca" in pipeline.preparation.steps:
        add_components(page, run, name, pipeline.preparation)
    if isinstance(pipeline.model, Matcher) and pipeline.model.can_explain and len(predictions):
        _add_matches(page, pipeline.model, segments, predictions)
    if isinstance(pipeline.model, Network):
        add_embedding(page, pipeline.model, segments, name, predictions["row"])
    if isinstance(pipeline.model, Cav):
        _add_motions(page, pipeline.model, segments, name, predictions["row"])


def _add_motions(page: Page, model: Cav, segments: Segments, fold: str, tested: pl.Series) -> None:
    page.section(
        "Motions",
        f"The first minute of recordings, in the dictionary of fold {fold}. "
        "A colour is a motion, and any lanes within a strip are lengths of window, shortest first. "
        "A star marks a recording that this fold tested.",
    )
    per_class = max(1, _MOST_STRIPS // len(model.signature.classes))
    table = segments.table.with_row_index("place").with_columns(tested=pl.col("row").is_in(tested.implode()))
    table = (
        table.sort("tested", descending=True, maintain_order=True)
        .group_by("label")
        .head(per_class)
        .sort("label", "place")
    )
    rows = table.select("label", "subject", "tested").rows()
    names = [f"{label}, {subject}{' *' if starred else ''}" for label, subject, starred in rows]
    with collected_notes():  # the folds have reported them
        page.figure(
            strips_figure(model, segments.take(table["place"].to_numpy()), names), "Recordings as strips of motions"
        )
    page.section("Telling motions", "The motions that each class has often and the others seldom.")
    page.figure(telling_figure(model), "The most telling motions of each class")


def _add_matches(page: Page, model: Matcher, segments: Segments, predictions: pl.DataFrame) -> None:
    page.section(
        "Why this class?",
        f"Test windows of fold {predictions['fold'][0]} beside the references that decided them. "
        "Grey lines join the moments that were aligned.",
    )
    right = pl.col("label") == pl.col("predicted")
    for condition, n in ((right, 2), (~right, 1)):
        rows = predictions.filter(condition)["row"]
        for row in rows.gather([len(rows) * (2 * k + 1) // (2 * n) for k in range(min(n, len(rows)))]):
            one = segments.take(np.flatnonzero(segments.table["row"] == row))
            figure = match_figure(
                model.explain(one.signals()[0]), one.table["label"][0], one.channel_names, one.rate_hz
            )
            page.figure(figure, "A window, its reference and their alignment")
