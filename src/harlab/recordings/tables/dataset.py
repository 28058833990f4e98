"""``data=table``: a user's own dataset, from a manifest or from one long table."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np

from harlab.console import progress
from harlab.errors import HarlabError, collected_notes, listing, require, warn
from harlab.recordings.files import File, list_files, signature
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Interval, Recording
from harlab.recordings.tables.export import Export
from harlab.recordings.tables.long_table import open_long_table, split_long_table
from harlab.recordings.tables.manifest import FileFinder, Row, check_no_overlap, read_manifest
from harlab.recordings.tables.options import ReadOptions, options_under

_MANIFEST = re.compile(r"(^|/)recordings\.(csv|tsv|txt)$", re.IGNORECASE)


@dataclass(kw_only=True)
class Table(Reader, ReadOptions):
    layout = "recordings.csv, with the columns file, subject and label; or be one long table"

    def _manifest(self, files: list[File]) -> tuple[File | None, list[File]]:
        """The manifest, if there is one, and the files that it may name."""
        found = [file for file in files if _MANIFEST.search(file.name)]
        manifest = min(found, key=lambda file: file.name.count("/"), default=None)
        if manifest and len(files) == 1 and not manifest.member:
            files = list_files(Path(manifest.location).parent)
        return manifest, files

    def _takes(self, manifest: File, files: list[File]) -> list[tuple[list[File], list[Row]]]:
        """The files of each recording, with the rows that label it."""
        finder = FileFinder(manifest, files)
        takes: dict[tuple[str, ...], tuple[list[File], list[Row]]] = {}
        for row in read_manifest(manifest, self.encoding):
            found = finder.find(row)
            takes.setdefault(tuple(file.location for file in found), (found, []))[1].append(row)
        for _, rows in takes.values():
            check_no_overlap(rows)
        return list(takes.values())

    def signature(self, root: Path) -> object:
        """Only the files in use count, so that runs or notes kept beside them cause no new parse."""
        manifest, files = self._manifest(list_files(root))
        if manifest is None or manifest.member:
            return signature(root)
        with collected_notes():  # the parse reports them
            used = [manifest, *(file for found, _ in self._takes(manifest, files) for file in found)]
        return [signature(file.container) for file in used]

    @options_under("data")
    def parse(self, files: list[File]) -> list[Recording]:
        options = ReadOptions(**{field.name: getattr(self, field.name) for field in fields(ReadOptions)})
        manifest, files = self._manifest(files)
        if manifest:
            return self._from_manifest(self._takes(manifest, files), options)
        require(
            len(files) == 1, f"{self.root} has no recordings.csv. Add one with the columns file, subject and label."
        )
        export = open_long_table(files[0], options)
        for note in export.notes("measured", "assumed"):
            warn(note)
        return list(split_long_table(export))

    def _from_manifest(self, takes: list[tuple[list[File], list[Row]]], options: ReadOptions) -> list[Recording]:
        """A still recording cannot show that its gyroscope is in deg/s, so it follows others of its format."""
        with progress("Reading", len(takes)) as advance:
            read = []
            for files, rows in takes:
                read.append(_read_take(files, rows, options))
                advance(1)
        in_degrees = {columns for take in read for columns in take.in_degrees}
        recordings: list[Recording] = []
        for (files, rows), take in zip(takes, read, strict=True):
            if take.undecided & in_degrees:
                take = _read_take(files, rows, replace(options, gyro_unit="deg/s"))
                take.inferred.append(
                    "A gyroscope that moved too little to show its unit was taken as deg/s, like the others."
                )
            for note in take.inferred:
                warn(note)
            recordings += _labelled(take.recording, rows)
        return recordings


@dataclass
class _Take:
    recording: Recording
    inferred: list[str]
    in_degrees: set[str]  # gyroscope columns that the samples showed to be in deg/s
    undecided: set[str]


def _read_take(files: list[File], rows: list[Row], options: ReadOptions) -> _Take:
    rates = {row.rate_hz for row in rows} - {None}
    require(len(rates) <= 1, f"{rows[-1].place}: {rows[0].file} is given several rates: {listing(rates)}. Keep one.")
    export = Export.of(files, rows[0].file, replace(options, rate_hz=next(iter(rates), options.rate_hz)))
    gyros = {str(sensor): verdict for sensor, verdict in export.verdicts.items() if verdict.kind == "gyro"}
    return _Take(
        export.recording(rows[0].file.replace("\\", "/"))[0],
        export.notes("measured", "assumed"),
        {
            columns
            for columns, verdict in gyros.items()
            if (verdict.certainty, verdict.measure) == ("measured", "deg/s")
        },
        {columns for columns, verdict in gyros.items() if verdict.certainty == "assumed"},
    )


def _labelled(recording: Recording, rows: list[Row]) -> Iterator[Recording]:
    """One recording for each subject that the rows name."""
    for row in rows:
        if recording.samples_before(row.interval.start_s) >= recording.n_samples:
            raise HarlabError(
                f"{row.place}: the interval starts at {row.interval.start_s:g} s, after the end of {row.file}. "
                "Times are seconds from its first sample."
            )
    end_s = float(recording.time_s(np.array(recording.n_samples)))
    for row in (row for row in rows if end_s + 1 < row.interval.end_s < math.inf):
        warn(f"{row.place}: the interval ends at {row.interval.end_s:g} s, but {row.file} at {end_s:.1f} s.")
    for subject in dict.fromkeys(row.subject for row in rows):
        own = [row for row in rows if row.subject == subject]
        keys = dict.fromkeys(key for row in own for key in row.metadata)
        metadata = {
            key: "; ".join(dict.fromkeys(row.metadata[key] for row in own if key in row.metadata)) for key in keys
        }
        labelled = replace(recording, subject=own[0].subject, metadata=metadata)
        if own[0].interval[:2] == (0, math.inf):
            yield replace(labelled, label=own[0].interval.label)
        else:
            yield replace(
                labelled,
                intervals=sorted(Interval(a, min(b, end_s), label) for a, b, label in (row.interval for row in own)),
            )
