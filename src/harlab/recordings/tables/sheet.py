"""The cells of a CSV, TSV, text or Parquet file, as numbers or as text, and the line that each row is on."""

import io
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import polars as pl

from harlab.errors import HarlabError, require
from harlab.recordings.files import MAX_UNPACKED_BYTES, File
from harlab.recordings.tables.layout import MAX_COLUMNS, HeaderScore, NoTableError, find_layout, is_number
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.text import read_utf8

_MISSING = ["", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"]
_SUMMARY = r'(?i)^[\s"]*(total|sum|mean|average|count|end)\b'
_SEPARATOR_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces"}

Types = dict[int, type[pl.DataType]]


class Sheet(ABC):
    """The table in one file.

    Attributes:
        names: The column names.
        preamble: The text above the header.
        description: How the file was read, for the user.
    """

    place: str
    names: list[str]
    preamble = ""
    description: str

    @abstractmethod
    def holds_numbers(self, column: int) -> bool:
        """Whether most of the column's first cells are numbers."""

    @abstractmethod
    def read(self, types: Types) -> dict[int, pl.Series]:
        """The given columns, less blank rows. Missing cells are null."""

    @abstractmethod
    def locate(self, row: int | None = None) -> str:
        """The file and line of a row, or of the header."""


def open_sheet(file: File, options: ReadOptions, score: HeaderScore) -> Sheet:
    start = file.read(4)
    require(
        start != b"PK\x03\x04",
        f"{file.location}, line 1: this is a workbook or an archive. Save it as CSV, or name it .zip.",
    )
    return _ParquetSheet(file) if start == b"PAR1" else _TextSheet(file, options, score)


class _ParquetSheet(Sheet):
    description = "Parquet"

    def __init__(self, file: File) -> None:
        self.place = file.location
        try:
            self._table = pl.scan_parquet(io.BytesIO(file.read()))
            self._schema = self._table.collect_schema()
            n_rows = self._table.select(pl.len()).collect().item()
        except pl.exceptions.PolarsError as error:
            raise HarlabError(f"{self.place} is damaged ({str(error).splitlines()[0]}). Export it again.") from None
        self.names = self._schema.names()
        require(
            len(self.names) <= MAX_COLUMNS and 4 * n_rows * len(self.names) <= MAX_UNPACKED_BYTES,
            f"{self.place} has {n_rows:,} × {len(self.names):,} values, above the limit of {MAX_COLUMNS:,} columns "
            f"or {MAX_UNPACKED_BYTES >> 30} GiB. Split it.",
        )

    def holds_numbers(self, column: int) -> bool:
        return self._schema.dtypes()[column].is_numeric()

    def read(self, types: Types) -> dict[int, pl.Series]:
        def converted(column: int) -> pl.Expr:
            if self._schema.dtypes()[column] == pl.Duration:
                return pl.format("0:00:{}", pl.nth(column).dt.total_nanoseconds() / 1e9).alias(str(column))
            return pl.nth(column).cast(types[column]).alias(str(column))

        try:
            return dict(zip(types, self._table.select(map(converted, types)).collect(), strict=True))
        except pl.exceptions.PolarsError as error:
            raise HarlabError(f"{self.place} cannot be read as numbers: {str(error).splitlines()[0]}") from None

    def locate(self, row: int | None = None) -> str:
        return self.place if row is None else f"{self.place}, row {row + 1}"


class _TextSheet(Sheet):
    def __init__(self, file: File, options: ReadOptions, score: HeaderScore) -> None:
        self.place = file.location
        self._text, encoding = read_utf8(file, options.encoding)
        self._layout = layout = find_layout(self._text, self.place, options, score)
        self.names = layout.names
        self.preamble = layout.preamble
        if not layout.sample:
            raise NoTableError(f"{self.locate()}: there is a header but no samples. Export it again.")
        separators = _SEPARATOR_NAMES.get(layout.separator, f"'{layout.separator}'")
        mark = "commas" if layout.decimal == "," else "points"
        header = f"header on line {layout.header_line}" if layout.header_line else "no header"
        self.description = f"{encoding}, {separators} between cells, decimal {mark}, {header}"

    def holds_numbers(self, column: int) -> bool:
        cells = [
            row[column] for row in self._layout.sample if column < len(row) and row[column].lower() not in _MISSING
        ]
        return sum(map(is_number, cells)) >= len(cells) / 2

    def locate(self, row: int | None = None) -> str:
        line = (
            max(1, self._layout.header_line)
            if row is None
            else self._lines["number"][min(int(row), len(self._lines) - 1)]
        )
        return f"{self.place}, line {line}"

    def read(self, types: Types) -> dict[int, pl.Series]:
        """polars takes a clean file as it is. Any other is tidied first, and its faults are named."""
        last_line = self._text[-4096:].rstrip().rpartition(b"\n")[2].decode(errors="ignore")
        if self._layout.separator not in (" ", self._layout.decimal) and not re.match(_SUMMARY, last_line):
            try:
                table = self._parse(self._text, self._layout.n_skipped, self._layout.separator, types)
                if any(column.has_nulls() for column in table[:, :-1]):
                    table = table.filter(pl.any_horizontal(pl.all().is_not_null()))
                all_text = pl.all_horizontal(pl.col(pl.Float32, pl.Float64).is_null())
                if table[:, -1].null_count() == len(table) and not table.select(all_text.any()).item():
                    return {column: table[str(column)] for column in types}
            except pl.exceptions.PolarsError:
                pass
        return self._read_untidy(types)

    def _parse(self, text: bytes, n_skipped: int, separator: str, types: Types) -> pl.DataFrame:
        """The columns of ``types``, then one that is empty unless a row is longer than the header."""
        spare = len(self.names)
        return pl.read_csv(
            text,
            has_header=False,
            separator=separator,
            skip_lines=n_skipped,
            schema={str(column): types.get(column, pl.String) for column in range(spare + 1)},
            columns=[*sorted(types), spare],
            decimal_comma=self._layout.decimal == "," and separator != ",",
            truncate_ragged_lines=True,
            missing_columns="insert",
            extra_columns="ignore",
        )

    @cached_property
    def _lines(self) -> pl.DataFrame:
        """The lines that hold samples: not blank, a comment, the header again, or text after the last sample."""
        every = pl.Series("text", self._text.decode().split("\n")).str.strip_chars_end("\r")
        text, layout = pl.col("text"), self._layout
        lines = every.to_frame().with_row_index("number", 1)[layout.n_skipped :]
        lines = lines.filter(~text.str.contains(r'^[\s,;|"]*$|^\s*(#[^N]|//|%)'))
        if layout.header_line:
            lines = lines.filter(text != every[layout.header_line - 1])
        starts = rf'(^|[{re.escape(layout.separator)}])[\s"]*[-+−]?[.,]?\d'
        summary = text.str.contains(_SUMMARY)
        last = lines.filter((text.str.count_matches(starts) >= 2) & ~summary)["number"].max()
        return lines.filter(pl.col("number") <= last) if last else lines

    def _read_untidy(self, types: Types) -> dict[int, pl.Series]:
        separator = self._layout.separator
        lines = self._lines["text"]
        if separator == " ":
            separator = "\t"
            lines = lines.str.strip_chars().str.replace_all(r"\s+", "\t")
        lines = lines.str.replace_all(rf'{re.escape(separator)} +"', f'{separator}"')
        if len(unclosed := (lines.str.count_matches('"') % 2 == 1).arg_true()):
            raise HarlabError(f"{self.locate(unclosed[0])}: a quotation mark is not closed. Mend that line.")
        try:
            table = self._parse(lines.str.join("\n").item().encode(), 0, separator, dict.fromkeys(types, pl.String))
        except pl.exceptions.PolarsError as error:
            raise HarlabError(f"{self.place} is not a well-formed table: {str(error).splitlines()[0]}") from None
        if len(longer := (table[:, -1].str.strip_chars().fill_null("") != "").arg_true()):
            raise HarlabError(
                f"{self.locate(longer[0])}: there are more cells than the header's {len(self.names)}. "
                "If commas are both decimal mark and separator, export it with semicolons."
            )
        cells = {column: table[str(column)].str.strip_chars() for column in types}
        return {
            column: cells[column].replace("", None)
            if kind == pl.String
            else self._numbers(cells[column], column).cast(kind)
            for column, kind in types.items()
        }

    def _numbers(self, cells: pl.Series, column: int) -> pl.Series:
        numbers = to_numbers(cells, self._layout.decimal)
        bad = (numbers.is_null() & ~cells.fill_null("").str.to_lowercase().is_in(_MISSING)).arg_true()
        if len(bad):
            raise HarlabError(
                f"{self.locate(bad[0])}: '{cells[bad[0]][:30]}' in column '{self.names[column]}' is not a number. "
                "Mend or empty that cell, or set `decimal`."
            )
        return numbers


def to_numbers(cells: pl.Series, decimal: str) -> pl.Series:
    """Numbers as people and spreadsheets write them. What is not one becomes null."""
    cells = cells.str.replace("−", "-").str.strip_chars_start("'").str.strip_chars_end(";")
    grouping = "[.' \u00a0\u202f]" if decimal == "," else "[,' \u00a0\u202f]"
    grouped = cells.str.contains(rf"^[-+]?[1-9]\d{{0,2}}({grouping}\d{{3}})+({re.escape(decimal)}\d*)?$")
    cells = cells.str.replace_all(grouping, "").zip_with(grouped.fill_null(False), cells)
    return (cells.str.replace(",", ".") if decimal == "," else cells).cast(pl.Float64, strict=False)


def stacked(columns: Sequence[pl.Series]) -> np.ndarray:
    """``(columns, rows)`` as float32, with NaN for missing cells."""
    return np.stack([column.to_numpy() for column in columns]).astype(np.float32, copy=False)
