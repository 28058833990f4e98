"""``recordings.csv``: which file holds whom, doing what, and when."""

import csv
import io
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path, PurePosixPath
from unicodedata import normalize

from harlab.errors import HarlabError, listing, require, warn
from harlab.recordings.files import File, list_files, open_archive
from harlab.recordings.tables.columns import find_column, words
from harlab.recordings.tables.diary import Entry
from harlab.recordings.tables.layout import Layout, NoTableError, find_layout
from harlab.recordings.tables.opening import tables_in
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.spellings import Spellings
from harlab.recordings.text import read_utf8

_SECONDS = ("s", "sec", "secs", "seconds", "")
ALIASES = {
    "file": ("file", "filename", "path", "filepath", "folder"),
    "subject": ("subject", "subjectid", "participant", "participantid", "user", "userid", "person"),
    "label": ("label", "activity", "activitylabel", "activityname", "class", "activityid"),
    "start_s": tuple(map("".join, product(("start", "starttime", "begin", "from", "onset"), _SECONDS))),
    "end_s": tuple(map("".join, product(("end", "endtime", "stop", "to", "offset"), _SECONDS))),
    "duration": tuple(map("".join, product(("duration", "dur"), _SECONDS))),
    "rate_hz": ("ratehz", "rate", "samplerate", "samplingrate", "sampleratehz", "samplingratehz"),
}
_REQUIRED = ("file", "subject")


@dataclass(frozen=True)
class Row:
    place: str  # the manifest and the line
    file: str
    subject: str
    label: str | None  # empty for none; None if the manifest leaves the labels to the file
    when: Entry
    rate_hz: float | None
    metadata: dict[str, str]


def header_score(cells: list[str]) -> int:
    return sum(find_column(cells, *ALIASES[key]) is not None for key in (*_REQUIRED, "label"))


def read_manifest(file: File, encoding: str | None, labels: Spellings) -> list[Row]:
    file = tables_in(file, encoding)[0]
    text = read_utf8(file, None if file.content else encoding)[0]
    try:
        layout = find_layout(text, file.location, ReadOptions(), header_score, numeric=False)
    except NoTableError:
        raise HarlabError(
            f"{file.location}, line 1: expected a header with the columns file, subject, label."
        ) from None
    names = layout.names
    columns = {key: column for key, aliases in ALIASES.items() if (column := find_column(names, *aliases)) is not None}
    if missing := [key for key in _REQUIRED if key not in columns]:
        raise HarlabError(
            f"{file.location}, line {max(1, layout.header_line)}: add the column {listing(missing)}. "
            f"It has {listing(names)}."
        )
    if "start_s" not in columns or "end_s" in columns:
        columns.pop("duration", None)  # it is then metadata
    others = {
        words(name).replace(" ", "_"): c for c, name in enumerate(names) if words(name) and c not in columns.values()
    }
    if doubtful := [names[c] for key, c in others.items() if re.match(r"(start|begin|end|stop)(_|ms|$)", key)]:
        require(
            "start_s" in columns or "end_s" in columns,
            f"{file.location}, line {layout.header_line}: {listing(doubtful)} look like an interval. "
            "Give it in seconds as start_s and end_s, or rename them if they are metadata.",
        )
    if doubtful := [names[c] for key, c in others.items() if re.match("dur(?!ing)|length(?!_[cm]?m$)", key)]:
        require(
            "start_s" not in columns or {"end_s", "duration"} & set(columns),
            f"{file.location}, line {layout.header_line}: give {doubtful[0]} in seconds as duration, or give end_s.",
        )
    rows = []
    subjects = Spellings()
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
        label = None
        if "label" in columns:
            no_bout = "start_s" in columns and not any(values[key] for key in ("start_s", "end_s", "duration"))
            require(
                values["label"] or no_bout,
                f"{place}: the label cell is empty. Fill it in, write NA, or remove the row.",
            )
            if not values["label"]:
                warn(f"{place} has no label and no times, so {values['file']} is taken to have no bout.")
            label = labels.label(values["label"])
        date = cells[others["date"]] if "date" in others else ""
        when = Entry(place, values["start_s"], values["end_s"], values["duration"], date, layout.decimal)
        rate = when.number(values["rate_hz"])
        require(
            not values["rate_hz"] or (rate or 0) > 0, f"{place}: rate_hz must be positive, not {values['rate_hz']}."
        )
        metadata = {name: cells[column] for name, column in others.items() if cells[column]}
        rows.append(Row(place, values["file"], subjects.first(values["subject"]), label, when, rate, metadata))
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
        """The file, or those of the folder, the zip or the pattern. Another machine's path is matched by its end."""
        path = PurePosixPath(row.file.replace("\\", "/"))
        beside = Path(self.manifest.location).parent / path
        if str(path) not in self.exact and not self.manifest.member and os.path.exists(beside):  # noqa: PTH110 (no raise)
            return list_files(beside)
        foreign = path.is_absolute() or "".join(path.parts[:1]).endswith(":")
        for skipped in range(len(path.parts) if foreign else 1):
            name = "/".join(path.parts[skipped:])
            if found := self.exact.get(name) or self.loose.get(name.casefold()):
                return open_archive(found[0]) if len(found) == 1 else found
        pattern = normalize("NFC", str(path)).casefold()
        matched = (found for name, found in self.loose.items() if fnmatchcase(name, pattern))
        if files := list(
            {file.location: file for found in matched for file in found if file is not self.manifest}.values()
        ):
            return open_archive(files[0]) if len(files) == 1 else files
        raise HarlabError(f"{row.place}: '{row.file}' does not exist. Paths start from the manifest's folder.")
