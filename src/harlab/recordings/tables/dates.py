"""Time columns of text: dates with times of day, or times of day alone, in any common spelling."""

import re
from datetime import datetime

import numpy as np
import polars as pl
from dateutil import parser

from harlab._support import spill
from harlab.errors import HarlabError
from harlab.recordings.rates import add_turns, steps_where
from harlab.recordings.recording import DAY_S
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.sheet import Sheet

_EPOCH = "1970-01-01"
_CLOCK = (
    r"(?i)^(?<before>.*?)T?(?<a>\d{1,2}):(?<b>\d\d)(?::(?<c>\d+))?(?:(?<mark>[.,:])(?<part>\d+(?:e-\d+)?))?"
    r"\s*(?:(?<half>[ap])(?:\.?m)?(?:\b|[_Z])\.?)?"
    r"\s*(?:Z|UTC|GMT)?(?:(?<sign>[-+])(?<zone_h>\d\d):?(?<zone_m>\d\d)?)?(?<after>.*)$"
)
_ZONE_NAME = r"\[[^\]]*\]|\([^)]*\)|\b[A-Za-z]+/[A-Za-z_/+-]+|\b([A-Z]{1,3}[SDE]?T|MES?Z|MSK|UTC)\s*$"


class Dates:
    """Takes a column piece by piece, and keeps of its text only where the date or the zone changes."""

    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        self.sheet = sheet
        self.options = options
        self._seconds = spill.Spool()
        self._runs: list[tuple[int, str, float | None]] = []  # first row, date, offset from UTC
        self._has_hours = False
        self.doubtful_date = ""  # the only date, if its day and month could be exchanged

    def append(self, cells: pl.Series) -> None:
        first_row = self._seconds.n_rows
        first = str(cells.first() or "")
        for separator in "T ":
            if re.fullmatch(rf"\d{{4}}-\d\d-\d\d{separator}[\d:.]+Z?", first):
                spelling = f"%Y-%m-%d{separator}%H:%M:%S%.f{'Z' * first.endswith('Z')}"
                parsed = cells.str.to_datetime(spelling, time_unit="us", strict=False, cache=False)
                if parsed.null_count() == cells.null_count():
                    self._runs.append((first_row, _EPOCH, 0.0 if first.endswith("Z") else None))
                    self._seconds.append(parsed.to_physical().to_numpy() / 1e6)
                    return
        cells = cells.replace("0", None)  # a logger's way of saying that it had no time
        parts = cells.str.extract_groups(_CLOCK).struct.unnest()
        if len(bad := (parts["a"].is_null() & cells.is_not_null()).arg_true()):
            raise HarlabError(
                f"{self.sheet.locate(first_row + bad[0])}: '{cells[bad[0]][:40]}' is not a time. "
                "Mend it, or set `time_column`."
            )
        self._has_hours |= parts["c"].null_count() == cells.null_count()
        self._seconds.append(parts.select(_seconds_of_day() - _zone().fill_null(0)).to_series().to_numpy())
        after = pl.col("after").str.to_uppercase().str.replace_all(_ZONE_NAME, "")
        about = parts.select(date=(pl.col("before") + " " + after).str.strip_chars(" ,_"), zone=_zone())
        runs = about.with_row_index("row", first_row).drop_nulls("date")
        changes = pl.any_horizontal(pl.col("date", "zone").ne_missing(pl.col("date", "zone").shift()))
        self._runs += runs.filter(changes).rows()

    def finish(self) -> tuple[np.ndarray, list[tuple[float, float]]]:
        """The seconds, in UTC if the cells have offsets; and from which of them on each offset holds."""
        seconds = self._seconds.array()
        if any(date for _, date, _ in self._runs):
            days = self._days(seconds)
            for (first, date, _), stop in zip(self._runs, [*(row for row, _, _ in self._runs[1:]), None], strict=True):
                seconds[first:stop] += DAY_S * days[date]
        else:
            turn = DAY_S if self._has_hours else 3600  # a clock, or minutes and seconds
            add_turns(seconds, steps_where(seconds, lambda steps: steps < -turn / 2), turn)
        offsets = [(float(seconds[row]), zone) for row, _, zone in self._runs if zone is not None]
        return seconds, [own for own, last in zip(offsets, [(0, None), *offsets], strict=False) if own[1] != last[1]]

    @property
    def is_wall_clock(self) -> bool:
        return self._has_hours or any(date for _, date, _ in self._runs)

    def _days(self, seconds: np.ndarray) -> dict[str, float]:
        """Whether the day or the month comes first matters only if the date changes; then the times may tell."""
        rows, dates = np.array([row for row, _, _ in self._runs]), [date for _, date, _ in self._runs]
        spelled = [date for date in dict.fromkeys(dates) if date]
        stated = _stated_order(self.sheet.preamble, self.options)
        readings = [
            {date: day_number(date, day_first) for date in spelled}
            for day_first in ((True, False) if stated is None else (stated,))
        ]
        usable: list[dict] = [reading | {"": np.nan} for reading in readings if None not in reading.values()]
        if not usable:
            bad = next((date for date in spelled if all(own[date] is None for own in readings)), spelled[-1])
            raise HarlabError(
                f"{self.sheet.locate(rows[dates.index(bad)])}: '{bad[:30]}' is not a date. Mend it, or set `day_first`."
            )
        within = np.nan_to_num(seconds[rows[1:]] - seconds[rows[1:] - 1])
        steps = [np.nan_to_num(within + DAY_S * np.diff([reading[date] for date in dates])) for reading in usable]
        best = min(range(len(steps)), key=lambda index: abs(steps[index]).sum())
        if not np.allclose(steps[0], steps[-1], atol=1e-3) and abs(steps[best]).max() > 3600:
            run = int(abs(steps[0] - steps[-1]).argmax()) + 1
            raise HarlabError(
                f"{self.sheet.locate(rows[run])}: '{dates[run]}' may be day first or month first. "
                "Set `day_first` to true or false."
            )
        self.doubtful_date = spelled[0] if len(spelled) == 1 and usable[0][spelled[0]] != usable[-1][spelled[0]] else ""
        return usable[best]


def _stated_order(preamble: str, options: ReadOptions) -> bool | None:
    """Whether the day comes first, if the user says so or the preamble gives the format."""
    if options.day_first is not None:
        return options.day_first
    order = re.search(r"\b(d+[./-]m+|m+[./-]d+)[./-]y+", preamble, re.IGNORECASE)
    return order[1][0].lower() == "d" if order else None


def stated_start(preamble: str, options: ReadOptions) -> tuple[float, bool] | None:
    """When a file without times began, if its preamble says; and whether that is UTC."""
    if epoch := re.search(r"\bstart(?:[ _]?time)?\W+(1\d{9}(?:\.\d+)?)\b", preamble, re.IGNORECASE):
        return float(epoch[1]), True
    time = re.search(r"\bstart[^\n]*?(\d\d?):(\d\d):(\d\d(?:\.\d+)?)", preamble, re.IGNORECASE)
    date = re.search(r"\bstart[^\n\d]*(\d{1,4}[-/.]\d\d?[-/.]\d{2,4})", preamble, re.IGNORECASE)
    if not (time and date):
        return None
    day_first = _stated_order(preamble, options)
    days = {day_number(date[1], order) for order in ((True, False) if day_first is None else (day_first,))} - {None}
    day = days.pop() if len(days) == 1 else 0  # a doubtful date leaves the time of day
    return DAY_S * (day or 0) + 3600 * int(time[1]) + 60 * int(time[2]) + float(time[3]), False


def _zone() -> pl.Expr:
    hours, minutes = (pl.col(name).cast(pl.Float64, strict=False) for name in ("zone_h", "zone_m"))
    return (3600 * hours + 60 * minutes.fill_null(0)) * (1 - 2 * (pl.col("sign") == "-"))


def _seconds_of_day() -> pl.Expr:
    a, b, c = (pl.col(name).cast(pl.Float64, strict=False) for name in "abc")
    part, half = pl.col("part"), pl.col("half").str.to_lowercase()
    fraction = (
        pl.when(pl.col("mark") == ":")
        .then(part.cast(pl.Float64, strict=False) / pl.lit(10.0).pow(part.str.len_chars().max()))
        .otherwise(("0." + part).cast(pl.Float64, strict=False))
    )
    hours = pl.when(half.is_null()).then(a).otherwise(a % 12 + 12 * (half == "p"))
    whole = pl.when(c.is_null() & part.is_not_null()).then(60 * a + b).otherwise(3600 * hours + 60 * b + c.fill_null(0))
    return whole + fraction.fill_null(0)


def day_number(date: str, day_first: bool) -> int | None:
    """Days since 1970, or ``None`` if the text is no date in that order."""
    try:
        if numeric := re.fullmatch(r"(\d{1,2})[./ -]+(\d{1,2})[./ -]+(\d{4}|\d\d)\.?", date):
            a, b, year = map(int, numeric.groups())
            parsed = datetime(year + 2000 * (year < 100), *((b, a) if day_first else (a, b)))
        else:
            parsed = parser.parse(re.sub("[年月日]", " ", date), default=datetime(2000, 1, 1), ignoretz=True)
    except (ValueError, ArithmeticError):
        return None
    return (parsed - datetime(1970, 1, 1)).days
