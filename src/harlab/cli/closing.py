"""The end of a scored run: its page, and its closing table."""

from collections.abc import Callable
from statistics import fmean

from harlab._support.console import count, say
from harlab.report import streams
from harlab.report.citations import add_citations
from harlab.report.drawing import save
from harlab.report.learning import add_learning
from harlab.report.new_person import gain_figure, gain_table
from harlab.report.page import Page
from harlab.report.run import add_confusion, add_settings, closing_table, fold_facts, run_page, title
from harlab.report.tables import duration, figures, percent, show_notes
from harlab.runs.folder import RunFolder
from harlab.runs.results import Results, of_streams


def write_report(
    folder: RunFolder, results: Results, with_figures: bool = True, explain: Callable[[Page], None] | None = None
) -> None:
    if of_streams(results) and results["n_test"]:
        page = Page(
            title(results),
            f"{count(len(results['folds']), 'fold')}; {duration(results['time_s']['scored'])} of streams scored",
        )
        page.headline(streams.headline(results))
        page.notes(results["notes"])
        table = folder.predictions(folder.finished_folds()) if with_figures else None
        if figure := streams.add_scores(page, results, table):
            save(figure, folder.path / "timeline.png")
        add_confusion(page, results, "Cells are samples.")
        streams.add_folds(page, results)
    else:
        page = run_page(results)
    if "adapting" in results:
        page.section("Adapting", "Accuracy by person. Every row has the same models and the same test set.")
        page.table(table_of_gains := gain_table(results))
        if with_figures and len(table_of_gains.rows) > 1:
            page.figure(figure := gain_figure(results), "Accuracy against the labelled seconds and the activities")
            save(figure, folder.path / "new_person.png")
    if with_figures:
        if explain:
            explain(page)
        add_learning(page, results)
    add_citations(page, folder.settings)
    add_settings(page, folder.settings)
    page.write(folder.path / "report.html")


def brief_scores(results: Results) -> str:
    if results["n_test"] and of_streams(results):
        return f"sample macro-F1 {percent(results['macro_f1'])}%, event F1 {percent(results['event_f1'])}%"
    if results["n_test"]:
        return f"accuracy {percent(results['accuracy'])}%, macro-F1 {percent(results['macro_f1'])}%"
    score = results["validation_macro_f1"]
    return "trained" if score is None else f"validation macro-F1 {percent(score)}%"


def show_results(folder: RunFolder, results: Results) -> None:
    if results["n_test"] and of_streams(results):
        closing_table(results).show()
        undecoded = (percent(results[f"undecoded_{name}"]) for name in ("sample_macro_f1", "event_f1"))
        say("Without the decoder: sample macro-F1 {}%, event F1 {}%.".format(*undecoded))
        say(f"Bouts: {folder.path / 'bouts.csv'}")
    elif results["n_test"]:
        closing_table(results).show()
        by_subject = percent(results["subject_macro_f1"])
        by_recording = percent(results["per_recording"]["accuracy"])
        say(f"Mean macro-F1 of subjects: {by_subject}%. Accuracy by recording: {by_recording}%.")
    else:
        say(f"Model: {folder.checkpoint(results['folds'][0]['name'])}")
    if "adapting" in results:
        gain_table(results).show()
    if (score := results["validation_macro_f1"]) is not None:
        say(f"Macro-F1 on the validation subjects: {percent(score)}%.")
    for curve in results["curves"].values() if folder.plan.get("debug") else ():
        say(f"Last epoch: {', '.join(f'{name} {value:.3g}' for name, value in curve[-1].items() if name != 'epoch')}.")
    for name, values in fold_facts(results).items():
        say(f"{name}: {figures(fmean(values))}")
    show_notes(results["notes"])
    say(f"Report: {folder.path / 'report.html'}")
