"""``train.py`` and ``harlab-train``."""

from collections.abc import Sequence
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from harlab._support.console import count, say
from harlab.cli import sweep
from harlab.cli.launch import begin, importing, launch
from harlab.cli.mistakes import short_errors
from harlab.errors import warn


def main() -> None:
    with short_errors(), sweep.conducted():
        launch("train", job)


def job(config: DictConfig) -> float | None:
    """The validation score, if there is one, for a sweeper to maximise. A test score is never returned."""
    overrides: Any = OmegaConf.to_container(HydraConfig.get().overrides.task)
    if not sweep.is_running():
        with short_errors():  # here, or Hydra adds a line of its own
            return train(begin(config), overrides)
    with sweep.own_job() as run_dir:
        return train(
            begin(config) | ({"run_dir": run_dir} if run_dir else {}), overrides, briefly=sweep.has_several_runs()
        )


def train(config: dict[str, Any], overrides: Sequence[str] = (), briefly: bool = False) -> float | None:
    """``briefly`` prints one line, for a run that is one of many."""
    from harlab.compat.continuing import with_earlier_defaults
    from harlab.runs.settings import TrainSettings

    settings = TrainSettings.of(with_earlier_defaults(config, overrides), overrides)
    corpus = settings.corpus()  # before torch, to report bad data at once

    with importing():
        from harlab.cli.closing import brief_scores, show_results, write_report
        from harlab.report.explanations import add_explanations
        from harlab.runs.loop import Run
        from harlab.runs.pretraining import with_pretraining

    run = Run(with_pretraining(settings, corpus), corpus)
    segments = corpus.segments
    if not briefly:
        say(
            f"{settings.model.recogniser.name} on {settings.data.name}, {settings.split.name}: {run.folder.path}",
            "bold",
        )
        sizes = (
            (segments.table["source"].unique(), "recording") if run.of_streams else (segments, corpus.segmenter.noun),
            (segments.channel_names, "channel"),
            (corpus.classes, "class"),
            (run.study.folds, "fold"),
        )
        say(", ".join(count(len(things), noun) for things, noun in sizes))
    for note in run.study.idle_notes:
        warn(note)
    with run.execute() as results:
        write_report(run.folder, results, settings.figures, lambda page: add_explanations(page, run))
    if briefly:
        say(f"{run.folder.path.name}: {brief_scores(results)}")
    else:
        show_results(run.folder, results)
        if advice := run.tracker.advice():
            say(advice)
    return results.get(f"validation_{settings.validation.metric or 'macro_f1'}")
