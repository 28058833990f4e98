"""The recordings that a manifest lists, with their labels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from harlab._support import spill
from harlab._support.console import progress
from harlab.errors import listing, require, warn
from harlab.recordings.files import File
from harlab.recordings.recording import Interval, Recording
from harlab.recordings.tables.device_files import Export, repair_notes
from harlab.recordings.tables.diary import Diary
from harlab.recordings.tables.long_table import LABEL_COLUMN, own_intervals
from harlab.recordings.tables.manifest import Row
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.spellings import Spellings

Listed = tuple[list[File], list[Row]]  # one recording's files, and the rows that name them


@dataclass
class _Take:
    recordings: list[Recording]
    remarks: list[str]
    in_degrees: set[str]  # gyroscope columns that the samples showed to be in deg/s
    undecided: set[str]


@dataclass
class Takes:
    options: ReadOptions
    label_times: str | None
    labels: Spellings

    def read(self, listed: list[Listed]) -> Iterator[Recording]:
        """A still recording cannot show that its gyroscope is in deg/s, so it follows others of its format."""
        pool, takes = spill.Pool(), []
        with progress("Reading", len(listed)) as advance:
            for files, rows in listed:
                takes.append(self._take(files, rows, self.options, pool))
                advance(1)
        in_degrees = {columns for take in takes for columns in take.in_degrees}
        for (files, rows), take in zip(listed, takes, strict=True):
            if take.undecided & in_degrees:
                take = self._take(files, rows, replace(self.options, gyro_unit="deg/s"), pool)
                warn("A gyroscope that moved too little to show its unit was taken as deg/s, like the others.")
            for note in take.remarks:
                warn(note)
            yield from take.recordings

    def _take(self, files: list[File], rows: list[Row], options: ReadOptions, pool: spill.Pool) -> _Take:
        first = rows[0]
        rates = {row.rate_hz for row in rows} - {None}
        require(len(rates) <= 1, f"{rows[-1].place}: {first.file} is given several rates: {listing(rates)}. Keep one.")
        options = replace(options, rate_hz=next(iter(rates), options.rate_hz))
        export = Export.of(files, first.file, options, LABEL_COLUMN if first.label is None else None)
        recording, origin_s = export.recording(first.file.replace("\\", "/"))
        recording = replace(recording, signal=pool.keep(recording.signal))
        diary = Diary(recording, origin_s, export.clock.is_utc, options.day_first)
        spans = diary.spans([row.when for row in rows], self.label_times)
        _check_spans(recording, rows, spans)
        own = None
        if first.label is None:
            own = own_intervals(export, origin_s, recording.rate_hz, self.labels)
            require(
                own is not None,
                f"{first.place.rpartition(', ')[0]}, line 1: add the column label, or give {first.file} such a column.",
            )
        gyros = {str(sensor): verdict for sensor, verdict in export.verdicts.items() if verdict.kind == "gyro"}
        return _Take(
            list(_labelled(recording, rows, spans, own)),
            [
                *export.notes("measured", "assumed"),
                *export.remarks,
                *(f"{recording.name}: {note}" for note in repair_notes(recording.repairs)),
            ],
            {name for name, verdict in gyros.items() if (verdict.certainty, verdict.measure) == ("measured", "deg/s")},
            {name for name, verdict in gyros.items() if (verdict.certainty, verdict.measure) == ("assumed", "rad/s")},
        )


def _check_spans(recording: Recording, rows: list[Row], spans: list[tuple[float, float]]) -> None:
    ordered = sorted(zip(spans, rows, strict=True), key=lambda pair: pair[0][0])
    for ((_, end_s), earlier), ((start_s, _), later) in pairwise(ordered):
        require(
            start_s >= end_s - 1e-9,
            f"{later.place}: this overlaps the row on {earlier.place.rpartition(', ')[2]}, which labels the same "
            f"time of {later.file}. Give each moment one label, with start_s and end_s.",
        )
    last_s = recording.end_s
    for (_, end_s), row in ordered:
        if last_s + 1 < end_s < math.inf:
            warn(f"{row.place}: the interval ends at {end_s:g} s, but {row.file} at {last_s:.1f} s.")


def _labelled(
    recording: Recording, rows: list[Row], spans: list[tuple[float, float]], in_file: list[Interval] | None
) -> Iterator[Recording]:
    """One recording for each subject that the rows name."""
    last_s = recording.end_s
    for subject in dict.fromkeys(row.subject for row in rows):
        own = [(row, span) for row, span in zip(rows, spans, strict=True) if row.subject == subject]
        keys = dict.fromkeys(key for row, _ in own for key in row.metadata)
        metadata = {
            key: "; ".join(dict.fromkeys(row.metadata[key] for row, _ in own if key in row.metadata)) for key in keys
        }
        named = replace(recording, subject=subject, metadata=metadata)
        if in_file is not None:
            within = (Interval(max(a, start), min(b, end), label) for _, (start, end) in own for a, b, label in in_file)
            yield replace(named, intervals=sorted(i for i in within if i.end_s > i.start_s))
        elif own[0][1] == (0, math.inf):
            yield replace(named, label=own[0][0].label or None)
        else:
            yield replace(
                named, intervals=sorted(Interval(a, min(b, last_s), row.label) for row, (a, b) in own if row.label)
            )
