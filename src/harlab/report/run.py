"""A run's closing table and its page."""

from omegaconf import OmegaConf

from harlab._support.console import count
from harlab._support.parts import Config
from harlab.report import streams
from harlab.report.page import Page
from harlab.report.repeats import add_repeats
from harlab.report.tables import Table, figures, percent
from harlab.runs.results import Results, of_streams
from harlab.scoring.by_stream import SCORES

_SCORES = ["Accuracy %", "Macro-F1 %", "Tested"]
_MOST_ROWS = 30
_FOLD_BASICS = ("name", "accuracy", "macro_f1", "n_test", "n_train", "fit_s", "predict_s", *SCORES)


def title(results: Results) -> str:
    return f"{results['model']} on {results['data']}, {results['protocol']}"


def _cells(scores: Results) -> list[str]:
    return [percent(scores["accuracy"]), percent(scores["macro_f1"]), f"{scores['n_test']:,}"]


def subject_table(results: Results) -> Table:
    rows = [[subject["name"], *_cells(subject)] for subject in results["per_subject"]]
    return Table(["Subject", *_SCORES], rows, total=["All", *_cells(results)])


def transfer_table(results: Results) -> Table:
    folds, classes = results["transfer"], results["classes"]
    rows = [
        [
            fold["name"],
            percent(fold["macro_f1"]),
            *(percent(fold["f1"][name]) if name in fold["f1"] else "–" for name in classes),
            "{share:.0%} of {label} as {predicted}".format(**fold["worst"]) if fold["worst"]["share"] else "",
        ]
        for fold in folds
    ]
    mean = percent(sum(fold["macro_f1"] for fold in folds) / len(folds))
    header = ["Dataset", "Macro-F1 %", *classes, "Commonest error"]
    return Table(header, rows, total=["Mean", mean, *[""] * (len(classes) + 1)])


def closing_table(results: Results) -> Table:
    if "transfer" in results:
        return transfer_table(results)
    table = streams.subject_table(results) if of_streams(results) else subject_table(results)
    return table if len(table.rows) <= _MOST_ROWS else Table(table.header, [], total=table.total)


def fold_facts(results: Results) -> dict[str, list[float]]:
    """What the protocol measured for each fold, besides scores and times."""
    names = [name for name in results["folds"][0] if name not in _FOLD_BASICS and "validation" not in name]
    return {
        name.replace("_us", " (µs each)").replace("_", " ").capitalize(): [fold[name] for fold in results["folds"]]
        for name in names
    }


def run_page(results: Results) -> Page:
    subtitle = f"{count(len(results['folds']), 'fold')}; {count(results['n_test'], results['segment'])} tested"
    page = Page(title(results), subtitle)
    validation = {}
    if results["validation_macro_f1"] is not None:
        validation["macro-F1 on validation subjects"] = results["validation_macro_f1"]
    if not results["n_test"]:
        page.headline({name: f"{percent(share)}%" for name, share in validation.items()})
        why = "test=false left the test subjects untouched" if validation else "This model trained on all the data"
        page.notes([*results["notes"], f"{why}, so there is no test score."])
        return page
    shares = {
        "accuracy": results["accuracy"],
        "macro-F1": results["macro_f1"],
        "macro-F1, mean of subjects": results["subject_macro_f1"],
        "accuracy by recording": results["per_recording"]["accuracy"],
        **validation,
    }
    times = {"to fit": f"{results['fit_s']:.1f} s", "to predict": f"{results['predict_s']:.1f} s"}
    page.headline({name: f"{percent(share)}%" for name, share in shares.items()} | times)
    page.notes(results["notes"])

    if "transfer" in results:
        page.section(
            "Transfer",
            "The F1 of each class on each dataset that was left out. Macro-F1 is over the classes that it has.",
        )
        page.table(transfer_table(results), [fold["macro_f1"] for fold in results["transfer"]])

    page.section(
        "Subjects",
        "Macro-F1 is the mean over the classes that occur among the labels or the predictions. The bars show accuracy.",
    )
    page.table(subject_table(results), [subject["accuracy"] for subject in results["per_subject"]])

    add_confusion(page, results)
    page.section("Classes", "The bars show F1.")
    classes = results["per_class"]
    rows = [
        [c["name"], *(percent(c[key]) for key in ("precision", "recall", "f1")), f"{c['n_test']:,}"] for c in classes
    ]
    page.table(Table(["Class", "Precision %", "Recall %", "F1 %", "Tested"], rows), [c["f1"] for c in classes])

    add_repeats(page, results)
    page.section("Folds")
    facts = fold_facts(results)
    rows = [
        [fold["name"], *_cells(fold), f"{fold['fit_s']:.1f}", *(figures(values[i]) for values in facts.values())]
        for i, fold in enumerate(results["folds"])
    ]
    page.table(Table(["Fold", *_SCORES, "Fit (s)", *facts], rows))
    return page


def add_confusion(page: Page, results: Results, remark: str = "") -> None:
    explanation = "Rows are true classes and columns are predictions. The shade is the share of the row."
    page.section("Confusion matrix", f"{explanation} {remark}".strip())
    cells = [[(str(n or ""), (n / max(1, sum(row))) ** 0.6) for n in row] for row in results["confusion_matrix"]]
    page.matrix(results["classes"], results["classes"], cells)


def add_settings(page: Page, settings: Config) -> None:
    page.folded("Settings", OmegaConf.to_yaml(settings))
