"""``recordings.csv``: which file holds whom, doing what, and when."""

import csv
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path, PurePosixPath
from unicodedata import normalize

import polars as pl

from harlab.errors import HarlabError, listing, require
from harlab.recordings.files import File, list_files, open_archive
from harlab.recordings.recording import Interval
from harlab.recordings.tables.columns import find_column, words
from harlab.recordings.tables.layout import Layout, NoTableError, find_layout
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.sheet import to_numbers
from harlab.recordings.tables.spellings import Spellings
from harlab.recordings.text import read_utf8

_SECONDS = ("s", "sec", "secs", "seconds", "")
ALIASES = {
    "file": ("file", "filename", "path", "filepath", "folder"),
    "subject": ("subject", "subjectid", "participant", "participantid", "user", "userid", "person"),
    "label": ("label", "activity", "activitylabel", "activityname", "class", "activityid"),
    "start_s": tuple(map("".join, product(("start", "starttime", "begin", "from", "onset"), _SECONDS))),
    "end_s": tuple(map("".join, product(("end", "endtime", "stop", "to", "offset"), _SECONDS))),
    "rate_hz": ("ratehz", "rate", "samplerate", "samplingrate", "sampleratehz", "samplingratehz"),
}
_REQUIRED = ("file", "subject", "label")


@dataclass(frozen=True)
class Row:
    place: str  # the manifest and the line
    file: str
    subject: str
    interval: Interval  # to infinity if the row labels the whole recording
    rate_hz: float | None
    metadata: dict[str, str]


def header_score(cells: list[str]) -> int:
    return sum(find_column(cells, *ALIASES[key]) is not None for key in _REQUIRED)


def read_manifest(file: File, encoding: str | None) -> list[Row]:
    text = read_utf8(file, encoding)[0]
    try:
        layout = find_layout(text, file.location, ReadOptions(), header_score, numeric=False)
    except NoTableError:
        raise HarlabError(
            f"{file.location}, line 1: expected a header with the columns {listing(_REQUIRED)}."
        ) from None
    names = layout.names
    columns = {key: column for key, aliases in ALIASES.items() if (column := find_column(names, *aliases)) is not None}
    if missing := [key for key in _REQUIRED if key not in columns]:
        raise HarlabError(
            f"{file.location}, line {max(1, layout.header_line)}: add the column {listing(missing)}. "
            f"It has {listing(names)}."
        )
    others = {
        words(name).replace(" ", "_"): c for c, name in enumerate(names) if words(name) and c not in columns.values()
    }
    if doubtful := [names[c] for key, c in others.items() if re.match(r"(start|begin|end|stop)(_|ms|$)", key)]:
        require(
            "start_s" in columns or "end_s" in columns,
            f"{file.location}, line {layout.header_line}: {listing(doubtful)} look like an interval. "
            "Give it in seconds as start_s and end_s, or rename them if they are metadata.",
        )
    rows = []
    subjects = Spellings()
    labels = Spellings()
    for line, cells in _records(text.decode(), layout, file.location):
        place = f"{file.location}, line {line}"
        if (sum(map(bool, cells)) == 1 and cells[0].startswith("#")) or cells[: len(names)] == names:
            continue
        require(
            not any(cells[len(names) :]),
            f"{place}: there are more cells than the header's {len(names)}. "
            f"Quote any that holds a '{layout.separator}'.",
        )
        cells += [""] * len(names)
        values = dict.fromkeys(ALIASES, "") | {key: cells[column] for key, column in columns.items()}
        for key in _REQUIRED:
            require(values[key], f"{place}: the {key} cell is empty. Fill it in, or remove the row.")
        start, end, rate = (_number(values[key], key, layout.decimal, place) for key in ("start_s", "end_s", "rate_hz"))
        interval = Interval(start or 0.0, math.inf if end is None else end, labels.first(values["label"]))
        require(
            0 <= interval.start_s < interval.end_s,
            f"{place}: the interval from {interval.start_s:g} to {interval.end_s:g} s is reversed, empty or "
            "negative. end_s must come after start_s.",
        )
        require(rate is None or rate > 0, f"{place}: rate_hz must be positive, not {values['rate_hz']}.")
        metadata = {name: cells[column] for name, column in others.items() if cells[column]}
        rows.append(Row(place, values["file"], subjects.first(values["subject"]), interval, rate, metadata))
    require(rows, f"{file.location}, line {layout.header_line + 1}: there are no rows. Add one for each recording.")
    return rows


def _records(text: str, layout: Layout, location: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline="").readlines()[layout.n_skipped :]
    reader = csv.reader(lines, delimiter=layout.separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := [normalize("NFC", cell).strip() for cell in cells]):
                yield layout.n_skipped + reader.line_num, cells
    except csv.Error as error:
        raise HarlabError(f"{location}, line {layout.n_skipped + reader.line_num}: {error}. Mend that row.") from None


def _number(cell: str, key: str, decimal: str, place: str) -> float | None:
    """A number, or for a time also [hours:]minutes:seconds."""
    if not cell:
        return None
    parts = to_numbers(pl.Series(cell.split(":")), decimal)
    require(
        not parts.has_nulls() and len(parts) <= 3 and parts.is_finite().all(),
        f"{place}: {key} '{cell}' is not a number. Write it as 12.5.",
    )
    return sum(part * 60**power for power, part in enumerate(reversed(parts.to_list())))


def check_no_overlap(rows: list[Row]) -> None:
    """For the rows of one file."""
    for earlier, later in pairwise(sorted(rows, key=lambda row: row.interval.start_s)):
        require(
            later.interval.start_s >= earlier.interval.end_s - 1e-9,
            f"{later.place}: this overlaps the row on {earlier.place.rpartition(', ')[2]}, which labels the same "
            f"time of {later.file}. Give each moment one label, with start_s and end_s.",
        )


class FileFinder:
    """Finds what a manifest's rows name, whichever system they were written on."""

    def __init__(self, manifest: File, files: list[File]) -> None:
        self.manifest = manifest
        base = manifest.name.rpartition("/")[0]
        self.exact: dict[str, list[File]] = {}
        for file in files:
            if file.name.startswith(f"{base}/" if base else ""):
                path = PurePosixPath(file.name.removeprefix(f"{base}/") if base else file.name)
                for name in (path, *path.parents[:-1]):
                    self.exact.setdefault(normalize("NFC", str(name)), []).append(file)
        self.loose = {name.casefold(): found for name, found in self.exact.items()}

    def find(self, row: Row) -> list[File]:
        """The file, or the files of the folder or zip. Another machine's absolute path is matched by its end."""
        path = PurePosixPath(row.file.replace("\\", "/"))
        beside = Path(self.manifest.location).parent / path
        if str(path) not in self.exact and not self.manifest.member and beside.exists():
            return list_files(beside)
        foreign = path.is_absolute() or path.parts[0].endswith(":")
        for skipped in range(len(path.parts) if foreign else 1):
            name = "/".join(path.parts[skipped:])
            if found := self.exact.get(name) or self.loose.get(name.casefold()):
                return open_archive(found[0]) if len(found) == 1 else found
        raise HarlabError(f"{row.place}: '{row.file}' does not exist. Paths start from the manifest's folder.")
