"""Tables whose columns have types: a Parquet file, or a frame that an adapter made."""

import io
from collections.abc import Iterator

import polars as pl

from harlab.errors import require
from harlab.recordings.files import MAX_UNPACKED_BYTES, File
from harlab.recordings.foreign import foreign_errors
from harlab.recordings.tables.layout import MAX_COLUMNS
from harlab.recordings.tables.sheet import Cells, Sheet, Types

_ROWS = 1 << 21


class FrameSheet(Sheet):
    def __init__(self, file: File, frame: pl.DataFrame | None = None, preamble: str = "") -> None:
        """Without a ``frame``, the file is Parquet."""
        self.place, self.preamble, self._file = file.location, preamble, file
        self.description = "Parquet" if frame is None else "a table"
        with foreign_errors(file, "table of numbers"):
            self._table = pl.scan_parquet(io.BytesIO(file.read())) if frame is None else frame.lazy()
            self._schema = self._table.collect_schema()
            self._n_rows = self._table.select(pl.len()).collect().item()
        self.names = self._schema.names()
        require(
            len(self.names) <= MAX_COLUMNS and 4 * self._n_rows * len(self.names) <= MAX_UNPACKED_BYTES,
            f"{self.place} has {self._n_rows:,} × {len(self.names):,} values, above the limit of {MAX_COLUMNS:,} "
            f"columns or {MAX_UNPACKED_BYTES >> 30} GiB. Split it.",
        )

    def holds_numbers(self, column: int) -> bool:
        return self._schema.dtypes()[column].is_numeric()

    def pieces(self, types: Types) -> Iterator[tuple[Cells, float]]:
        def converted(column: int) -> pl.Expr:
            if self._schema.dtypes()[column] == pl.Duration:
                return pl.format("0:00:{}", pl.nth(column).dt.total_nanoseconds() / 1e9).alias(str(column))
            return pl.nth(column).cast(types[column]).alias(str(column))

        for first in range(0, self._n_rows, _ROWS):
            with foreign_errors(self._file, "table of numbers"):
                table = self._table.slice(first, _ROWS).select(map(converted, types)).collect()
            yield dict(zip(types, table, strict=True)), len(table) / self._n_rows
