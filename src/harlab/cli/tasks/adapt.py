"""``task=adapt``: a stored model and one person's recordings give a run folder for that person."""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from harlab._support.console import count, say
from harlab._support.names import name_key
from harlab._support.parts import Config
from harlab._support.storage import write_json
from harlab.cli.tasks.inputs import data_is_given, data_of_run, one_unit, run_path, task_options, with_data
from harlab.cli.tasks.labelled_input import read_labelled_input
from harlab.errors import collected_notes, listing, require, warn
from harlab.recordings.conform import with_channels
from harlab.recordings.quality import device_state
from harlab.recordings.quality.state import NO_DATA
from harlab.recordings.recording import Dataset, Interval, Recording
from harlab.recordings.selection import bout_table
from harlab.report.citations import add_citations
from harlab.report.device import state_notes
from harlab.report.page import Page
from harlab.report.run import add_settings
from harlab.report.tables import Table, show_notes
from harlab.runs.folder import FORMAT_VERSION, RunFolder
from harlab.runs.settings import EvaluateSettings

if TYPE_CHECKING:
    from harlab.pipeline.committee import Committee

_NO_LABEL = "no label"


@dataclass(frozen=True)
class AdaptOptions:
    unit: str | None = None
    checks: bool = True
    calibrate: bool = True
    label_map: Mapping[str, str] | None = None


def adapt(config: Config) -> None:
    settings, task = EvaluateSettings.of(config), task_options(AdaptOptions, config)
    path, of_dataset = run_path(settings), settings.input is None
    require(
        not of_dataset or data_is_given(settings),
        "task=adapt needs input=FILE_OR_FOLDER, or data=... 'data.subjects=[NAME]': the recordings of one person.",
    )
    folder = RunFolder(settings.run_dir)
    require(not (folder.path / "model.ckpt").exists(), f"{folder.path} already holds a model. Choose another run_dir.")
    settings = with_data(settings) if of_dataset else settings
    with collected_notes() as told:  # before torch, to report a bad file at once
        recordings = _selected(settings) if of_dataset else read_labelled_input(settings)
    if task.unit is not None:
        recordings = [one_unit(recording, str(task.unit)) for recording in recordings]

    from harlab.pipeline.adapting import adapted
    from harlab.pipeline.committee import Committee
    from harlab.pipeline.seen import ANY_DATA
    from harlab.runs.label_names import with_shared_names
    from harlab.runs.stored import load_pipelines

    originals = load_pipelines(path, settings.trust)
    committee, started = Committee(list(originals.values())), time.perf_counter()
    data_name = settings.data.name if of_dataset else ANY_DATA
    with collected_notes() as notes:
        shared = with_shared_names(committee, data_name, {})
        recordings = _renamed(recordings, committee.classes, task.label_map or {}, shared)
        mended, unusable = _checked(recordings, committee, task.calibrate) if task.checks else (recordings, None)
        pipelines = adapted(committee.pipelines, mended, data_name, unusable)
    fit_s, notes = time.perf_counter() - started, [*told, *notes]

    names = [name or "all" for name in originals]
    plan: dict[str, Any] = {"folds": names, "data_fingerprint": Dataset.of(recordings).fingerprint}
    plan |= {"adapted_from": str(settings.run), "data_of_model": data_of_run(path)}
    seconds = _seconds(recordings)
    table = Table(["Given", "Seconds"], [[label, f"{own:,.1f}"] for label, own in seconds.items()])
    with folder.claim(settings.config, plan):
        for name, pipeline in zip(names, pipelines, strict=True):
            pipeline.save(folder.checkpoint(name))
            folder.write_fold(name, pl.DataFrame(schema={"row": pl.Int64}), {})
        results = {"format_version": FORMAT_VERSION, "model": committee.first.name, "complete": True, "n_test": 0}
        write_json(folder.path / "results.json", results | {"given_s": seconds, "fit_s": fit_s, "notes": notes})
        page = Page("Adapted model", f"{settings.run}, adapted to {count(len(recordings), 'recording')}")
        page.notes(notes)
        page.table(table)
        add_citations(page, settings.config)
        add_settings(page, settings.config)
        page.write(folder.path / "report.html")
    table.show()
    show_notes(notes)
    say(f"Adapted {count(len(pipelines), 'model')} in {fit_s:.1f} s: {folder.path}")


def _selected(settings: EvaluateSettings) -> list[Recording]:
    """The selected recordings, with the labels of the selected activities."""
    selection = settings.data.selection
    dataset, names = selection.channels(selection.labelled(settings.data.dataset()))
    for note in dataset.notes:
        warn(note)
    bouts = bout_table(dataset)
    chosen = bouts.filter(selection.matches(bouts))
    require(len(chosen), "No recording matches the selection. Widen data.subjects.")
    labels, recordings = set(chosen["label"]), []
    for source in chosen["source"].unique(maintain_order=True):
        recording = with_channels(dataset.recordings[source], names)
        recordings.append(replace(recording, intervals=[own for own in recording.intervals if own.label in labels]))
    return recordings


def _renamed(
    recordings: Sequence[Recording], classes: list[str], label_map: Mapping[str, str], shared: Mapping[str, str]
) -> list[Recording]:
    from harlab.runs.label_names import known_labels

    labels = [label for label in _seconds(recordings) if label != _NO_LABEL]
    if unused := [label for label in label_map if name_key(str(label)) not in map(name_key, labels)]:
        warn(f"task.label_map has no effect for {listing(unused)}: the recordings have no such label.")
    known = known_labels(labels, classes, {**shared, **label_map}) if labels else {}
    return [
        replace(
            recording,
            label=recording.label and known.get(recording.label, recording.label),
            intervals=[Interval(a, b, known.get(label, label)) for a, b, label in recording.intervals],
        )
        for recording in recordings
    ]


def _checked(
    recordings: Sequence[Recording], committee: "Committee", calibrate: bool
) -> tuple[list[Recording], list[np.ndarray]]:
    """The signals as ``task=predict`` hands them to a model, and the times in each that say nothing of the person."""
    from harlab.pipeline.labelling import Labelling

    states = [device_state(recording, Labelling(committee).channels_read(recording)) for recording in recordings]
    for note in state_notes(states, calibrate):
        warn(note)
    unusable = [state.spans.filter(pl.col("predicted") != NO_DATA)["start_s", "end_s"].to_numpy() for state in states]
    if left_s := sum(np.diff(own).sum() for own in unusable):
        warn(f"Left out {left_s:,.0f} s in which the device was not worn or faulty. task.checks=false keeps them.")
    return [state.mended(calibrate) for state in states], unusable


def _seconds(recordings: Sequence[Recording]) -> dict[str, float]:
    """Of each label, and of the time without one."""
    seconds: dict[str, float] = defaultdict(float)
    unlabelled_s = 0.0
    for recording in recordings:
        labelled = [(label, stop - first) for first, stop, label in recording.bouts() if label is not None]
        for label, n in labelled:
            seconds[label] += n / recording.rate_hz
        unlabelled_s += max(0, recording.n_samples - sum(n for _, n in labelled)) / recording.rate_hz
    return {**seconds, _NO_LABEL: unlabelled_s}
