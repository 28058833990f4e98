"""Which column times each sensor of a file."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from harlab.errors import HarlabError, unknown
from harlab.recordings.tables import times
from harlab.recordings.tables.columns import find_column, interpret, is_counter, is_time, words
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.sheet import Sheet

Cells = dict[int, pl.Series]


class Clocks:
    """The time columns of one sheet.

    Attributes:
        columns: The candidates, which the caller reads along with the sensors.
        notes: What was concluded.
    """

    def __init__(
        self, sheet: Sheet, options: ReadOptions, stated_hz: float | None, free: Sequence[int], marked: Sequence[int]
    ) -> None:
        """``free`` are the columns with no other meaning, and ``marked`` those that the user called time."""
        self.sheet = sheet
        self.options = options
        self.stated_hz = stated_hz
        self.notes: list[str] = []
        self._seconds: dict[int | None, np.ndarray] = {}
        names, stated = sheet.names, options.time_column
        if stated is None:
            counters = [c for c in free if is_counter(names[c]) and sheet.holds_numbers(c)]
            self.columns = list(marked) or [c for c in free if is_time(names[c])] or counters[:1]
        elif str(stated).lower() == "none":
            self.columns = []
        elif (column := find_column(names, words(str(stated)).replace(" ", ""))) is not None:
            self.columns = [column]
        else:
            raise unknown(f"time_column in {sheet.place}:", stated, names)

    def assign(self, sensors: Sequence[tuple[str | None, int]], cells: Cells, n_rows: int) -> list[np.ndarray]:
        """The times of each (kind, first column). They use clocks of their own only if all have one."""
        names = self.sheet.names
        usable = [c for c in self.columns if cells[c].null_count() < n_rows]
        own = [
            [c for c in usable if kind and interpret(names[c]).sensor == kind]
            or [c for c in usable if c < first and names.count(names[c]) > 1][-1:]
            for kind, first in sensors
        ]
        return [self._best(columns if all(own) else usable, cells, n_rows) for columns in own]

    def _best(self, columns: list[int], cells: Cells, n_rows: int) -> np.ndarray:
        """The finest that can be read; of equals, one that other files can share."""

        def merit(column: int) -> tuple[float, bool, bool]:
            head = cells[column].head(2000)
            absolute = head.dtype == pl.String or bool((head.abs() > 1e9).any())
            return round(head.n_unique() / len(head), 1), absolute, head.dtype != pl.String

        errors = []
        ranked: Sequence[int | None] = sorted(columns, key=merit, reverse=True)
        for column in ranked or [None]:
            try:
                if column not in self._seconds:
                    self._seconds[column] = self._read(column, cells, n_rows)
                return self._seconds[column]
            except HarlabError as error:
                errors.append(error)
        raise errors[0]

    def _read(self, column: int | None, cells: Cells, n_rows: int) -> np.ndarray:
        name = "" if column is None else self.sheet.names[column]
        if column is None or (is_counter(name) and not self.options.time_column):
            if not self.stated_hz:
                raise HarlabError(
                    f"{self.sheet.locate()}: there is no time column and no rate. "
                    "Give `rate_hz`, or name the `time_column`."
                )
            self.notes.append(f"Time: no column, so rows are taken at the stated {self.stated_hz:g} Hz.")
            return (np.arange(n_rows) if column is None else _counted(cells[column].to_numpy())) / self.stated_hz
        if (values := cells[column]).dtype == pl.String:
            date = cells.get(find_column(self.sheet.names, "date", "datum"))  # type: ignore[arg-type]
            if date is not None and date.dtype == pl.String and not re.search(r"\d[-/.]\d+[-/.]\d", values[0] or ""):
                values = date + " " + values
            seconds = times.dates_to_seconds(values, self.sheet, self.options)
            how = "as dates"
        else:
            seconds, how = times.numbers_to_seconds(values.to_numpy(), self.sheet, column, self.options, self.stated_hz)
        self.notes.append(f"Time: '{name}', {how}.")
        return seconds


def _counted(counter: np.ndarray) -> np.ndarray:
    """A packet counter shows lost rows. It restarts at some power of two, where it is taken to rise by one."""
    steps = np.diff(counter)
    if not len(steps) or np.median(steps) != 1:
        return np.arange(len(counter))
    return np.concatenate([[0], np.cumsum(np.where(steps >= 1, steps, 1))])
