"""``task=variability``: how far subjects and activities are from each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from harlab._support.console import say
from harlab._support.parts import Config
from harlab._support.storage import write_csv
from harlab.analysis import variability_means as means
from harlab.analysis.finished import find_runs
from harlab.analysis.variability import Sequences, measure
from harlab.cli.tasks.inputs import run_path, task_options, with_data
from harlab.errors import collected_notes, require
from harlab.report.citations import add_citations
from harlab.report.tables import show_notes
from harlab.report.variability import representative_table, variability_page
from harlab.runs.folder import RunFolder
from harlab.runs.settings import EvaluateSettings
from harlab.segments.windows import WholeRecordings


@dataclass(frozen=True)
class VariabilityOptions:
    dtw: bool
    dtw_preprocessings: Sequence[str]
    length_s: float | None
    window_s: float
    standing: str
    padding: str  # read by conf/data/dsads.yaml


def variability(config: Config) -> None:
    settings, task = with_data(EvaluateSettings.of(config)), task_options(VariabilityOptions, config)
    corpus = settings.data.corpus(WholeRecordings())
    folder = RunFolder(settings.run_dir)
    accuracies = _accuracies(settings) if settings.run is not None else None
    with folder.claim(settings.config):
        with collected_notes() as notes:
            sequences = Sequences.of(corpus.segments, task.length_s)
            axes = means.torso_axes(sequences, task.standing)
            distances = measure(sequences, corpus.cache, task.dtw, task.dtw_preprocessings, task.window_s)
        subjects = means.between_subjects(distances)
        require(len(subjects), "No two subjects share an activity, so they cannot be compared.")
        tables = {
            "subjects": subjects if accuracies is None else subjects.join(accuracies, on="subject", how="left"),
            "most_representative": means.most_representative(subjects),
            "activities": means.per_activity(distances),
            "within_subject": means.within_subjects(distances),
            "between_activities": means.between_activities(distances, axes),
        }
        for name, table in tables.items():
            write_csv(folder.path / f"{name}.csv", table)
        page = variability_page(settings.data.name, tables, axes, corpus.notes + notes)
        add_citations(page, settings.config)
        page.write(folder.path / "report.html")
    representative_table(tables["most_representative"].filter(source="sequences")).show()
    show_notes(corpus.notes + notes)
    say(f"Report: {folder.path / 'report.html'}")


def _accuracies(settings: EvaluateSettings) -> pl.DataFrame:
    results = find_runs([run_path(settings)])[0][0].results
    require(
        not results["shares_subjects"],
        f"{settings.run} has the same people in training and test. Give a run with split=loso.",
    )
    require(results["data"] == settings.data.name, f"{settings.run} is a run on other data, {results['data']}.")
    return pl.DataFrame(results["per_subject"]).select("accuracy", subject="name")
