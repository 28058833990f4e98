"""A file as an adapter sees it."""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from harlab.errors import HarlabError, require
from harlab.recordings.files import File
from harlab.recordings.tables.columns import interpret, is_time, squashed, words
from harlab.recordings.tables.frame_sheet import FrameSheet
from harlab.recordings.tables.json_tables import is_json, json_tables, read_json
from harlab.recordings.tables.layout import NoTableError
from harlab.recordings.tables.opening import may_hold_motion
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.sheet import Sheet
from harlab.recordings.tables.text_sheet import TextSheet
from harlab.recordings.tables.workbook import is_workbook, workbook_tables
from harlab.recordings.text import read_utf8, text_start


@dataclass
class Source:
    """Each view of the file is made when it is first asked for, and shared by all adapters.

    Attributes:
        others: The other files of the same export.
        used: The locations of those that were read along with it. An adapter adds to them.
        by_own_adapter: Whether one of the user's adapters has read it.
    """

    file: File
    options: ReadOptions
    others: list[File] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    by_own_adapter: bool = False

    @cached_property
    def head(self) -> bytes:
        """The first bytes."""
        return self.file.read(1024)

    @cached_property
    def text(self) -> str:
        """The first lines of a text file."""
        return "" if self.holds_tables else text_start(self.file)

    @cached_property
    def holds_tables(self) -> bool:
        return is_workbook(self.file) or is_json(self.file)

    @cached_property
    def json(self) -> Any:
        """The content, with its numbers as text; ``None`` if it is no JSON."""
        return read_json(self.file, self.options.encoding) if is_json(self.file) else None

    def part(self, name: str) -> File:
        """One of several tables that an adapter found, under the name that the option ``files`` takes."""
        return File(
            f"{name.replace('/', ' ')}.csv", f"{self.file.location}, as the table {name}", content=name.encode()
        )

    def parts(self) -> list[File]:
        """The tables of a workbook or of JSON."""
        return workbook_tables(self.file) if is_workbook(self.file) else json_tables(self.file, self.json)

    @property
    def table(self) -> Sheet:
        """The table in text or Parquet, with its encoding, separator and header worked out."""
        if isinstance(self._table, HarlabError):
            raise self._table
        return self._table

    @property
    def names(self) -> list[str]:
        """That table's column names, or none if there is no such table."""
        return [] if self.holds_tables or isinstance(self._table, HarlabError) else self._table.names

    @property
    def rows(self) -> list[list[str]]:
        """The cells of a text table's first rows."""
        return self._table.sample if self.names and isinstance(self._table, TextSheet) else []

    def has_columns(self, pattern: str) -> bool:
        """Whether the names, in lower case without punctuation and each followed by a space, hold this pattern."""
        return bool(re.search(pattern, self._squashed))

    @cached_property
    def _squashed(self) -> str:
        return "".join(f"{squashed(name)} " for name in self.names)

    @cached_property
    def _table(self) -> Sheet | HarlabError:
        file = self.file
        try:
            require(
                not self.head.startswith(b"PK\x03\x04"),
                f"{file.location}, line 1: this is a workbook or an archive. Name it .xlsx or .zip.",
            )
            return FrameSheet(file) if self.head.startswith(b"PAR1") else TextSheet(file, self.options, self._score)
        except HarlabError as error:
            return error if may_hold_motion(file.name) else NoTableError(str(error))

    def _score(self, cells: list[str]) -> int:
        """How much a row looks like the header."""
        stated = set(map(words, map(str, self.options.columns))) if isinstance(self.options.columns, Mapping) else ()
        return sum(
            len(cell) < 100 and bool(interpret(cell).axis or is_time(cell) or words(cell) in stated) for cell in cells
        )


def read_records(file: File, header: str, encoding: str | None) -> list[dict[str, str]]:
    """The rows of a small table below the first line with the pattern ``header``, by their columns' names."""
    text = read_utf8(file, encoding)[0].decode()
    if not (found := re.search(rf"^.*(?:{header}).*", text, re.IGNORECASE | re.MULTILINE)):
        raise HarlabError(f"{file.location}, line 1: found no header with the expected columns.")
    separator = max(" \t;,", key=lambda own: found[0].count(own) if own != " " else 0.5)
    lines = csv.reader(io.StringIO(text[found.start() :], newline=""), delimiter=separator, skipinitialspace=True)
    names, *rows = ([cell.strip() for cell in line] for line in lines)
    rows = [row for row in rows if sum(map(bool, row)) > 1 and row != names and not row[0].startswith("#")]
    return [{name: cell for name, cell in zip(names, row + [""] * len(names), strict=False) if name} for row in rows]
