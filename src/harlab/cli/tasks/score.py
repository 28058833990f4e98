"""``task=score``: a saved run on its own folds, or its model on other data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from harlab._support.console import say
from harlab._support.parts import Config, Part
from harlab.cli.closing import show_results, write_report
from harlab.cli.tasks.inputs import data_is_given, run_path, task_options, with_data
from harlab.datamodules.corpus import Corpus
from harlab.errors import HarlabError, require, warn
from harlab.report.run import title
from harlab.runs.folder import RunFolder
from harlab.runs.results import of_streams
from harlab.runs.settings import DataSettings, EvaluateSettings
from harlab.segments.segments import Segmenter


@dataclass(frozen=True)
class ScoreOptions:
    label_map: Mapping[str, str] | None = None


def score(config: Config) -> None:
    settings, options = EvaluateSettings.of(config), task_options(ScoreOptions, config)
    require(settings.input is None, "input= needs task=predict.")
    require(settings.runs is None, "runs= needs task=compare. To score one run, give run=FOLDER.")
    path = run_path(settings)
    given = data_is_given(settings)
    run = RunFolder(path)
    is_adapted = run.is_run and "adapted_from" in run.plan
    require(
        given or not is_adapted,
        f"{path} is an adapted model, which has no test part of its own. Name the data to score it on, with "
        "data=... data.root=... or 'data.subjects=[NAME]'.",
    )
    settings = with_data(settings)
    corpus = _training_corpus(run, settings) if run.is_run and not is_adapted else None
    require(
        corpus or given,
        f"The data of {path} has changed since it was trained. Give data.root=... to score the model on it."
        if run.is_run
        else "One fold's model needs data to be scored on, such as data.subjects=[NAME]; or give the whole run.",
    )

    from harlab.runs.rescoring import rescored, scored_on_other_data
    from harlab.runs.stored import load_committee

    if corpus and not (given and run.plan["protocol"] == "none"):
        if options.label_map:
            warn("task.label_map has no effect: a run's own data has the labels that it was trained on.")
        scoring = rescored(run, corpus, settings)
    else:
        scoring = scored_on_other_data(load_committee(path, settings.trust), settings, options.label_map or {})
    with scoring as results:
        if settings.config.get("decoder") and not of_streams(results):
            warn("decoder has no effect: this scores segments. task=predict decodes a model of windows.")
        write_report(out := RunFolder(settings.run_dir), results)
    say(title(results), "bold")
    show_results(out, results)


def _training_corpus(run: RunFolder, settings: EvaluateSettings) -> Corpus | None:
    """The run's corpus, if the data named is what it trained on, wherever that now lies."""
    stored = RunFolder.existing(run.path).settings
    require("segment" in stored, f"{run.path} holds an evaluation, not a model. Give a run of train.py.")
    data, trained = settings.data, DataSettings.of(stored)
    chosen, own = vars(data.selection), vars(trained.selection)
    if data.name != trained.name or any(value and value != own[key] for key, value in chosen.items()):
        return None
    data.dataset()  # so that a faulty file is not taken for another selection
    segmenter = Part.of("segment", stored["segment"]).build(Segmenter)
    try:
        corpus = replace(data, selection=trained.selection).corpus(segmenter)
    except HarlabError:  # The run's selection does not fit, so this is other data.
        return None
    return corpus if corpus.fingerprint == run.plan["data_fingerprint"] else None
