"""A spotter's templates, and some of its matches beside them."""

import numpy as np
import polars as pl

from harlab.models.spotter.model import Spotter
from harlab.pipeline.pipeline import Pipeline
from harlab.recordings.recording import BACKGROUND
from harlab.report.matches import match_figure
from harlab.report.page import Page
from harlab.report.tables import Table
from harlab.runs.loop import Run
from harlab.scoring import by_stream


def add_spotted(page: Page, run: Run) -> None:
    fold = run.folder.finished_folds()[0]
    model = Pipeline.load(run.folder.checkpoint(fold), trust=True).model
    assert isinstance(model, Spotter)
    names, steps_hz = model.signature.channel_names, model.signature.rate_hz / model.step
    page.section(
        "Templates",
        f"Those of fold {fold}. A stretch matches if its distance is below the threshold: "
        "0 is a copy, and about 1 is unrelated.",
    )
    templates = zip(model.labels_, model.n_examples_, model.templates_, model.thresholds_, strict=True)
    rows = [[label, str(n), f"{own.shape[1] / steps_hz:.1f}", f"{limit:.2f}"] for label, n, own, limit in templates]
    page.table(Table(["Class", "Examples", "Length (s)", "Threshold"], rows))

    shown = _some_matches(run.folder.predictions([fold]))
    if shown:
        page.section("Matches", "Found bouts beside their templates. Grey lines join the moments that were aligned.")
    recordings = {recording.name: recording for recording in run.corpus.segments.recordings}
    for bout in shown:
        recording = recordings[bout["recording"]]
        first, stop = recording.sample_at(np.array([bout["start_s"], bout["end_s"]])).tolist()
        signal = recording.signal[[recording.channel_names.index(name) for name in names], :stop]
        match = model.explain_bout(signal, first, stop, bout["predicted"])
        page.figure(match_figure(match, bout["label"], names, steps_hz, "stretch"), "A match beside its template")


def _some_matches(predictions: pl.DataFrame) -> list[dict]:
    """Two right ones and a wrong one, each with the true ``label`` of most of its time."""
    found = (
        by_stream.variant(predictions)
        .filter(pl.col("predicted") != BACKGROUND)
        .group_by("found", maintain_order=True)
        .agg(pl.first("recording", "predicted", "start_s"), pl.last("end_s"), pl.col("label").sort_by("seconds").last())
    )
    right = pl.col("label") == pl.col("predicted")
    sides = (found.filter(right), 2), (found.filter(~right), 1)
    return [own.row(len(own) * (2 * k + 1) // (2 * n), named=True) for own, n in sides for k in range(min(n, len(own)))]
