"""The end of a scored run: its page, and its closing table."""

from collections.abc import Callable
from statistics import fmean

from harlab.console import say
from harlab.report.learning import curves_figure, reliability_figure
from harlab.report.page import Page
from harlab.report.run import add_settings, closing_table, fold_facts, run_page
from harlab.report.tables import figures, percent, show_notes
from harlab.runs.folder import RunFolder
from harlab.runs.results import Results


def close(folder: RunFolder, results: Results, explain: Callable[[Page], None] | None = None) -> None:
    page = run_page(results)
    if results["n_test"]:
        error = percent(results["calibration"]["error"])
        page.section(
            "Confidence",
            f"On the diagonal, a confidence of 0.8 is right 80% of the time. The mean gap is {error} points.",
        )
        page.figure(reliability_figure(results), "Accuracy against confidence")
        if explain:
            explain(page)
    if results["curves"]:
        page.section("Training", "One line for each fold.")
        page.figure(curves_figure(results), "Loss and accuracy by epoch")
    add_settings(page, folder.settings)
    page.write(folder.path / "report.html")

    if results["n_test"]:
        closing_table(results).show()
        by_subject, by_recording = (
            percent(results["subject_macro_f1"]),
            percent(results["per_recording"]["accuracy"]),
        )
        say(f"Mean macro-F1 of subjects: {by_subject}%. Accuracy by recording: {by_recording}%.")
    else:
        say(f"Model: {folder.checkpoint(results['folds'][0]['name'])}")
    for name, values in fold_facts(results).items():
        say(f"{name}: {figures(fmean(values))}")
    show_notes(results["notes"])
    say(f"Report: {folder.path / 'report.html'}")


def close_briefly(folder: RunFolder, results: Results) -> None:
    page = run_page(results)
    add_settings(page, folder.settings)
    page.write(folder.path / "report.html")
    say(f"{folder.path.name}: accuracy {percent(results['accuracy'])}%, macro-F1 {percent(results['macro_f1'])}%")
