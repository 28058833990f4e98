"""``recordings.csv``: which file holds whom, doing what, and when."""

import os
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from unicodedata import normalize

from harlab.errors import HarlabError, listing, require, warn
from harlab.recordings.files import File, list_files, open_archive
from harlab.recordings.labels.choices import Choices
from harlab.recordings.labels.formats import LABEL_FILE, first_table, label_studio, text_of
from harlab.recordings.labels.grid import headed_grid
from harlab.recordings.labels.intervals_table import ALIASES, IntervalsTable, header_score
from harlab.recordings.labels.marks import STOP, Mark
from harlab.recordings.labels.spellings import Spellings, label_in
from harlab.recordings.tables.columns import words

_ALIASES = ALIASES | {
    "rate_hz": ("ratehz", "rate", "samplerate", "samplingrate", "sampleratehz", "samplingratehz"),
    "label_offset_s": ("labeloffsets", "labeloffset"),
}
_LABEL_FILES = ("labels", "labelfile", "labelsfile", "annotations", "annotationfile", "annotationsfile", "annotation")
_REQUIRED = ("file", "subject")
_ALSO_METADATA = ("date", "tier", "annotator")


@dataclass(frozen=True)
class Row:
    """One line of the manifest.

    Attributes:
        mark: Its subject, its times and any label.
        has_label: Whether it says what the label is, even if that is none. If not, a file does.
        label_file: The file of labels that it names, or a pattern for several.
        if_unlabelled: The error, should no file label it either. Without one, it is a recording without bouts.
    """

    file: str
    mark: Mark
    has_label: bool
    label_file: str
    if_unlabelled: str
    rate_hz: float | None
    offset_s: float | None
    metadata: dict[str, str]


def read_manifest(file: File, choices: Choices) -> list[Row]:
    table = _table(first_table(file), choices)
    grid, columns = table.grid, table.columns
    kept = [*table.others, *(columns[role] for role in _ALSO_METADATA if role in columns)]
    if "duration" in columns and ("start" not in columns or "end" in columns):
        kept.append(columns["duration"])
    keys = {words(grid.names[column]).replace(" ", "_"): column for column in sorted(kept) if words(grid.names[column])}
    if numbers := [
        grid.names[c] or f"column {c + 1}" for c in table.others if grid.holds_times(c) or c not in keys.values()
    ]:
        warn(f"The manifest's {listing(numbers)} did not change how anything was read. Named columns are metadata.")
    rates, offsets = (grid.times(columns.get(role)) for role in ("rate_hz", "label_offset_s"))
    subjects, rows = Spellings(), []
    for mark, (_, cells), rate, offset_s in zip(table.marks(about=()), grid.rows, rates, offsets, strict=True):
        values = {role: cells[column] for role, column in columns.items()}
        for key in _REQUIRED:
            require(values[key], f"{mark.place}: the {key} cell is empty. Fill it in, or remove the row.")
        if isinstance(rate, str) or (rate is not None and rate <= 0):
            raise HarlabError(f"{mark.place}: rate_hz must be positive, not {values['rate_hz']}.")
        if isinstance(offset_s, str):
            raise HarlabError(f"{mark.place}: label_offset_s must be a number of seconds, not {offset_s}.")
        cell, label_file = mark.label, values.get("labels", "")
        if columns.get("labels") == columns.get("label"):  # one column, with classes and files of labels
            cell, label_file = ("", cell) if LABEL_FILE.search(cell) else (cell, "")
        elif cell and label_file:
            warn(f"Where the manifest has a label, its {grid.names[columns['labels']]} was not read.")
            label_file = ""
        require(
            cell or label_file or "label" not in columns or not mark.is_timed or mark.kind == STOP,
            f"{mark.place}: the label cell is empty. Fill it in, write NA, or remove the row.",
        )
        mark = replace(mark, subject=subjects.first(mark.subject))
        if label_studio.holds_regions(cell):
            regions = label_studio.cell_marks(cell, mark.place)
            marks = [replace(own, subject=mark.subject, annotator=mark.annotator) for own in regions]
        else:
            marks = [replace(mark, label=label_in(cell, mark.place))]
        has_label, lack = bool(cell) or mark.kind == STOP, _lack(table, mark, values["file"])
        metadata = {key: cells[column] for key, column in keys.items() if cells[column] and cells[column] != label_file}
        rows += [Row(values["file"], own, has_label, label_file, lack, rate, offset_s, metadata) for own in marks]
    require(rows, f"{grid.place(grid.header_line + 1)}: there are no rows. Add one for each recording.")
    return rows


def _lack(table: IntervalsTable, mark: Mark, file: str) -> str:
    beside = f"put a file of labels beside {file}"
    if "label" not in table.columns:
        others = [table.grid.names[column] for column in table.others]
        choice = f" If it is among {listing(others)}, set data.label_column." * bool(others)
        return f"{table.grid.place()}: add the column label, give {file} such a column, or {beside}.{choice}"
    return (
        "" if "start" in table.columns else f"{mark.place}: the label cell is empty. Fill it in, write NA, or {beside}."
    )


def _table(file: File, choices: Choices) -> IntervalsTable:
    grid = headed_grid(text_of(file, choices.encoding), file.location, header_score)
    if grid is None:
        raise HarlabError(f"{file.location}, line 1: expected a header with the columns file, subject, label.")
    table = IntervalsTable.of(grid, choices, _ALIASES)
    if missing := [key for key in _REQUIRED if key not in table.columns]:
        raise HarlabError(f"{grid.place()}: add the column {listing(missing)}. It has {listing(grid.names)}.")
    for column in table.named(_LABEL_FILES):
        if any(LABEL_FILE.search(cell) or "*" in cell for cell in grid.cells(column)):
            table.columns.setdefault("labels", column)
    if any(map(LABEL_FILE.search, table.texts("label"))):
        table.columns.setdefault("labels", table.columns["label"])
    files = table.texts("file")
    if len(set(files)) < len(files) and not {"start", "end"} & set(table.columns):
        table.take_moments_as_starts()
    if "start" in table.columns:
        table.claim("kind", ["behaviortype"])
    table.check(choices)
    return table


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

    def find(self, written: str, place: str) -> list[File]:
        """The file, or those of the folder, the zip or the pattern. Another machine's path is matched by its end."""
        path = PurePosixPath(written.replace("\\", "/"))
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
        raise HarlabError(f"{place}: '{written}' does not exist. Paths start from the manifest's folder.")
