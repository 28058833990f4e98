"""Which column times each sensor of a file, and what the clock on the wall read meanwhile."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import polars as pl

from harlab._support import spill
from harlab.errors import HarlabError, collected_notes, require, unknown, warn
from harlab.recordings.recording import DAY_S
from harlab.recordings.tables import summer_time, times
from harlab.recordings.tables.columns import find_column, interpret, is_counter, is_time, squashed
from harlab.recordings.tables.dates import Dates, stated_start
from harlab.recordings.tables.options import ReadOptions, epoch_s
from harlab.recordings.tables.plain import PlainTable
from harlab.recordings.tables.sheet import Cells, Sheet
from harlab.recordings.tables.summer_time import DATED_S, QUARTER_S, Change, utc_offset

_SPREADSHEET_EPOCH_S = 25569 * DAY_S
_YEAR_S = 365.25 * DAY_S
_NO_DATES = "timezone has no effect on a file whose times have no dates."


@dataclass
class Clock:
    """The time of each row.

    Attributes:
        offsets: ``(from, offset)``: from that time on, the wall clock reads the time plus the offset. It is empty if
            the file has no wall clock.
        is_utc: Whether the seconds are UTC's since 1970.
        unit_s: What the time column counts in, if it counts from a zero of its own.
        how: What its column was found to hold.
        notes: What was concluded about its wall clock. The ``doubts`` are warnings too.
    """

    seconds: np.ndarray
    offsets: list[tuple[float, float]] = field(default_factory=list)
    is_utc: bool = False
    repairs: Counter[str] = field(default_factory=Counter)
    unit_s: float = 1.0
    how: str = ""
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()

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
        used: Those that time a sensor, or give its wall clock.
        notes: What was concluded.
    """

    def __init__(
        self,
        sheet: Sheet,
        table: PlainTable,
        options: ReadOptions,
        stated_hz: float | None,
        free: Sequence[int],
        marked: Sequence[int],
    ) -> None:
        """``free`` are the columns with no other meaning, and ``marked`` those that the user called time."""
        self.sheet, self.table, self.options, self.stated_hz = sheet, table, options, stated_hz
        self.notes: list[str] = []
        self.used: set[int | None] = set()
        self.used_options: set[str] = set()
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
        column = find_column(self.sheet.names, "date", "datum")
        has_date = re.search(r"\d[-/.]\d+[-/.]\d", str(values.first() or ""))
        if has_date or column is None or column not in cells or cells[column].dtype != pl.String:
            return values
        self.used.add(column)
        return cells[column] + " " + values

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
        ranked: Sequence[int | None] = sorted(columns, key=self._merits.__getitem__, reverse=True) or [None]
        tried = {column: self._tried(column, n_rows) for column in ranked}
        clocks = {column: clock for column, clock in tried.items() if isinstance(clock, Clock)}
        if not clocks:
            raise next(error for error in tried.values() if isinstance(error, HarlabError))
        column, clock = next(iter(clocks.items()))
        for other, wall in clocks.items():
            if other is not None and other != column and wall.offsets:
                clock = self._beside(clock, wall, other)
        self.used.add(column)
        self.notes += [f"Time: {clock.how}.", *clock.notes, *clock.doubts]
        for doubt in clock.doubts:
            warn(doubt)
        return clock

    def _tried(self, column: int | None, n_rows: int) -> Clock | HarlabError:
        if column not in self._clocks:
            try:
                with collected_notes() as doubts:
                    clock = self._read(column, n_rows)
                self._clocks[column] = replace(clock, doubts=doubts)
            except HarlabError as error:
                self._clocks[column] = error
        return self._clocks[column]

    def _beside(self, clock: Clock, wall: Clock, column: int) -> Clock:
        """The clock, checked against another column's wall clock. It takes that one's if it has another epoch."""
        name, stride = self.sheet.names[column], 1 + len(clock.seconds) // 2000
        pairs = np.stack([clock.seconds[::stride], wall.seconds[::stride]])
        if not (pairs := pairs[:, np.isfinite(pairs).all(axis=0)]).size:
            return clock
        own_s, wall_s = np.ptp(np.quantile(pairs, [0.1, 0.9], axis=1), axis=0)
        require(
            times.GUESSED not in clock.how or wall_s < 10 or 0.5 < own_s / wall_s < 2,
            f"{self.sheet.locate()}: {clock.how}, runs {own_s / max(wall_s, 1):.3g} times as fast as '{name}'. "
            "Set `time_column` to the one to follow, or `time_unit`.",
        )
        lead = float(np.median((pairs[1] - pairs[0])[:200]))
        # Every other epoch in use lies after 1970, so the later date is the true one.
        if name != self.table.wall_column and min(lead, np.median(pairs[0])) < 5 * _YEAR_S:
            return clock
        self.used.add(column)
        note = f"The wall clock is that of '{name}', since the samples' times count from another epoch."
        offsets = [(since - lead, offset + lead) for since, offset in wall.offsets]
        return replace(clock, offsets=offsets, is_utc=False, notes=[note, *wall.notes], doubts=wall.doubts)

    def _read(self, column: int | None, n_rows: int) -> Clock:
        if column is None:
            return self._by_rate(n_rows, None)
        name, gathered = self.sheet.names[column], self._gathered[column]
        if isinstance(gathered, Dates):
            seconds, offsets = gathered.finish()
            self.used_options.add("day_first")
            if offsets:
                clock = self._in_utc(seconds, offsets)
            else:
                clock = self._local(seconds) if gathered.is_wall_clock else self._elapsed(seconds)
            doubt = f"Took the day to come first in {gathered.doubtful_date}. If not, set day_first."
            return replace(
                clock, how=f"'{name}', as dates", notes=[doubt] * bool(gathered.doubtful_date) + [*clock.notes]
            )
        seconds = gathered.array()
        if is_counter(name) and not self.options.time_column:
            return self._by_rate(n_rows, seconds)
        n_wraps = times.unwrap(seconds)
        scale, how = times.unit_of(seconds, name, self.sheet, self.table, self.options, self.stated_hz)
        self.used_options |= {"time_unit", "epoch"} | (set() if "as stated" in how else {"rate_hz"})
        seconds *= scale
        clock = self._of_numbers(seconds, name, "in days" in how, n_wraps)
        return replace(clock, how=f"'{name}', {how}", unit_s=1.0 if clock.offsets else scale)

    def _of_numbers(self, seconds: np.ndarray, name: str, in_days: bool, n_wraps: int) -> Clock:
        if epoch := self.options.epoch or self.table.epoch:
            seconds += epoch_s(epoch)
        origin = np.median(head) if len(head := seconds[:2000][np.isfinite(seconds[:2000])]) else 0
        if in_days and DATED_S[0] < origin - _SPREADSHEET_EPOCH_S < DATED_S[1]:
            return self._local(seconds, -_SPREADSHEET_EPOCH_S)
        if n_wraps or not DATED_S[0] < origin < DATED_S[1]:
            if self.options.epoch:
                warn(f"With epoch={epoch}, '{name}' gives no date between 1989 and 2049, so there is no wall clock.")
            return self._elapsed(seconds, n_wraps)
        if origin < times.EPOCH_S[0] and not epoch:
            warn(f"Counted from 1970, '{name}' is in {1970 + origin // _YEAR_S:.0f}. If that is wrong, set epoch.")
        return self._local(seconds) if self.table.local_clock else self._in_utc(seconds, [(0.0, 0.0)])

    def _by_rate(self, n_rows: int, counter: np.ndarray | None) -> Clock:
        if not self.stated_hz:
            raise HarlabError(
                f"{self.sheet.locate()}: there is no time column and no rate. "
                "Give `rate_hz`, or name the `time_column`."
            )
        how = f"no column, so rows are taken at the stated {self.stated_hz:g} Hz"
        seconds = spill.empty([n_rows], float)
        counted = None if counter is None else _counted(counter)
        for part in spill.pieces_of(seconds):
            seconds[part] = (np.arange(part.start, part.stop) if counted is None else counted[part]) / self.stated_hz
        start = stated_start(self.sheet.preamble, self.options)
        self.used_options |= {"rate_hz", "day_first"} if start else {"rate_hz"}
        if self.table.start_s is not None:
            start = self.table.start_s, not self.table.local_clock
        if not start:
            return replace(self._elapsed(seconds), how=how)
        start_s, is_utc = start
        offset = start_s + (utc_offset(self.options.timezone, start_s) if is_utc else 0.0)
        return replace(self._with_changes(seconds, offset, [], never_set=True, was_local=not is_utc), how=how)

    def _elapsed(self, seconds: np.ndarray, n_wraps: int = 0) -> Clock:
        if self.options.timezone:
            warn(_NO_DATES)
        return Clock(seconds, repairs=Counter({"wraps of the device's counter": n_wraps}))

    def _local(self, seconds: np.ndarray, offset: float = 0.0) -> Clock:
        """A wall clock as elapsed time."""
        made = summer_time.remove_jumps(seconds, offset, self.options.timezone)
        return self._with_changes(seconds, offset, made, never_set=self.table.local_clock)

    def _with_changes(
        self, seconds: np.ndarray, offset: float, made: list[Change], never_set: bool, was_local: bool = True
    ) -> Clock:
        """With the stated zone's changes that the file's clock did not make. A logger's clock is ``never_set``."""
        zone, notes = self.options.timezone, []
        changes = summer_time.zone_changes(seconds, offset, zone) if zone else None
        others = [change for change in changes or () if all(abs(change[0] - since) > DAY_S / 2 for since, _ in made)]
        missed = [change for change in others if never_set or summer_time.runs_through(seconds, change[0])]
        if missed:
            notes.append(f"Its clock ran on through a change of summer time. Wall times follow {zone}.")
        if len(missed) < len(others):
            warn(f"Summer time in {zone} changed during a gap. The file's clock is taken to have followed it.")
        if zone and changes is None:
            warn(_NO_DATES)
        elif zone and was_local and not others:
            notes.append(f"Its times are local already, so timezone={zone} moves none of them.")
        offsets = [(-np.inf, offset)]
        for since, shift in sorted(made + missed):
            offsets.append((since, offsets[-1][1] + shift))
        return Clock(seconds, offsets, repairs=+Counter({"changes to or from summer time": len(made)}), notes=notes)

    def _in_utc(self, seconds: np.ndarray, offsets: list[tuple[float, float]]) -> Clock:
        """A stated zone replaces the file's own offsets."""
        if self.options.timezone:
            some = seconds[:: 1 + len(seconds) // 10_000]
            dated = some[(some > DATED_S[0]) & (some < DATED_S[1])]
            quarters = np.unique((dated[:, None] // QUARTER_S + np.arange(-8, 9)) * QUARTER_S).tolist()
            each = [(quarter, utc_offset(self.options.timezone, quarter)) for quarter in quarters]
            offsets = each[:1] + [own for last, own in pairwise(each) if own[1] != last[1]]
        elif not any(offset for _, offset in offsets):
            return Clock(seconds, offsets, is_utc=True, notes=["Its wall clock is UTC. For local times, set timezone."])
        return Clock(seconds, offsets, is_utc=True)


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
