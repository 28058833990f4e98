"""``train.py`` and ``harlab-train``."""

from typing import Any

from omegaconf import DictConfig

from harlab.cli import sweep
from harlab.cli.launch import begin, launch, short_errors
from harlab.console import count, say


def main() -> None:
    with short_errors(), sweep.conducted():
        launch("train", job)


def job(config: DictConfig) -> None:
    if not sweep.is_running():
        train(begin(config))
        return
    with sweep.own_job() as run_dir:
        train(begin(config) | ({"run_dir": run_dir} if run_dir else {}), briefly=sweep.has_several_runs())


def train(settings: dict[str, Any], briefly: bool = False) -> None:
    """``briefly`` gives one line, and a page without figures, to a run that is one of many."""
    from harlab.runs.settings import load_corpus

    corpus = load_corpus(settings)  # before torch is imported, so that bad data is reported at once

    from harlab.cli.closing import close, close_briefly
    from harlab.report.explanations import add_explanations
    from harlab.runs.loop import Run

    run, segments = Run(settings, corpus), corpus.segments
    if briefly:
        with run.executed() as results:
            close_briefly(run.folder, results)
        return
    say(
        f"{settings['model']['name']} on {settings['data']['name']}: {count(len(segments), corpus.segmenter.noun)}, "
        f"{count(len(segments.channel_names), 'channel')}, {count(len(corpus.classes), 'class')}; "
        f"{settings['split']['name']} with {count(len(run.folds), 'fold')} into {run.folder.path}",
        "bold",
    )
    with run.executed() as results:
        close(run.folder, results, lambda page: add_explanations(page, run))
    if advice := run.tracker.advice():
        say(advice)
