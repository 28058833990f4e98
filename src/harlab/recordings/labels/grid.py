"""A small table of text, as people and tools save it: with any separator, and with lines above its header."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from unicodedata import normalize

import polars as pl

from harlab.errors import HarlabError, require
from harlab.recordings.labels.marks import Time
from harlab.recordings.tables.layout import decimal_mark, is_number
from harlab.recordings.tables.text_sheet import to_numbers

SEPARATORS = "\t;,| "
_HEAD_ROWS, _HEAD_CHARACTERS = 500, 1 << 16
_CLOCK = re.compile(r"\d:\d\d")

Record = tuple[int, list[str]]  # the number of a line, and its cells


@dataclass(frozen=True)
class Grid:
    """Every row has a cell for each name. ``header_line`` is 0 if the file has no header."""

    location: str
    header_line: int
    names: list[str]
    rows: list[Record]

    def place(self, line: int | None = None) -> str:
        return f"{self.location}, line {line or self.header_line or 1}"

    def cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.rows]

    @cached_property
    def _decimal(self) -> str:
        return decimal_mark([cells for _, cells in self.rows[:_HEAD_ROWS]])

    def times(self, column: int | None, unit_s: float = 1.0) -> list[Time]:
        """The column's numbers times ``unit_s``, and its other cells as they are."""
        if column is None:
            return [None] * len(self.rows)
        cells = self.cells(column)
        numbers = to_numbers(pl.Series(cells, dtype=pl.String), self._decimal)
        return [
            number * unit_s if number is not None and math.isfinite(number) else cell or None
            for cell, number in zip(cells, numbers, strict=True)
        ]

    def holds_times(self, column: int) -> bool:
        """Whether most of what it holds is numbers or readings of a clock."""
        filled = [cell for cell in self.cells(column)[:_HEAD_ROWS] if cell]
        return 2 * sum(map(is_time, filled)) > len(filled)


def is_time(cell: str) -> bool:
    return len(cell) < 50 and (is_number(cell.removeprefix("'")) or bool(_CLOCK.search(cell)))


def records(text: str, separator: str, location: str) -> Iterator[Record]:
    """The rows that are neither blank nor a comment."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # Label Studio puts a whole signal in one cell
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            n_filled = sum(map(bool, cells := [normalize("NFC", cell).strip() for cell in cells]))
            if n_filled > 1 or (n_filled and not cells[0].startswith("#")):
                yield reader.line_num, cells
    except csv.Error as error:
        raise HarlabError(f"{location}, line {reader.line_num}: {error}. Mend that row.") from None


def headed_grid(text: str, location: str, score: Callable[[list[str]], int]) -> Grid | None:
    """The header is the first row with the best ``score`` under any separator. A score below 2 is no header."""
    head = text[:_HEAD_CHARACTERS]
    candidates = (
        (score(cells), line, separator, cells)
        for separator in SEPARATORS
        if separator in head
        for line, cells in islice(records(head, separator, location), 1 if separator == " " else _HEAD_ROWS)
        if sum(map(is_number, cells[:40])) < 2
    )
    best, header_line, separator, names = max(
        candidates, key=lambda own: own[0] - (own[2] == " "), default=(0, 0, "", [])
    )
    if best < 2:
        return None
    while not names[-1]:
        names.pop()
    rows = []
    for line, cells in records(text, separator, location):
        if line > header_line and cells[: len(names)] != names:
            require(
                not any(cells[len(names) :]),
                f"{location}, line {line}: there are more cells than the header's {len(names)}. "
                f"Quote any that holds a '{separator}'.",
            )
            rows.append((line, (cells + [""] * len(names))[: len(names)]))
    return Grid(location, header_line, names, rows)


def _are_alike(cells: list[str], others: list[str]) -> bool:
    return len(cells) == len(others) and any(is_time(a) and is_time(b) for a, b in zip(cells, others, strict=True))


def bare_grid(rows: list[Record], location: str) -> Grid:
    """Of rows without a header. A title above them is no row, but one with a single damaged time is."""
    first = next((index for index, (_, cells) in enumerate(rows) if sum(map(is_time, cells)) >= 2), len(rows))
    while 0 < first < len(rows) and _are_alike(rows[first - 1][1], rows[first][1]):
        first -= 1
    rows = rows[first:]
    width = max((column + 1 for _, cells in rows for column, cell in enumerate(cells) if cell), default=0)
    names = [f"column {column + 1}" for column in range(width)]
    return Grid(location, 0, names, [(line, (cells + [""] * width)[:width]) for line, cells in rows])
