"""The recordings that a manifest lists, with their labels."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from harlab._support import spill
from harlab._support.console import progress
from harlab.errors import listing, require, warn
from harlab.recordings.files import File
from harlab.recordings.labels.beside import LabelFiles
from harlab.recordings.labels.bouts import grouped
from harlab.recordings.labels.choices import matches
from harlab.recordings.labels.diary import Diary
from harlab.recordings.labels.labeller import Labeller, labelled
from harlab.recordings.labels.long_table import label_column, own_intervals, warn_of_label_columns
from harlab.recordings.labels.manifest import Row
from harlab.recordings.labels.marks import Mark, Span
from harlab.recordings.recording import Interval, Recording
from harlab.recordings.tables.device_files import Export, repair_notes
from harlab.recordings.tables.options import ReadOptions


@dataclass
class Listed:
    """One recording's files, the rows that name them, and the files of labels that those name."""

    files: list[File]
    rows: list[Row] = field(default_factory=list)
    label_files: dict[str, list[File]] = field(default_factory=dict)


@dataclass
class _Take:
    recordings: list[Recording]
    remarks: list[str]
    in_degrees: set[str]  # gyroscope columns that the samples showed to be in deg/s
    undecided: set[str]


@dataclass
class Takes:
    options: ReadOptions
    labeller: Labeller
    label_files: LabelFiles

    def read(self, listed: list[Listed]) -> Iterator[Recording]:
        """A still recording cannot show that its gyroscope is in deg/s, so it follows others of its format."""
        pool, takes = spill.Pool(), []
        with progress("Reading", len(listed)) as advance:
            for own in listed:
                takes.append(self._take(own, self.options, pool))
                advance(1)
        in_degrees = {columns for take in takes for columns in take.in_degrees}
        for own, take in zip(listed, takes, strict=True):
            if take.undecided & in_degrees:
                take = self._take(own, replace(self.options, gyro_unit="deg/s"), pool)
                warn("A gyroscope that moved too little to show its unit was taken as deg/s, like the others.")
            for note in take.remarks:
                warn(note)
            yield from take.recordings

    def _take(self, listed: Listed, options: ReadOptions, pool: spill.Pool) -> _Take:
        rows, name = listed.rows, listed.rows[0].file
        rates = {row.rate_hz for row in rows} - {None}
        require(len(rates) <= 1, f"{rows[-1].mark.place}: {name} is given several rates: {listing(rates)}. Keep one.")
        options = replace(options, rate_hz=next(iter(rates), options.rate_hz))
        has_labels = any(row.has_label for row in rows)
        texts = None if has_labels or listed.label_files else label_column(self.labeller.choices)
        export = Export.of(listed.files, name, options, texts)
        recording, origin_s = export.recording(name.replace("\\", "/"))
        diary = Diary(replace(recording, signal=pool.keep(recording.signal)), export.clock, origin_s, options.day_first)
        warn_of_label_columns(export, self.labeller.choices)
        recordings = list(self._from_rows(rows, diary) if has_labels else self._from_files(listed, export, diary))
        gyros = {str(sensor): verdict for sensor, verdict in export.verdicts.items() if verdict.kind == "gyro"}
        return _Take(
            recordings,
            [
                *export.notes("measured", "assumed"),
                *export.remarks,
                *(f"{recording.name}: {note}" for note in repair_notes(recording.repairs)),
            ],
            {name for name, verdict in gyros.items() if (verdict.certainty, verdict.measure) == ("measured", "deg/s")},
            {name for name, verdict in gyros.items() if (verdict.certainty, verdict.measure) == ("assumed", "rad/s")},
        )

    def _from_rows(self, rows: list[Row], diary: Diary) -> Iterator[Recording]:
        """One recording for each subject that the rows name."""
        for row in rows:
            require(
                row.has_label, f"{row.mark.place}: other rows label {row.file}. Give this one a label, or remove it."
            )
        tracks = self.labeller.spans([replace(row.mark, shift_s=_offset_s(row, rows)) for row in rows], diary)
        for subject, own in grouped(rows, lambda row: row.mark.subject).items():
            spans = {name: [span for span in track if span.mark.subject == subject] for name, track in tracks.items()}
            yield _named(labelled(diary.recording, spans), own)

    def _from_files(self, listed: Listed, export: Export, diary: Diary) -> Iterator[Recording]:
        """The rows' times say which part of the file is whose."""
        rows, first = listed.rows, listed.rows[0]
        parts = {(row.mark.subject, row.mark.start, row.mark.end, row.mark.duration): row.mark for row in rows}
        windows = self.labeller.parts([replace(mark, tier="", annotator="") for mark in parts.values()], diary)
        in_file = own_intervals(export, diary.recording, diary.origin_s, self.labeller, _offset_s(first, rows))
        beside = None if in_file is not None or listed.label_files else self.label_files.beside(listed.files, export)
        if in_file is None and beside is None and not listed.label_files:
            require(not first.if_unlabelled, first.if_unlabelled)
            warn(f"{first.mark.place} has no label and no times, so {first.file} is taken to have no bout.")
        for subject, own in grouped(rows, lambda row: row.mark.subject).items():
            recording = replace(diary.recording, intervals=in_file or [])
            if beside is not None or listed.label_files:
                marks = self._named_by(own, listed) if beside is None else _as_the_row_says(beside, own[0], rows)
                recording = self.labeller.from_files(marks, diary, subject)
            yield _named(_within(recording, [span for span in windows if span.mark.subject == subject]), own)

    def _named_by(self, rows: list[Row], listed: Listed) -> list[Mark]:
        naming = {file.name: (file, row) for row in rows for file in listed.label_files.get(row.label_file, [])}
        marks = self.label_files.named([file for file, _ in naming.values()], listed.files)
        sources = grouped(marks, lambda mark: mark.source)
        return [mark for source, own in sources.items() for mark in _as_the_row_says(own, naming[source][1], rows)]


def _offset_s(row: Row, rows: list[Row]) -> float:
    """A file's offset need only be on one of its rows."""
    return next((own.offset_s for own in (row, *rows) if own.offset_s is not None), 0.0)


def _as_the_row_says(marks: list[Mark], row: Row, rows: list[Row]) -> list[Mark]:
    """A row's tier and annotator choose among those of its file of labels, or name the only one."""
    for field_name in ("tier", "annotator"):
        names = list(dict.fromkeys(getattr(mark, field_name) for mark in marks))
        if wanted := getattr(row.mark, field_name):
            chosen = matches(wanted, names)
            require(
                chosen or len(names) < 2,
                f"{row.mark.place}: the labels have no {field_name} '{wanted}', only {listing(names)}.",
            )
            marks = [
                replace(mark, **{field_name: wanted})
                for mark in marks
                if getattr(mark, field_name) in (chosen or names)
            ]
    return [replace(mark, shift_s=mark.shift_s + _offset_s(row, rows)) for mark in marks]


def _within(recording: Recording, windows: list[Span]) -> Recording:
    if [window[:2] for window in windows] == [(0, math.inf)] and recording.label is not None:
        return recording
    whole = [] if recording.label is None else [Interval(0.0, recording.end_s, recording.label)]

    def cut(intervals: Iterable[Interval]) -> list[Interval]:
        parts = (Interval(max(a, start), min(b, end), label) for a, b, label in intervals for start, end, _ in windows)
        return sorted(part for part in parts if part.end_s > part.start_s)

    annotators = {name: cut(own) for name, own in recording.annotators.items()}
    return replace(recording, label=None, intervals=cut(recording.intervals or whole), annotators=annotators)


def _named(recording: Recording, rows: list[Row]) -> Recording:
    keys = dict.fromkeys(key for row in rows for key in row.metadata)
    metadata = {key: "; ".join(dict.fromkeys(row.metadata[key] for row in rows if key in row.metadata)) for key in keys}
    notes = [*recording.notes, *([f"Metadata from the manifest: {listing(keys)}."] if keys else [])]
    return replace(recording, subject=rows[0].mark.subject, metadata=metadata, notes=notes)
