"""Finding the table in a text file: its separator, decimal mark, preamble and header."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median_high

from harlab.errors import HarlabError, require
from harlab.recordings.tables.options import ReadOptions

MAX_COLUMNS = 2000
_HEAD_LINES, _HEAD_BYTES = 500, 1 << 21
_NUMBER = re.compile(r"[-+−]?(\d[\d.,' \u00a0\u202f]*|[.,]\d+)([eE][-+]?\d+)?;?")
_COMMENT = re.compile(r"^\s*(#+|//|%)\s*")

HeaderScore = Callable[[list[str]], int]


class NoTableError(HarlabError):
    """The file holds nothing of the kind that was sought."""


class NoSignalError(HarlabError):
    """The table gives no signal. Beside one that does, it is passed over."""


@dataclass(frozen=True)
class Layout:
    """Where the table is in a text file, and how it is written.

    Attributes:
        separator: A space stands for any run of white space.
        names: One for each column, with any rows of units or group names merged in.
        header_line: Counted from 1; 0 if there is no header.
        n_skipped: The lines before the first row of data.
        sample: The first rows of data.
        header: The header's line, as it is written.
        sample_lines: The line of each row of ``sample``.
    """

    separator: str
    decimal: str
    names: list[str]
    header_line: int
    n_skipped: int
    preamble: str
    sample: list[list[str]]
    header: str = ""
    sample_lines: tuple[int, ...] = ()


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def split_line(line: str, separator: str) -> list[str]:
    """The trimmed cells, less empty ones at the end."""
    line = line.strip() if separator == " " else line.rstrip("\r")
    try:
        cells = next(
            csv.reader([line.expandtabs() if separator == " " else line], delimiter=separator, skipinitialspace=True),
            [],
        )
    except csv.Error:
        cells = [line]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_layout(text: bytes, place: str, options: ReadOptions, score: HeaderScore, numeric: bool = True) -> Layout:
    """The header is the first line with the best ``score``. ``numeric`` says that the rows are mostly numbers."""
    lines = text[:_HEAD_BYTES].decode(errors="ignore").split("\n")
    lines = lines[: _HEAD_LINES if len(text) <= _HEAD_BYTES else min(_HEAD_LINES, max(1, len(lines) - 1))]
    separator = options.separator or _separator(lines)
    rows = [split_line(_COMMENT.sub("", line), separator) for line in lines]
    widest = max(range(len(rows)), key=lambda index: len(rows[index]))
    require(
        len(rows[widest]) <= MAX_COLUMNS,
        f"{place}, line {widest + 1}: {len(rows[widest]):,} columns is above the limit of {MAX_COLUMNS:,}. "
        "Each sample should be a row.",
    )

    is_data = [
        sum(map(is_number, row)) >= 2 and not _COMMENT.match(line) for line, row in zip(lines, rows, strict=True)
    ]
    header = _header_index(rows, is_data, options, score, place)
    names, first = (rows[header], header + 1) if header >= 0 else ([], is_data.index(True))
    while numeric and header >= 0 and first < len(rows) and _may_be_units(rows[first]):
        if not _COMMENT.match(lines[first]) or len(rows[first]) >= len(names) - 1:
            names = _with_units(names, rows[first])
        first += 1
    numbers = tuple(k + 1 for k in range(first, len(rows)) if rows[k] and not _COMMENT.match(lines[k]))
    sample = [rows[number - 1] for number in numbers]
    if header < 0:
        names = [f"column_{k + 1}" for k in range(max(map(len, sample)))]
    elif numeric and header and len(set(names)) < len(names):
        names = _with_groups(names, rows[header - 1])
    preamble = "\n".join(lines[: header if header >= 0 else first])
    written = lines[header].rstrip("\r") if header >= 0 else ""
    decimal = options.decimal or decimal_mark(sample)
    return Layout(separator, decimal, names, header + 1, first, preamble, sample, written, numbers)


def _separator(lines: list[str]) -> str:
    if stated := re.fullmatch(r'"?sep=(.)"?', lines[0].rstrip("\r"), re.IGNORECASE):
        return stated[1]
    body = [line for line in lines if line.strip(" \t\r,;") and not _COMMENT.match(line)]
    body = body[len(body) // 2 :][-50:] or lines[:1]
    between_commas = median_high(sum(map(is_number, split_line(line, ","))) for line in body)
    for separator in "\t;|, ":
        rows = [split_line(line, separator) for line in body]
        cells = [cell for row in rows for cell in row]
        if median_high(map(len, rows)) < 2:
            continue
        if separator in ";|" and between_commas >= 3 and median_high(sum(map(is_number, row)) for row in rows) < 2:
            continue  # within a cell of text, as in the label "walking;MET 3.5"
        if separator != "," and sum(cell.endswith(",") for cell in cells) > len(cells) / 3:
            continue  # padding after commas
        if separator == "," and sum(bool(re.fullmatch(r"\d+ +-?\d+", cell)) for cell in cells) > len(cells) / 3:
            continue  # decimal commas between spaces
        return separator
    return ","


def _header_index(
    rows: list[list[str]], is_data: list[bool], options: ReadOptions, score: HeaderScore, place: str
) -> int:
    if options.header_line:
        require(options.header_line <= len(rows), f"{place} has no line {options.header_line} for header_line.")
        return options.header_line - 1
    scores = [0 if data else score(row) for row, data in zip(rows, is_data, strict=True)]
    if max(scores) >= 2:
        return scores.index(max(scores))
    filled = [index for index, row in enumerate(rows) if row]
    runs = (index for k, index in enumerate(filled) if all(is_data[own] for own in filled[k : k + 3]))
    if (first := next(runs, None)) is None:
        raise NoTableError(f"{place}, line 1: found no table with the expected columns. See docs/reading.md.")
    above = [index for index in range(first) if rows[index]][-2:]
    return next((index for index in above if len(rows[index]) == len(rows[first])), -1)


def _may_be_units(row: list[str]) -> bool:
    """The only digit in a row of units is the 2 of m/s²."""
    return not any(character.isdecimal() for character in "".join(row).replace("2", "")) and not any(
        map(is_number, row)
    )


def _with_units(names: list[str], units: list[str]) -> list[str]:
    units = [unit[1:-1] if unit[:1] + unit[-1:] in ("()", "[]") else unit for unit in units] + [""] * len(names)
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]


def _with_groups(names: list[str], above: list[str]) -> list[str]:
    """``Accelerometer,,,Gyroscope,,`` above ``x,y,z,x,y,z``."""
    if sum(map(bool, above)) < 2:
        return names
    merged, group = [], ""
    for name, cell in zip(names, above + [""] * len(names), strict=False):
        group = cell or group
        merged.append(f"{group} {name}".strip())
    return merged


def decimal_mark(sample: list[list[str]]) -> str:
    """The last mark in a number is its decimal mark, unless it may be separating thousands."""
    votes = {".": 0.0, ",": 0.0}
    for cell in (cell for row in sample for cell in row if is_number(cell)):
        if (marks := re.findall("[.,]", cell)) and marks.count(marks[-1]) == 1:
            votes[marks[-1]] += 0.001 if re.fullmatch(r"\D?[1-9]\d{0,2}[.,]\d{3}", cell) else 1
    return "," if votes[","] > votes["."] else "."
