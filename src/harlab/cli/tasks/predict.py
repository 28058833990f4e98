"""``task=predict``: timelines of unlabelled recordings, or of a dataset's streams with their score."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from harlab._support.arguments import check_arguments, subset
from harlab._support.console import count, progress, say
from harlab._support.parts import Config
from harlab._support.storage import write_csv, write_json
from harlab.cli.tasks.inputs import data_is_given, run_path, task_options, with_data
from harlab.errors import check_choice, collected_notes, listing, require, warn
from harlab.pipeline.timeline import UNKNOWN, time_by_day, with_wall_clock
from harlab.recordings.channels import Channel
from harlab.recordings.conform import suppliable, with_channels
from harlab.recordings.recording import Recording
from harlab.recordings.selection import bout_table
from harlab.recordings.tables.options import ReadOptions, options_under
from harlab.recordings.tables.reader import read_recordings
from harlab.report import streams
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


@dataclass(frozen=True)
class PredictOptions:
    smoothing_s: float = 0.0
    min_confidence: float = 0.0
    window_s: float | None = None
    label_map: Mapping[str, str] | None = None
    unit: str | None = None


def predict(config: Config) -> None:
    settings, task = EvaluateSettings.of(config), task_options(PredictOptions, config)
    path = run_path(settings)
    labelled = settings.input is None
    require(
        not labelled or data_is_given(settings),
        "task=predict needs input=FILE_OR_FOLDER, or data=... to score labelled streams.",
    )
    settings = with_data(settings) if labelled else settings
    recordings = [] if labelled else _exports(settings)  # before torch, to report a bad file at once

    from harlab.pipeline.labelling import Labelling
    from harlab.runs.label_names import with_shared_names
    from harlab.runs.stored import load_committee
    from harlab.runs.stream_scores import in_the_models_terms, score_streams

    committee = load_committee(path, settings.trust)
    options = subset(vars(task), "smoothing_s", "min_confidence", "window_s") | {"decoder": settings.decoder()}
    told: list[str] = []
    if labelled:
        recordings, told = _streams(settings, committee)
    if task.unit is not None:
        recordings = [_one_unit(recording, str(task.unit)) for recording in recordings]
    folder = RunFolder(settings.run_dir)
    timelines, stretches = [], []
    with folder.claim(settings.config):
        with collected_notes() as notes, progress("Recordings", len(recordings)) as advance:
            if labelled:
                label_map = with_shared_names(committee, settings.data.name, task.label_map or {})
                recordings = in_the_models_terms(recordings, committee.classes, label_map)
            for recording in recordings:
                own = committee.unaware_of(settings.data.name, recording.subject) if labelled else committee
                rows, found = (labelling := Labelling(own, **options)).timeline(recording)
                timelines.append(rows)
                stretches.append(found)
                advance(1)
        _write_table(folder.path / "timeline.csv", recordings, timelines)
        _write_table(folder.path / "bouts.csv", recordings, stretches)
        spent = time_table(pl.concat(stretches))
        page = Page("Activity timeline", f"{count(len(recordings), 'recording')}, predicted by {settings.run}")
        if labelled:
            results, table = score_streams(list(zip(recordings, stretches, strict=True)), committee.classes)
            notes = results["notes"] = [*results["notes"], *notes, *told]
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
        _add_days(page, folder.path, recordings, stretches, committee.classes)
        page.section("Time spent")
        page.table(spent)
        page.write(folder.path / "report.html")
    (streams.subject_table(results) if labelled else spent).show()
    show_notes(notes)
    say(f"Timeline: {folder.path / 'timeline.csv'}\nReport: {folder.path / 'report.html'}")


def _exports(settings: EvaluateSettings) -> list[Recording]:
    check_arguments(ReadOptions, settings.config["read"], "read")
    with options_under("read"):
        recordings = read_recordings(Path(str(settings.input)).expanduser(), **settings.config["read"])
    for recording in recordings[:_MOST_FIGURES]:
        repairs = recording.repairs | {"long gaps": len(recording.restarts)}
        say(f"{recording.name}: {recording.duration_s:,.1f} s at {recording.rate_hz:g} Hz", "bold")
        for note in dict.fromkeys(
            [*recording.notes, *(f"{name.capitalize()}: {n:,}." for name, n in repairs.items() if n)]
        ):
            say(f"  {note}")
    return recordings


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


def _one_unit(recording: Recording, unit: str) -> Recording:
    channels = list(map(Channel.parse, recording.channel_names))
    check_choice(f"unit of {recording.name}", unit, dict.fromkeys(channel.unit for channel in channels))
    return with_channels(recording, [channel.name for channel in channels if channel.unit == unit])


def _write_table(path: Path, recordings: list[Recording], tables: list[pl.DataFrame]) -> None:
    named = []
    for recording, table in zip(recordings, tables, strict=True):
        table = table.with_columns(recording=pl.lit(recording.name)) if len(tables) > 1 else table
        named.append(with_wall_clock(table, recording).with_columns(pl.col(pl.Datetime, pl.Time).cast(pl.String)))
    write_csv(path, pl.concat(named, how="diagonal"))


def _add_days(
    page: Page, folder: Path, recordings: list[Recording], stretches: list[pl.DataFrame], classes: list[str]
) -> None:
    tables: list[pl.DataFrame] = []
    for recording, own in zip(recordings, stretches, strict=True):
        if recording.has_dates and (days := time_by_day(own, recording))["date"].n_unique() > 1:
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
