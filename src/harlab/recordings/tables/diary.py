"""When a manifest's row begins and ends: in seconds, in minutes and seconds, or on the file's own wall clock."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC

import numpy as np
import polars as pl
from dateutil import parser

from harlab.errors import HarlabError, require, warn
from harlab.recordings.recording import DAY_S, Recording, wall_text
from harlab.recordings.tables.text_sheet import to_numbers

READINGS = {
    "elapsed": "as time since the start of the file, with two parts being minutes and seconds",
    "clock": "as times of day on the file's own clock",
    "hours": "as hours and minutes since the start of the file",
}
_PART = r"(\d{1,3}(?:[.,]\d*)?)"
_TIME = re.compile(rf"['+]?(\d{{1,6}}):{_PART}(?::{_PART})?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_SINCE_1970 = 6e8

Span = tuple[float, float]


@dataclass(frozen=True)
class Entry:
    """A row's cells as they are written. Any of them may be empty."""

    place: str
    start: str
    end: str
    duration: str
    date: str
    decimal: str

    def __bool__(self) -> bool:
        return bool(self.start or self.end or self.duration)

    def number(self, cell: str) -> float | None:
        value = to_numbers(pl.Series([cell]), self.decimal)[0]
        return value if value is not None and math.isfinite(value) else None


class Diary:
    """The rows of one recording, which are all read in one way: the only way under which they lie within it.

    Args:
        origin_s: The file's own timestamp of the first sample.
        is_utc: Whether that counts UTC's seconds.
    """

    def __init__(self, recording: Recording, origin_s: float, is_utc: bool, day_first: bool | None) -> None:
        self.recording = recording
        self.origin_s = origin_s
        self.is_utc = is_utc
        self.day_first = day_first
        self.end_s = recording.end_s

    def spans(self, entries: Sequence[Entry], stated: str | None) -> list[Span]:
        """Seconds from the first sample. An open end is infinite."""
        cells = [cell for entry in entries for cell in (entry.start, entry.end, entry.duration)]
        times = [match for cell in cells if (match := _TIME.fullmatch(cell))]
        clocked = any(match[4] for match in times) or any(
            entry.date and self._is_on_clock(cell) for entry in entries for cell in (entry.start, entry.end)
        )
        possible = ["clock"] if clocked and self.recording.clock else ["elapsed"]
        if times and self.recording.clock and "clock" not in possible:
            possible.append("clock")
        if times and all(match[3] is None and match[2].isdecimal() and not match[4] for match in times):
            possible.append("hours")
        readings = {}
        errors = []
        for name in [stated] if stated else possible:
            try:
                readings[name] = [self._span(entry, name) for entry in entries]
            except HarlabError as error:
                errors.append(error)
        if not readings:
            raise errors[0]
        return self._chosen(readings, entries[0], stated)

    def _is_on_clock(self, cell: str) -> bool:
        """Whether the cell is a time of day that the recording covers. If not, a date beside it is mere metadata."""
        time, clock = _TIME.fullmatch(cell), self.recording.clock
        return bool(time and clock and (_seconds(time, True) - clock[0][1]) % DAY_S <= self.end_s)

    def _chosen(self, readings: dict[str, list[Span]], first: Entry, stated: str | None) -> list[Span]:
        name, *others = readings
        rival = readings.get("clock") if name == "elapsed" else None
        if rival and not np.allclose(np.minimum(rival, self.end_s), np.minimum(readings[name], self.end_s), atol=0.5):
            raise HarlabError(
                f"{first.place}: '{first.start}' can be read {READINGS['elapsed']}, or {READINGS['clock']}, with two "
                "parts being hours and minutes. Set `label_times` to elapsed or clock."
            )
        if not stated and name == "elapsed" and "hours" in others:
            warn("Read the manifest's 1:30 as a minute and a half. If it means hours, set data.label_times=hours.")
        elif not stated and name != "elapsed":
            warn(f"Read the manifest's times {READINGS[name]}.")
        return readings[name]

    def _span(self, entry: Entry, reading: str) -> Span:
        start = self._moment(entry, "start_s", entry.start, reading, None) if entry.start else 0.0
        end = self._moment(entry, "end_s", entry.end, reading, start) if entry.end else math.inf
        if entry.duration and not entry.end:
            length = entry.number(entry.duration)
            time = _TIME.fullmatch(entry.duration)
            require(
                length is not None or time,
                f"{entry.place}: the duration '{entry.duration}' is not a number of seconds.",
            )
            end = start + (_seconds(time, reading != "elapsed") if time else length or 0.0)
        is_number = abs(entry.number(entry.start) or math.inf) < _SINCE_1970  # a clock may start before the file
        require(
            (start >= 0 or not is_number) and start < end,
            f"{entry.place}: the interval from {start:g} to {end:g} s is reversed, empty or negative. "
            "end_s must come after start_s.",
        )
        side = "after the end" if start > 0 else "and ends before the start"
        require(
            start < self.end_s and end > 0,
            f"{entry.place}: the interval starts at {start:g} s, {side} of {self.recording.name}. {self._extent()}",
        )
        return max(start, 0.0), end

    def _extent(self) -> str:
        if not self.recording.clock:
            return "Times are seconds from its first sample."
        ends = (wall_text(self.recording, s) for s in self.recording.wall_s(np.array([0, self.end_s])))
        return "Numbers are seconds from its first sample, and its clock runs from {} to {}.".format(*ends)

    def _moment(self, entry: Entry, key: str, cell: str, reading: str, after: float | None) -> float:
        if (number := entry.number(cell)) is not None:
            if number < _SINCE_1970 or self.origin_s < _SINCE_1970:
                return number
            return min((number * unit - self.origin_s for unit in (1, 1e-3, 1e-6, 1e-9)), key=abs)
        time = _TIME.fullmatch(cell)
        if time and reading != "clock":
            return _seconds(time, reading == "hours")
        dated = re.search(r"\d[-/. ]\w+[-/. ]\d", cell)
        require(time or dated, f"{entry.place}: {key} '{cell}' is not a number or a time. Write it as 12.5.")
        require(
            self.recording.has_dates if dated else self.recording.clock,
            f"{entry.place}: {key} is '{cell}', but {self.recording.name} has no wall clock"
            f"{' with dates' * bool(dated)}. Give seconds from its first sample.",
        )
        if time and not (entry.date and self.recording.has_dates and after is None):
            return self._time_of_day(entry, _seconds(time, True), after)
        return self._dated(entry, cell if dated else f"{entry.date} {cell}")

    def _outside(self, moment: float) -> float:
        return max(-moment, moment - self.end_s, 0)

    def _time_of_day(self, entry: Entry, of_day: float, after: float | None) -> float:
        require(of_day <= DAY_S, f"{entry.place}: a time of day cannot be later than 24:00.")
        first_day = int(self.recording.clock[0][1] // DAY_S)
        days = range(first_day - 1, first_day + int(self.end_s // DAY_S) + 3)
        moments = [self.recording.elapsed_s(DAY_S * day + of_day) for day in days]
        if after is not None:  # an end is the next such time, even past midnight
            return next(
                (m for m in moments if after < m < after + 0.75 * DAY_S), min(moments, key=lambda m: abs(m - after))
            )
        within = [moment for moment in moments if 0 <= moment < self.end_s]
        require(
            len(within) < 2, f"{entry.place}: {self.recording.name} covers several days. Add the date to each time."
        )
        return within[0] if within else min(moments, key=self._outside)

    def _dated(self, entry: Entry, cell: str) -> float:
        year_first = bool(re.match(r"\d{4}", cell))
        orders = [False] if year_first else [True, False] if self.day_first is None else [self.day_first]
        moments = set()
        for day_first in orders:
            try:
                parsed = parser.parse(re.sub(r"\[.*\]", "", cell), dayfirst=day_first)
                if parsed.tzinfo and self.is_utc:
                    moments.add(parsed.timestamp() - self.origin_s)
                else:
                    moments.add(self.recording.elapsed_s(parsed.replace(tzinfo=UTC).timestamp()))
            except (ValueError, ArithmeticError):
                continue
        require(moments, f"{entry.place}: '{cell}' is not a date and time. Write it as 2024-03-05 12:00:02.")
        require(
            sum(self._outside(moment) == 0 for moment in moments) < 2,
            f"{entry.place}: '{cell}' may be day first or month first. Set `day_first` to true or false.",
        )
        return min(moments, key=self._outside)


def _seconds(time: re.Match[str], hours_first: bool) -> float:
    """``hours_first`` says what two parts are. Three are always hours, minutes and seconds."""
    parts = [float(part.replace(",", ".")) for part in time.groups()[:3] if part is not None]
    if time[4]:
        parts[0] = parts[0] % 12 + 12 * (time[4].lower() == "p")
    parts += [0.0] * (len(parts) == 2 and hours_first)
    return sum(part * 60**power for power, part in enumerate(reversed(parts)))
