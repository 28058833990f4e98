"""``train.py`` and ``harlab-train``."""

from omegaconf import DictConfig

from harlab.cli.launch import begin, launch, short_errors
from harlab.console import count, say


def main() -> None:
    with short_errors():
        launch("train", job)


def job(config: DictConfig) -> None:
    settings = begin(config)

    from harlab.runs.settings import load_corpus

    corpus = load_corpus(settings)  # before torch is imported, so that bad data is reported at once

    from harlab.cli.closing import close
    from harlab.report.explanations import add_explanations
    from harlab.runs.loop import Run

    run, segments = Run(settings, corpus), corpus.segments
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
