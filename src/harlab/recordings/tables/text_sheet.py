"""CSV, TSV and other text files, read block by block."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice, pairwise

import polars as pl

from harlab.errors import HarlabError, collected_notes
from harlab.recordings.files import File
from harlab.recordings.tables.layout import HeaderScore, Layout, NoTableError, find_layout, is_number
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.sheet import Cells, Sheet, Types
from harlab.recordings.text import utf8_blocks

_MISSING = ["", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"]
_SUMMARY = r'(?i)^[\s"]*(total|sum|mean|average|count|end)\b'
_UNPARSED = pl.exceptions.PolarsError, pl.exceptions.PanicException
_SEPARATOR_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces"}


class TextSheet(Sheet):
    used_options = ("encoding", "separator", "decimal", "header_line")

    def __init__(self, file: File, options: ReadOptions, score: HeaderScore) -> None:
        self.place = file.location
        self._file, self._encoding = file, options.encoding
        self._texts = utf8_blocks(file, options.encoding)
        self._head, encoding = next(self._texts)
        self._layout = layout = find_layout(self._head, self.place, options, score)
        self._first_rows: list[int] = []  # of each block that has been read
        self.names, self.preamble, self.sample = layout.names, layout.preamble, layout.sample
        self.has_header = bool(layout.header_line)
        if not layout.sample:
            raise NoTableError(f"{self.locate()}: there is a header but no samples. Export it again.")
        separators = _SEPARATOR_NAMES.get(layout.separator, f"'{layout.separator}'")
        mark = "commas" if layout.decimal == "," else "points"
        header = f"header on line {layout.header_line}" if layout.header_line else "no header"
        self.description = f"{encoding}, {separators} between cells, decimal {mark}, {header}"
        if file.content is not None:
            self.description = "a table within the file"

    def skip(self, n_rows: int) -> None:
        """Take its first rows for part of the preamble."""
        self._layout = replace(self._layout, n_skipped=self._layout.sample_lines[n_rows - 1])

    def holds_numbers(self, column: int) -> bool:
        cells = [row[column] for row in self.sample if column < len(row) and row[column].lower() not in _MISSING]
        return sum(map(is_number, cells)) >= len(cells) / 2

    def _blocks(self, texts: Iterator[bytes]) -> Iterator["_Block"]:
        n_lines = 0
        for text, following in pairwise(chain(texts, [b""])):
            yield _Block(text, self._layout, self.place, n_lines, is_last=not following)
            n_lines += text.count(b"\n") if following else 0

    def pieces(self, types: Types) -> Iterator[tuple[Cells, float]]:
        n_rows = 0
        texts, self._head = chain([self._head], (text for text, _ in self._texts)), b""
        for block in self._blocks(texts):
            self._first_rows.append(n_rows)
            cells = block.read(types)
            n_rows += len(next(iter(cells.values())))
            yield cells, len(block.text) / max(self._file.size, len(block.text))

    def locate(self, row: int | None = None) -> str:
        """No text is kept, so a row's block is read again. Only an error asks for that."""
        if row is None:
            return f"{self.place}, line {max(1, self._layout.header_line)}"
        number = sum(first <= row for first in self._first_rows) - 1
        with collected_notes():
            texts = (text for text, _ in utf8_blocks(self._file, self._encoding))
            return next(islice(self._blocks(texts), number, None)).locate(row - self._first_rows[number])


class _Block:
    """Whole lines of the file, after ``lines_before`` others."""

    def __init__(self, text: bytes, layout: Layout, place: str, lines_before: int, is_last: bool) -> None:
        self.text = text
        self._layout = replace(layout, n_skipped=0) if lines_before else layout
        self.names = layout.names
        self.place = place
        self.lines_before = lines_before
        self.is_last = is_last

    def locate(self, row: int) -> str:
        numbers = self._lines["number"]
        line = numbers[min(int(row), len(numbers) - 1)] if len(numbers) else 1
        return f"{self.place}, line {self.lines_before + line}"

    def read(self, types: Types) -> Cells:
        """polars takes a clean file as it is. Any other is tidied first, and its faults are named."""
        last_line = self.text[-4096:].rstrip().rpartition(b"\n")[2].decode(errors="ignore")
        whole = last_line.count('"') % 2 == 0 and not re.match(_SUMMARY, last_line)
        if whole and self._layout.separator not in (" ", self._layout.decimal):
            try:
                table = self._parse(self.text, self._layout.n_skipped, self._layout.separator, types)
                if any(column.has_nulls() for column in table[:, :-1]):
                    table = table.filter(pl.any_horizontal(pl.all().is_not_null()))
                all_text = pl.all_horizontal(pl.col(pl.Float32, pl.Float64).is_null())
                if table[:, -1].null_count() == len(table) and not table.select(all_text.any()).item():
                    return {column: table[str(column)] for column in types}
            except _UNPARSED:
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
        every = pl.Series("text", self.text.decode().split("\n")).str.strip_chars_end("\r")
        text, layout = pl.col("text"), self._layout
        lines = every.to_frame().with_row_index("number", 1)[layout.n_skipped :]
        lines = lines.filter(~text.str.contains(r'^[\s,;|"]*$|^\s*(#[^N]|//|%)'))
        if layout.header_line:
            lines = lines.filter(text != layout.header)
        starts = rf'(^|[{re.escape(layout.separator)}])[\s"]*[-+−]?[.,]?\d'
        summary = text.str.contains(_SUMMARY)
        last = lines.filter((text.str.count_matches(starts) >= 2) & ~summary)["number"].max()
        return lines.filter(pl.col("number") <= last) if last and self.is_last else lines

    def _read_untidy(self, types: Types) -> Cells:
        separator = self._layout.separator
        lines = self._lines["text"]
        if lines.is_empty():
            return {column: pl.Series(dtype=kind) for column, kind in types.items()}
        if separator == " ":
            separator = "\t"
            lines = lines.str.strip_chars().str.replace_all(r"\s+", "\t")
        lines = lines.str.replace_all(rf'{re.escape(separator)} +"', f'{separator}"')
        if len(unclosed := (lines.str.count_matches('"') % 2 == 1).arg_true()):
            raise HarlabError(f"{self.locate(unclosed[0])}: a quotation mark is not closed. Mend that line.")
        try:
            table = self._parse(lines.str.join("\n").item().encode(), 0, separator, dict.fromkeys(types, pl.String))
        except _UNPARSED as error:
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
