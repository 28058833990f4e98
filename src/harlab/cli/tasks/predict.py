"""``task=predict``: timelines of unlabelled recordings, or of a dataset's streams with their score."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from harlab._support.console import count, progress, say
from harlab._support.parts import Config
from harlab._support.shipped import is_builtin
from harlab._support.storage import write_csv, write_json
from harlab.cli.tasks.correcting import TOOLS, label_files, least_certain, write_unless_edited
from harlab.cli.tasks.inputs import data_is_given, one_unit, read_input, run_path, task_options, with_data
from harlab.errors import check_choice, collected_notes, listing, require, warn
from harlab.pipeline.states import with_states
from harlab.pipeline.timeline import UNKNOWN, time_by_day, unsure_share, with_wall_clock
from harlab.recordings.channels import Channel
from harlab.recordings.conform import suppliable, with_channels
from harlab.recordings.quality import device_state
from harlab.recordings.recording import Recording
from harlab.recordings.selection import bout_table
from harlab.report import streams
from harlab.report.citations import add_citations
from harlab.report.device import add_states, state_notes
from harlab.report.drawing import save
from harlab.report.explorer import add_explorer, prediction_view
from harlab.report.page import Page
from harlab.report.tables import show_notes
from harlab.report.timeline import days_figure, days_table, time_table, timeline_figure
from harlab.runs.folder import RunFolder
from harlab.runs.settings import EvaluateSettings

if TYPE_CHECKING:
    from harlab.pipeline.committee import Committee

_MOST_FIGURES = 12
_UNSURE_BELOW = 0.6
_BUILTIN_LEAST_HZ = 20.0  # as their cards say
_RATE_SLACK = 0.95  # a device's true rate is a little off its nominal one


@dataclass(frozen=True)
class PredictOptions:
    smoothing_s: float = 0.0
    min_confidence: float = 0.0
    window_s: float | None = None
    label_map: Mapping[str, str] | None = None
    unit: str | None = None
    checks: bool = True
    calibrate: bool = True
    annotations: Sequence[str] | str | None = None
    label_offset_s: float = 0.0

    def __post_init__(self) -> None:
        for tool in self.tools:
            check_choice("tool in task.annotations", tool, TOOLS)
        require(self.tools or not self.label_offset_s, "task.label_offset_s needs task.annotations.")

    @property
    def tools(self) -> list[str]:
        if isinstance(self.annotations, list | tuple):
            return list(self.annotations)
        return [] if self.annotations is None else [str(self.annotations)]


def predict(config: Config) -> None:
    settings, task = EvaluateSettings.of(config), task_options(PredictOptions, config)
    path = run_path(settings)
    labelled = settings.input is None
    require(
        not labelled or data_is_given(settings),
        "task=predict needs input=FILE_OR_FOLDER, or data=... to score labelled streams.",
    )
    settings = with_data(settings) if labelled else settings
    recordings = [] if labelled else read_input(settings)  # before torch, to report a bad file at once

    from harlab.pipeline.labelling import Labelling
    from harlab.runs.label_names import with_shared_names
    from harlab.runs.stored import load_committee
    from harlab.runs.stream_scores import can_score, in_the_models_terms, score_streams

    committee = load_committee(path, settings.trust)
    decoder = settings.decoder()
    told: list[str] = []
    if labelled:
        recordings, told = _streams(settings, committee)
    if task.unit is not None:
        recordings = [one_unit(recording, str(task.unit)) for recording in recordings]
    folder = RunFolder(settings.run_dir)
    timelines, stretches, own_bouts, states = [], [], [], []
    with folder.claim(settings.config):
        with collected_notes() as notes, progress("Recordings", len(recordings)) as advance:
            if labelled:
                label_map = with_shared_names(committee, settings.data.name, task.label_map or {})
                labelled = bool(task.label_map) or can_score(recordings, committee.classes, label_map)
                recordings = in_the_models_terms(recordings, committee.classes, label_map) if labelled else recordings
            if task.checks:
                _check_rates(recordings, settings.run, committee.first.conform.rate_hz)
            for recording in recordings:
                own = committee.unaware_of(settings.data.name, recording.subject) if labelled else committee
                labelling = Labelling(own, task.smoothing_s, task.min_confidence, task.window_s, decoder)
                state = device_state(recording, labelling.channels_read(recording)) if task.checks else None
                rows, found = labelling.timeline(state.mended(task.calibrate) if state else recording)
                own_bouts.append(found)
                if state:
                    states.append(state)
                    rows, found = with_states(rows, found, state)
                timelines.append(rows)
                stretches.append(found)
                advance(1)
            if task.tools:
                alone = settings.input is not None and recordings[0].name == str(Path(str(settings.input)).expanduser())
                names = [Path(recordings[0].name).resolve().name] if alone else [own.name for own in recordings]
                predicted = list(zip(names, recordings, stretches, strict=True))
                files = label_files(task.tools, predicted, committee.classes, str(settings.run), task.label_offset_s)
                write_unless_edited(folder.path / "labels", files)
                _write_review(folder.path / "review.csv", names, timelines, task.label_offset_s)
        notes += state_notes(states, task.calibrate) + told
        doubt = _doubt(timelines, settings.run)
        _write_table(folder.path / "timeline.csv", recordings, timelines)
        _write_table(folder.path / "bouts.csv", recordings, stretches)
        spent = time_table(pl.concat(stretches))
        page = Page("Activity timeline", f"{count(len(recordings), 'recording')}, predicted by {settings.run}")
        if labelled:
            results, table = score_streams(list(zip(recordings, own_bouts, strict=True)), committee.classes)
            notes = results["notes"] = [*results["notes"], *notes]
            write_json(folder.path / "results.json", results)
            write_csv(folder.path / "totals.csv", pl.DataFrame(results["totals"]))
            page.headline(streams.headline(results))
        page.notes(notes)
        shown = list(zip(recordings, timelines, stretches, strict=True))[:_MOST_FIGURES]
        add_explorer(page, [prediction_view(*own, task.min_confidence) for own in shown])
        if labelled:
            streams.add_scores(page, results, table)
        for recording, windows in zip(recordings[:_MOST_FIGURES], timelines, strict=False):
            figure = timeline_figure(recording, windows, committee.classes, task.min_confidence)
            if recording is recordings[0]:
                save(figure, folder.path / "timeline.png")
            page.section(recording.name, _explanation(task, bool(labelling.decoder)))
            page.figure(figure, "The signal and its predicted activities")
            if recording.notes:
                page.folded("How it was read", "\n".join(recording.notes))
        _add_days(page, folder.path, recordings, stretches, committee.classes, whole_days=task.checks)
        page.section("Time spent", " ".join(doubt))
        page.table(spent)
        if states:
            add_states(page, states, task.calibrate)
        add_citations(page, settings.config)
        page.write(folder.path / "report.html")
    (streams.subject_table(results) if labelled else spent).show()
    for sentence in doubt:
        say(sentence)
    show_notes(notes)
    if task.tools:
        say(f"Model-labelled files: {folder.path / 'labels'}\nLook first at: {folder.path / 'review.csv'}")
    say(f"Timeline: {folder.path / 'timeline.csv'}\nReport: {folder.path / 'report.html'}")


def _check_rates(recordings: list[Recording], run: object, model_hz: float) -> None:
    least_hz = _BUILTIN_LEAST_HZ if is_builtin(run) else model_hz
    if slow := [recording for recording in recordings if recording.rate_hz < _RATE_SLACK * least_hz]:
        warn(
            f"{listing((recording.name for recording in slow), 3)}: {min(r.rate_hz for r in slow):g} Hz is below the "
            f"{least_hz:g} Hz that the model was made for. Quick movement is lost, so predictions may be wrong."
        )


def _doubt(timelines: list[pl.DataFrame], run: object) -> list[str]:
    """How much of the time the model was unsure."""
    share = unsure_share(pl.concat(timelines), _UNSURE_BELOW)
    sentences = []
    if share is not None:
        sentences.append(
            f"The model was unsure (confidence below {_UNSURE_BELOW}) for {share:.0%} of the time it judged."
        )
    if run == "builtin:everyday":
        sentences.append("builtin:everyday learned from long, clean bouts. For ordinary life, use builtin:daily_life.")
    return sentences


def _streams(settings: EvaluateSettings, committee: "Committee") -> tuple[list[Recording], list[str]]:
    """The selected recordings, and the notes on their data."""
    selection, everything = settings.data.selection, settings.data.streams()
    dataset, names = selection.channels(everything)
    conform = committee.first.conform
    needed = {Channel.parse(name).sensor for name in conform.channel_names} - set(conform.optional_sensors)
    if selection.sensors and (lacking := needed - {Channel.parse(name).sensor for name in suppliable(names)}):
        warn(f"data.sensors has no effect: the model cannot do without {listing(sorted(lacking))}.")
        dataset, names = replace(selection, sensors=None).channels(everything)
    sources = selection.bouts(bout_table(dataset))["source"].unique(maintain_order=True)
    return [with_channels(dataset.recordings[source], names) for source in sources], list(dataset.notes)


def _write_table(path: Path, recordings: list[Recording], tables: list[pl.DataFrame]) -> None:
    named = []
    for recording, table in zip(recordings, tables, strict=True):
        table = table.with_columns(recording=pl.lit(recording.name)) if len(tables) > 1 else table
        named.append(with_wall_clock(table, recording).with_columns(pl.col(pl.Datetime, pl.Time).cast(pl.String)))
    write_csv(path, pl.concat(named, how="diagonal"))


def _write_review(path: Path, names: list[str], timelines: list[pl.DataFrame], offset_s: float) -> None:
    tables = [
        least_certain(rows, offset_s).select(pl.lit(name).alias("recording"), pl.all())
        for name, rows in zip(names, timelines, strict=True)
    ]
    write_csv(path, pl.concat(tables).sort("confidence", maintain_order=True))


def _add_days(
    page: Page,
    folder: Path,
    recordings: list[Recording],
    stretches: list[pl.DataFrame],
    classes: list[str],
    whole_days: bool,
) -> None:
    tables: list[pl.DataFrame] = []
    for recording, own in zip(recordings, stretches, strict=True):
        if recording.has_dates and (days := time_by_day(own, recording, whole_days))["date"].n_unique() > 1:
            if len(tables) < _MOST_FIGURES:
                page.section(f"Days of {recording.name}", "The time in each activity, from midnight to midnight.")
                page.figure(figure := days_figure(days, classes), "Hours in each activity, by day")
                page.table(days_table(days))
            if not tables:
                save(figure, folder / "days.png")
            tables.append(days.with_columns(recording=pl.lit(recording.name)) if len(recordings) > 1 else days)
    if tables:
        write_csv(folder / "days.csv", pl.concat(tables))


def _explanation(task: PredictOptions, decoded: bool) -> str:
    sentences = [f"The confidence is that of each {'second' if decoded else 'window'}, averaged where they crowd."]
    if task.smoothing_s:
        sentences.append(f"Probabilities are averaged over {task.smoothing_s:g} s.")
    if task.min_confidence:
        sentences.append(f"Below the dashed line at {task.min_confidence:g}, the activity is {UNKNOWN}.")
    return " ".join(sentences)
