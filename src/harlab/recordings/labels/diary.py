"""When marks begin and end in a recording: in seconds, in minutes and seconds, or on one of the file's own clocks."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC
from itertools import pairwise

import numpy as np
from dateutil import parser

from harlab._support.console import count
from harlab.errors import HarlabError, require, warn
from harlab.recordings.labels.marks import Mark, Span, Time
from harlab.recordings.recording import DAY_S, Recording, wall_text
from harlab.recordings.tables.clocks import Clock

READINGS = {
    "elapsed": "as time since the start of the file, with two parts being minutes and seconds",
    "clock": "as times of day on the file's own clock",
    "hours": "as hours and minutes since the start of the file",
    "column": "as values of the file's time column",
    "samples": "as numbers of rows, from 0",
    "milliseconds": "as milliseconds since the start of the file",
}
_PART = r"(\d{1,3}(?:[.,]\d*)?)"
_TIME = re.compile(rf"['+]?(\d{{1,6}}):{_PART}(?::{_PART})?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_SINCE_1970 = 6e8
_YEAR_S = 365.25 * DAY_S
_LATE_ORIGIN_S = 0.5  # a time column that begins later than this is a clock of its own
_LONG_FILE_S, _FEW_S, _SMALL_SHARE = 600, 120, 0.01


@dataclass(frozen=True)
class Diary:
    """Reads the marks of one source all in one way: the first under which they lie within the recording.

    Attributes:
        clock: The times of the file's rows.
        origin_s: The file's own timestamp of the first sample.
    """

    recording: Recording
    clock: Clock
    origin_s: float
    day_first: bool | None
    twelve_hours: bool = False  # whether 1:10 may be 13:10

    def spans(self, marks: Sequence[Mark], stated: str | None) -> list[Span]:
        """A file of labels may cover more time than the recording. A manifest's row that lies outside is refused."""
        if stated and marks[0].readings and stated not in marks[0].readings:
            stated = None
        readings, errors = {}, []
        for name in [stated] if stated else self._possible(marks):
            try:
                readings[name] = self._read(marks, name)
            except HarlabError as error:
                errors.append(error)
        if not readings:
            raise errors[0]
        fewest = min(map(self._n_outside, readings.values()))
        fitting = {name: spans for name, spans in readings.items() if self._n_outside(spans) == fewest}
        spans = next(iter(fitting.values()))
        if fewest and (not marks[0].source or 2 * fewest > len(spans)):
            raise self._misplaced(next(span for span in next(iter(readings.values())) if self._n_outside([span])))
        spans = fitting[stated] if stated else self._chosen(fitting, marks)
        if fewest:
            warn(f"{marks[0].source}: left out {count(fewest, 'label')} outside {self.recording.name}.")
        return [span._replace(start_s=max(span.start_s, 0.0)) for span in spans if not self._n_outside([span])]

    def _possible(self, marks: Sequence[Mark]) -> list[str]:
        if marks[0].readings:
            return list(marks[0].readings)
        cells = [cell for mark in marks for cell in (mark.start, mark.end, mark.duration) if isinstance(cell, str)]
        times = [match for cell in cells if (match := _TIME.fullmatch(cell))]
        clocked = any(match[4] for match in times) or any(
            mark.date and self._is_on_clock(cell) for mark in marks for cell in (mark.start, mark.end)
        )
        possible = ["clock"] if clocked and self.recording.clock else ["elapsed"]
        if (times or _as_times_of_day(marks)) and self.recording.clock and "clock" not in possible:
            possible.append("clock")
        if times and all(match[3] is None and match[2].isdecimal() and not match[4] for match in times):
            possible.append("hours")
        if not cells and any(mark.is_timed for mark in marks) and _LATE_ORIGIN_S < abs(self.origin_s) < _SINCE_1970:
            possible.append("column")
        return possible

    def _is_on_clock(self, cell: Time) -> bool:
        """Whether the cell is a time of day that the recording covers. If not, a date beside it is mere metadata."""
        time, clock = _TIME.fullmatch(str(cell)), self.recording.clock
        return bool(time and clock and (_seconds(time, True) - clock[0][1]) % DAY_S <= self.recording.end_s)

    def _read(self, marks: Sequence[Mark], reading: str) -> list[Span]:
        if reading != "clock":
            return [self._span(mark, reading) for mark in marks]
        lenient = replace(self, twelve_hours=True)
        if self.recording.clock and (dotted := _as_times_of_day(marks)):
            spans = [lenient._span(mark, reading) for mark in dotted]
            if not self._n_outside(spans):
                return spans
        return [lenient._span(mark, reading) for mark in marks]

    def _chosen(self, readings: dict[str, list[Span]], marks: Sequence[Mark]) -> list[Span]:
        name, *others = readings
        first, spans = marks[0], readings[name]
        if name == "elapsed" and "clock" in others and self._differ(spans, rival := readings["clock"]):
            if _as_times_of_day(marks) and all(end_s - start_s < 1 for start_s, end_s in _stated(spans)):
                warn("Read the labels' 11.10 as the time of day 11:10. As seconds, no interval would hold a second.")
                return rival
            is_plain = not _as_times_of_day(marks) and not self._is_on_twelve_hours(marks, rival)
            require(
                not (is_plain or self._is_sparse(spans) or (_in_order(rival) and not _in_order(spans))),
                f"{first.place}: '{first.start}' can be read {READINGS['elapsed']}, or {READINGS['clock']}, with two "
                "parts being hours and minutes. Set `label_times` to elapsed or clock.",
            )
            warn(
                "Read the labels' times as time since the start. If they are times of day, set data.label_times=clock."
            )
        elif name == "elapsed" and "hours" in others:
            warn("Read the labels' 1:30 as a minute and a half. If it means hours, set data.label_times=hours.")
        elif name == "elapsed" and "column" in others:
            warn(
                f"{self.recording.name}: the labels' times were read as seconds from its first sample. They also fit "
                f"its time column, which begins at {self.origin_s / self.clock.unit_s:g}. For that, set "
                "data.label_times=column."
            )
        elif name != (first.readings or ["elapsed"])[0]:
            afternoon = name == "clock" and self._is_on_twelve_hours(marks, spans)
            warn(f"Read the labels' times {READINGS[name]}{', with 1:10 as 13:10 where that fits' * afternoon}.")
        if self._is_sparse(spans):
            warn(
                f"{self.recording.name} lasts {self.recording.end_s / 60:,.1f} minutes, and its labels cover only "
                f"{self._covered_s(spans):.3g} s. If their times were misread, set data.label_times."
            )
        return spans

    def _is_on_twelve_hours(self, marks: Sequence[Mark], spans: list[Span]) -> bool:
        try:
            return self._differ(spans, [self._span(mark, "clock") for mark in _as_times_of_day(marks) or marks])
        except HarlabError:
            return True

    def _differ(self, some: list[Span], others: list[Span]) -> bool:
        edges = np.minimum([[span[:2] for span in own] for own in (some, others)], self.recording.end_s)
        return not np.allclose(edges[0], edges[1], atol=0.5)

    def _n_outside(self, spans: list[Span]) -> int:
        return sum(start_s >= self.recording.end_s or end_s <= 0 for start_s, end_s, _ in spans)

    def _covered_s(self, spans: list[Span]) -> float:
        return float(np.diff(np.clip(_stated(spans), 0, self.recording.end_s)).sum())

    def _is_sparse(self, spans: list[Span]) -> bool:
        end_s = self.recording.end_s
        return self._covered_s(spans) < min(_FEW_S if end_s > _LONG_FILE_S else 1, _SMALL_SHARE * end_s)

    def _misplaced(self, span: Span) -> HarlabError:
        recording, side = self.recording, "after the end" if span.start_s > 0 else "and ends before the start"
        extent = "Times are seconds from its first sample."
        if recording.clock:
            ends = (wall_text(recording, s) for s in recording.wall_s(np.array([0, recording.end_s])))
            extent = "Numbers are seconds from its first sample, and its clock runs from {} to {}.".format(*ends)
        if (years := abs(span.start_s) / _YEAR_S) > 1:
            extent += f" The two clocks are {years:.0f} years apart, so they count from different epochs."
        return HarlabError(
            f"{span.mark.place}: the interval starts at {span.start_s:g} s, {side} of {recording.name}. {extent} "
            "data.label_times gives another reading, and data.label_offset_s moves the labels."
        )

    def _span(self, mark: Mark, reading: str) -> Span:
        begins = mark.stamp if mark.stamp and self.origin_s > _SINCE_1970 else mark.start
        start = 0.0 if begins is None else self._moment(mark, "start_s", begins, reading, None)
        end = math.inf if mark.end is None else self._moment(mark, "end_s", mark.end, reading, start)
        if mark.duration is not None:
            end = self._end(mark, reading, start, end)
        is_negative = start < 0 and reading == "elapsed" and isinstance(begins, float) and abs(begins) < _SINCE_1970
        require(
            start < end and not (is_negative and not mark.source and not mark.shift_s),
            f"{mark.place}: the interval from {start:g} to {end:g} s is reversed, empty or negative. "
            "end_s must come after start_s.",
        )
        return Span(start + mark.shift_s * (begins is not None), end + mark.shift_s, mark)

    def _end(self, mark: Mark, reading: str, start: float, end: float) -> float:
        """By the duration. Beside an end, that only has to agree with it, rounded and in some unit."""
        time = _TIME.fullmatch(str(mark.duration))
        lengths = [_seconds(time, hours) for hours in (reading in ("clock", "hours"), True, False)] if time else []
        if isinstance(mark.duration, float):
            lengths = [mark.duration]
        if mark.end is None:
            require(lengths, f"{mark.place}: the duration '{mark.duration}' is not a number of seconds.")
            return start + lengths[0]
        slack_s = {1e-3: 0.01, 1 / self.recording.rate_hz: 0.1, 1: 1, 60: 30, 3600: min(1800, (end - start) / 2)}
        agrees = (abs(own * unit - (end - start)) <= slack_s[unit] for own in lengths for unit in slack_s)
        require(not lengths or end <= start or any(agrees), mark.disagreement)
        return end

    def _of_number(self, number: float, reading: str) -> float:
        if number >= _SINCE_1970 and self.origin_s >= _SINCE_1970:
            return min((number * unit - self.origin_s for unit in (1, 1e-3, 1e-6, 1e-9)), key=abs)
        if reading == "column" and self.origin_s < _SINCE_1970:
            return round(number * self.clock.unit_s - self.origin_s, 9)
        if reading == "samples":
            times = self.clock.seconds
            row = min(max(int(number), 0), len(times) - 1)
            return round(
                float(times[row] - self.origin_s + (number - row) * (times[-1] - times[0]) / (len(times) - 1)), 9
            )
        return number / 1000 if reading == "milliseconds" else number

    def _moment(self, mark: Mark, key: str, cell: float | str, reading: str, after: float | None) -> float:
        if not isinstance(cell, str):
            return self._of_number(cell, reading)
        time = _TIME.fullmatch(cell)
        if time and reading != "clock" and not (reading == "column" and self.recording.clock):
            return _seconds(time, reading == "hours")
        dated = re.search(r"\d[-/. ]\w+[-/. ]\d", cell) and re.search(r"\d{4}|:", cell)
        require(time or dated, f"{mark.place}: {key} '{cell}' is not a number or a time. Write it as 12.5.")
        require(
            self.recording.has_dates if dated else self.recording.clock,
            f"{mark.place}: {key} is '{cell}', but {self.recording.name} has no wall clock"
            f"{' with dates' * bool(dated)}. Give seconds from its first sample.",
        )
        if not time:
            return self._dated(mark, cell)
        of_day = _seconds(time, True)
        if mark.date and self.recording.has_dates and after is None:
            moments = [moment := self._dated(mark, f"{mark.date} {cell}"), moment + DAY_S / 2]
        else:
            moments = [self._time_of_day(mark, of_day, after)]
            if self.twelve_hours and self._outside(moments[0]):
                moments.append(self._time_of_day(mark, (of_day + DAY_S / 2) % DAY_S, after))
        may_be_either = self.twelve_hours and not time[4] and 1 <= int(time[1]) <= 12
        later = [moment for moment in moments[1:] if may_be_either and (after is None or moment > after)]
        return min([moments[0], *later], key=self._outside)

    def _outside(self, moment: float) -> float:
        return max(-moment, moment - self.recording.end_s, 0)

    def _time_of_day(self, mark: Mark, of_day: float, after: float | None) -> float:
        require(of_day <= DAY_S, f"{mark.place}: a time of day cannot be later than 24:00.")
        first_day, end_s = int(self.recording.clock[0][1] // DAY_S), self.recording.end_s
        days = range(first_day - 1, first_day + int(end_s // DAY_S) + 3)
        moments = [self.recording.elapsed_s(DAY_S * day + of_day) for day in days]
        if after is not None:  # an end is the next such time, even past midnight
            return next(
                (m for m in moments if after < m < after + 0.75 * DAY_S), min(moments, key=lambda m: abs(m - after))
            )
        within = [moment for moment in moments if 0 <= moment < end_s]
        require(len(within) < 2, f"{mark.place}: {self.recording.name} covers several days. Add the date to each time.")
        return within[0] if within else min(moments, key=self._outside)

    def _dated(self, mark: Mark, cell: str) -> float:
        year_first = bool(re.match(r"\d{4}", cell))
        orders = [False] if year_first else [True, False] if self.day_first is None else [self.day_first]
        moments = set()
        for day_first in orders:
            try:
                parsed = parser.parse(re.sub(r"\[.*\]", "", cell), dayfirst=day_first)
                if parsed.tzinfo and self.clock.is_utc:
                    moments.add(parsed.timestamp() - self.origin_s)
                else:
                    moments.add(self.recording.elapsed_s(parsed.replace(tzinfo=UTC).timestamp()))
            except (ValueError, ArithmeticError):
                continue
        require(moments, f"{mark.place}: '{cell}' is not a date and time. Write it as 2024-03-05 12:00:02.")
        require(
            sum(self._outside(moment) == 0 for moment in moments) < 2,
            f"{mark.place}: '{cell}' may be day first or month first. Set `day_first` to true or false.",
        )
        return min(moments, key=self._outside)


def _stated(spans: Sequence[Span]) -> list[tuple[float, float]]:
    """Their edges. Rows that have only starts reach from each to the next."""
    starts = sorted(span.start_s for span in spans)
    if len(spans) > 1 and all(span.end_s == math.inf for span in spans) and starts[0] < starts[-1]:
        return list(pairwise(starts))
    return [(span.start_s, span.end_s) for span in spans]


def _in_order(spans: Sequence[Span]) -> bool:
    return all(earlier.start_s <= later.start_s for earlier, later in pairwise(spans))


def _seconds(time: re.Match[str], hours_first: bool) -> float:
    """``hours_first`` says what two parts are. Three are always hours, minutes and seconds."""
    parts = [float(part.replace(",", ".")) for part in time.groups()[:3] if part is not None]
    if time[4]:
        parts[0] = parts[0] % 12 + 12 * (time[4].lower() == "p")
    parts += [0.0] * (len(parts) == 2 and hours_first)
    return sum(part * 60**power for power, part in enumerate(reversed(parts)))


def elapsed_s(time: Time) -> float:
    """A number or ``hh:mm:ss`` as seconds, and anything else as NaN."""
    if isinstance(time, float):
        return time
    return _seconds(found, False) if (found := _TIME.fullmatch(time or "")) else math.nan


def _as_times_of_day(marks: Sequence[Mark]) -> list[Mark]:
    """With 11.10 as 11:10, if all their times are such numbers. A spreadsheet makes that 11.1."""
    times = [time for mark in marks for time in (mark.start, mark.end) if time is not None]
    parts = {time: divmod(round(100 * time, 6), 100) for time in times if isinstance(time, float) and 0 <= time <= 24}
    minutes = [own for _, own in parts.values()]
    if set(times) - set(parts) or not any(minutes) or any(own >= 60 or own % 1 for own in minutes):
        return []
    texts: dict[Time, str] = {time: f"{hours:.0f}:{own:02.0f}" for time, (hours, own) in parts.items()}
    return [replace(mark, start=texts.get(mark.start), end=texts.get(mark.end)) for mark in marks]
