"""``task=variability``: how far subjects and activities are from each other."""

import polars as pl

from harlab.analysis import variability_means as means
from harlab.analysis.finished import find_runs
from harlab.analysis.variability import Sequences, measure
from harlab.cli.tasks.inputs import run_path, with_data
from harlab.console import say
from harlab.errors import collected_notes, require
from harlab.report.tables import show_notes
from harlab.report.variability import representative_table, variability_page
from harlab.runs.folder import RunFolder
from harlab.runs.settings import Settings, load_corpus
from harlab.segments.windows import WholeRecordings
from harlab.storage import write_csv


def variability(settings: Settings) -> None:
    settings, task = with_data(settings), settings["task"]
    corpus = load_corpus(settings, WholeRecordings())
    folder = RunFolder(settings["run_dir"])
    accuracies = _accuracies(settings) if settings["run"] is not None else None
    with folder.claim(settings):
        with collected_notes() as notes:
            sequences = Sequences.of(corpus.segments, task["length_s"])
            axes = means.torso_axes(sequences, task["standing"])
            distances = measure(sequences, corpus.cache, task["dtw"], task["dtw_preprocessings"], task["window_s"])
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
        page = variability_page(settings["data"]["name"], tables, axes, corpus.notes + notes)
        page.write(folder.path / "report.html")
    representative_table(tables["most_representative"].filter(source="sequences")).show()
    show_notes(corpus.notes + notes)
    say(f"Report: {folder.path / 'report.html'}")


def _accuracies(settings: Settings) -> pl.DataFrame:
    results = find_runs([run_path(settings)])[0][0].results
    require(
        not results["shares_subjects"],
        f"{settings['run']} has the same people in training and test. Give a run with split=loso.",
    )
    require(
        results["data"] == settings["data"]["name"], f"{settings['run']} is a run on other data, {results['data']}."
    )
    return pl.DataFrame(results["per_subject"]).select("accuracy", subject="name")
