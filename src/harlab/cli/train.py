"""``train.py`` and ``harlab-train``."""

from typing import Any

from omegaconf import DictConfig

from harlab.cli import sweep
from harlab.cli.launch import begin, importing, launch
from harlab.cli.mistakes import short_errors
from harlab.console import count, say


def main() -> None:
    with short_errors(), sweep.conducted():
        launch("train", job)


def job(config: DictConfig) -> None:
    if not sweep.is_running():
        with short_errors():  # here, or Hydra adds a line of its own
            train(begin(config))
        return
    with sweep.own_job() as run_dir:
        train(begin(config) | ({"run_dir": run_dir} if run_dir else {}), briefly=sweep.has_several_runs())


def train(settings: dict[str, Any], briefly: bool = False) -> None:
    """``briefly`` prints one line, for a run that is one of many."""
    from harlab.runs.settings import load_corpus

    corpus = load_corpus(settings)  # before torch is imported, so that bad data is reported at once

    with importing():
        from harlab.cli.closing import show_results, write_report
        from harlab.report.explanations import add_explanations
        from harlab.report.tables import percent
        from harlab.runs.loop import Run

    run = Run(settings, corpus)
    segments = corpus.segments
    if not briefly:
        model, data, split = (settings[group]["name"] for group in ("model", "data", "split"))
        say(f"{model} on {data}, {split}: {run.folder.path}", "bold")
        sizes = (
            (segments, corpus.segmenter.noun),
            (segments.channel_names, "channel"),
            (corpus.classes, "class"),
            (run.folds, "fold"),
        )
        say(", ".join(count(len(things), noun) for things, noun in sizes))
    with run.executed() as results:
        write_report(run.folder, results, settings["figures"], lambda page: add_explanations(page, run))
    if briefly:
        scores = f"accuracy {percent(results['accuracy'])}%, macro-F1 {percent(results['macro_f1'])}%"
        say(f"{run.folder.path.name}: {scores if results['n_test'] else 'trained'}")
        return
    show_results(run.folder, results)
    if advice := run.tracker.advice():
        say(advice)
