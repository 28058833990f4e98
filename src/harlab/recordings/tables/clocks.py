"""Which column times each sensor of a file, and what the clock on the wall read meanwhile."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import polars as pl

from harlab._support import spill
from harlab.errors import HarlabError, unknown, warn
from harlab.recordings.recording import DAY_S
from harlab.recordings.tables import summer_time, times
from harlab.recordings.tables.columns import find_column, interpret, is_counter, is_time, squashed
from harlab.recordings.tables.dates import Dates, stated_start
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.sheet import Cells, Sheet
from harlab.recordings.tables.summer_time import DATED_S, QUARTER_S, Change, utc_offset

_SPREADSHEET_EPOCH_S = 25569 * DAY_S
_NO_DATES = "timezone has no effect on a file whose times have no dates."


@dataclass
class Clock:
    """The time of each row.

    Attributes:
        offsets: ``(from, offset)``: from that time on, the wall clock reads the time plus the offset. It is empty if
            the file has no wall clock.
        is_utc: Whether the seconds are UTC's since 1970.
        unit_s: What the time column counts in, if it counts from a zero of its own.
    """

    seconds: np.ndarray
    offsets: list[tuple[float, float]] = field(default_factory=list)
    is_utc: bool = False
    repairs: Counter[str] = field(default_factory=Counter)
    unit_s: float = 1.0

    def marks(self, origin_s: float) -> list[tuple[float, float]]:
        """As ``Recording.clock`` has them, for a recording that starts at this time."""
        start = sum(since <= origin_s for since, _ in self.offsets[1:])
        later = [
            (max(since, origin_s) if index else origin_s, offset)
            for index, (since, offset) in enumerate(self.offsets[start:])
        ]
        return [(since - origin_s, since + offset) for since, offset in later]


class Clocks:
    """The time columns of one sheet.

    Attributes:
        columns: The candidates. The caller reads them along with the sensors, and hands each piece to ``append``.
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
        names, stated = sheet.names, options.time_column
        if stated is None:
            counters = [c for c in free if is_counter(names[c]) and sheet.holds_numbers(c)]
            self.columns = list(marked) or [c for c in free if is_time(names[c])] or counters[:1]
        elif str(stated).lower() == "none":
            self.columns = []
        elif (column := find_column(names, squashed(str(stated)))) is not None:
            self.columns = [column]
        else:
            raise unknown(f"time_column in {sheet.place}:", stated, names)
        self._gathered = {c: spill.Spool() if sheet.holds_numbers(c) else Dates(sheet, options) for c in self.columns}
        self._merits: dict[int, tuple[float, bool, bool]] = {}  # of the columns that are not empty
        self._clocks: dict[int | None, Clock | HarlabError] = {}

    def append(self, cells: Cells) -> None:
        for column, gathered in self._gathered.items():
            values = cells[column]
            if column not in self._merits and values.null_count() < len(values):
                self._merits[column] = _merit(values.head(2000))
            if isinstance(gathered, spill.Spool):
                gathered.append(values.to_numpy())
            elif column not in self._clocks:
                try:
                    gathered.append(self._with_date(values, cells))
                except HarlabError as error:  # another column may do
                    self._clocks[column] = error

    def _with_date(self, values: pl.Series, cells: Cells) -> pl.Series:
        date = cells.get(find_column(self.sheet.names, "date", "datum"))  # type: ignore[arg-type]
        has_date = re.search(r"\d[-/.]\d+[-/.]\d", str(values.first() or ""))
        return date + " " + values if date is not None and date.dtype == pl.String and not has_date else values

    def assign(self, sensors: Sequence[tuple[str | None, int]], n_rows: int) -> list[Clock]:
        """The times of each (kind, first column). They use clocks of their own only if all have one."""
        names = self.sheet.names
        usable = [c for c in self.columns if c in self._merits]
        own = [
            [c for c in usable if kind and interpret(names[c]).sensor == kind]
            or [c for c in usable if c < first and names.count(names[c]) > 1][-1:]
            for kind, first in sensors
        ]
        return [self._best(columns if all(own) else usable, n_rows) for columns in own]

    def _best(self, columns: list[int], n_rows: int) -> Clock:
        errors = []
        ranked: Sequence[int | None] = sorted(columns, key=self._merits.__getitem__, reverse=True)
        for column in ranked or [None]:
            if column not in self._clocks:
                try:
                    self._clocks[column] = self._read(column, n_rows)
                except HarlabError as error:
                    self._clocks[column] = error
            if isinstance(clock := self._clocks[column], Clock):
                return clock
            errors.append(clock)
        raise errors[0]

    def _read(self, column: int | None, n_rows: int) -> Clock:
        if column is None:
            return self._by_rate(n_rows, None)
        name, gathered = self.sheet.names[column], self._gathered[column]
        if isinstance(gathered, Dates):
            seconds, offsets = gathered.finish()
            self.notes.append(f"Time: '{name}', as dates.")
            if gathered.doubtful_date:
                self.notes.append(f"Took the day to come first in {gathered.doubtful_date}. If not, set day_first.")
            if offsets:
                return self._in_utc(seconds, offsets)
            return self._local(seconds) if gathered.is_wall_clock else self._elapsed(seconds)
        seconds = gathered.array()
        if is_counter(name) and not self.options.time_column:
            return self._by_rate(n_rows, seconds)
        unit_s, how, n_wraps = times.to_seconds(seconds, self.sheet, column, self.options, self.stated_hz)
        self.notes.append(f"Time: '{name}', {how}.")
        origin = np.median(head) if len(head := seconds[:2000][np.isfinite(seconds[:2000])]) else 0
        if "in days" in how and DATED_S[0] < origin - _SPREADSHEET_EPOCH_S < DATED_S[1]:
            return self._local(seconds, -_SPREADSHEET_EPOCH_S)
        if DATED_S[0] < origin < DATED_S[1] and not n_wraps:
            return self._local(seconds) if self.sheet.local_clock else self._in_utc(seconds, [(0.0, 0.0)])
        return replace(self._elapsed(seconds, n_wraps), unit_s=unit_s)

    def _by_rate(self, n_rows: int, counter: np.ndarray | None) -> Clock:
        if not self.stated_hz:
            raise HarlabError(
                f"{self.sheet.locate()}: there is no time column and no rate. "
                "Give `rate_hz`, or name the `time_column`."
            )
        self.notes.append(f"Time: no column, so rows are taken at the stated {self.stated_hz:g} Hz.")
        seconds = spill.empty([n_rows], float)
        counted = None if counter is None else _counted(counter)
        for part in spill.pieces_of(seconds):
            seconds[part] = (np.arange(part.start, part.stop) if counted is None else counted[part]) / self.stated_hz
        if not (start := stated_start(self.sheet.preamble, self.options)):
            return self._elapsed(seconds)
        start_s, is_utc = start
        offset = start_s + (utc_offset(self.options.timezone, start_s) if is_utc else 0.0)
        changes = self._missed_changes(seconds, offset, [], never_set=True, was_local=not is_utc)
        return Clock(seconds, _offsets(offset, changes))

    def _elapsed(self, seconds: np.ndarray, n_wraps: int = 0) -> Clock:
        if self.options.timezone:
            warn(_NO_DATES)
        return Clock(seconds, repairs=Counter({"wraps of the device's counter": n_wraps}))

    def _local(self, seconds: np.ndarray, offset: float = 0.0) -> Clock:
        """A wall clock as elapsed time."""
        made = summer_time.remove_jumps(seconds, offset, self.options.timezone)
        missed = self._missed_changes(seconds, offset, made, never_set=self.sheet.local_clock)
        repairs = Counter({"changes to or from summer time": len(made)})
        return Clock(seconds, _offsets(offset, made + missed), repairs=+repairs)

    def _missed_changes(
        self, seconds: np.ndarray, offset: float, made: list[Change], never_set: bool, was_local: bool = True
    ) -> list[Change]:
        """The stated zone's changes that the file's clock did not make. A logger's clock is ``never_set``."""
        if not (zone := self.options.timezone):
            return []
        if (changes := summer_time.zone_changes(seconds, offset, zone)) is None:
            warn(_NO_DATES)
            return []
        others = [change for change in changes if all(abs(change[0] - since) > DAY_S / 2 for since, _ in made)]
        missed = [change for change in others if never_set or summer_time.runs_through(seconds, change[0])]
        if missed:
            self.notes.append(f"Its clock ran on through a change of summer time. Wall times follow {zone}.")
        if len(missed) < len(others):
            warn(f"Summer time in {zone} changed during a gap. The file's clock is taken to have followed it.")
        if was_local and not others:
            self.notes.append(f"Its times are local already, so timezone={zone} moves none of them.")
        return missed

    def _in_utc(self, seconds: np.ndarray, offsets: list[tuple[float, float]]) -> Clock:
        """A stated zone replaces the file's own offsets."""
        if self.options.timezone:
            some = seconds[:: 1 + len(seconds) // 10_000]
            dated = some[(some > DATED_S[0]) & (some < DATED_S[1])]
            quarters = np.unique((dated[:, None] // QUARTER_S + np.arange(-8, 9)) * QUARTER_S).tolist()
            each = [(quarter, utc_offset(self.options.timezone, quarter)) for quarter in quarters]
            offsets = each[:1] + [own for last, own in pairwise(each) if own[1] != last[1]]
        elif not any(offset for _, offset in offsets):
            self.notes.append("Its wall clock is UTC. For local times, set timezone.")
        return Clock(seconds, offsets, is_utc=True)


def _offsets(first: float, changes: list[Change]) -> list[tuple[float, float]]:
    """As ``Clock.offsets`` has them."""
    offsets = [(-np.inf, first)]
    for since, shift in sorted(changes):
        offsets.append((since, offsets[-1][1] + shift))
    return offsets


def _merit(head: pl.Series) -> tuple[float, bool, bool]:
    """The finest is best; of equals, one that other files can share."""
    absolute = head.dtype == pl.String or bool((head.abs() > 1e9).any())
    return round(head.n_unique() / len(head), 1), absolute, head.dtype != pl.String


def _counted(counter: np.ndarray) -> np.ndarray | None:
    """A packet counter shows lost rows. It restarts at some power of two, where it is taken to rise by one."""
    steps = np.diff(counter)
    if not len(steps) or np.median(steps) != 1:
        return None
    return np.concatenate([[0], np.cumsum(np.where(steps >= 1, steps, 1))])
