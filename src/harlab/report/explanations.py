"""Sections of a run's page that show why a model decided as it did. They use the first fold."""

import numpy as np
import polars as pl

from harlab.models.matching import Matcher
from harlab.report.matches import match_figure
from harlab.report.page import Page
from harlab.runs.loop import Run
from harlab.runs.pipeline import Pipeline
from harlab.segments.segments import Segments


def add_explanations(page: Page, run: Run) -> None:
    if not isinstance(run.template.model, Matcher):
        return
    name = run.folder.finished_folds()[0]
    pipeline, predictions = (
        Pipeline.load(run.folder.checkpoint(name), trust=True),
        run.folder.predictions([name]),
    )
    if isinstance(pipeline.model, Matcher):
        _add_matches(page, pipeline.model, run.corpus.segments, predictions)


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
