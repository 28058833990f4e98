"""Time columns as seconds, from numbers in any unit or from dates, and the rate that a file states."""

import re
from datetime import datetime

import numpy as np
import polars as pl
from dateutil import parser

from harlab.errors import HarlabError, warn
from harlab.recordings.tables.columns import split_measure
from harlab.recordings.tables.options import SECONDS, ReadOptions
from harlab.recordings.tables.sheet import Sheet

_USUAL_HZ = (2.0, 2000.0)  # a factor of 1000, so just one of s, ms, µs and ns fits
_LIKELY_HZ = (8, 1100)
_EPOCH_S = (1.1e9, 2.5e9)  # 2004 to 2049
_DEVICE_TICKS_HZ = (100, 1024, 10_000, 32_768, 10_000_000)
_SPREADSHEET_DAYS = (36_000, 55_000)
_CLOCK = (
    r"(?i)^(?<before>.*?)T?(?<a>\d{1,2}):(?<b>\d\d)(?::(?<c>\d+))?(?:(?<mark>[.,:])(?<part>\d+(?:e-\d+)?))?"
    r"\s*(?<half>[ap])?(?:\.?m\.?)?\s*(?:Z|UTC|GMT)?(?:(?<sign>[-+])(?<zone_h>\d\d):?(?<zone_m>\d\d)?)?(?<after>.*)$"
)


def stated_rate(preamble: str, file_name: str) -> float | None:
    """The rate that the preamble or the file's name gives, if they give just one."""
    number = r"(?<![a-z\d])(\d+(?:[.,]\d+)?)"
    preamble = re.sub(r"\b([1-9]),(\d00)\b", r"\1\2", preamble)  # 1,000 Hz
    named = rf"(?:sampl\w*|update|output|data|frame)[ _]?(?:rate|freq\w*)\W*(?:hz\W*)?{number}\s*(k?)"
    unfiltered = re.sub(r"(?i)(filter|cut-?off|pass|bandwidth)[^\d\n]{0,12}[\d.,]+\s*hz", "", preamble)
    for pattern, text in (
        (named, preamble),
        (rf"{number}\s*(k?)hz", unfiltered),
        (rf"{number}\s*(k?)hz", file_name.replace(",", " ")),
    ):
        found = re.findall(pattern, text, re.IGNORECASE)
        rates = {float(value.replace(",", ".")) * (1000 if kilo else 1) for value, kilo in found} - {0.0}
        if rates:
            return rates.pop() if len(rates) == 1 else None
    return None


def numbers_to_seconds(
    values: np.ndarray, sheet: Sheet, column: int, options: ReadOptions, rate_hz: float | None
) -> tuple[np.ndarray, str]:
    """The times, and how their unit was found."""
    name = sheet.names[column]
    values = _unwrapped(values)
    stated = split_measure(name)[1] or split_measure(f"_ {name.replace('_', ' ').split(' ')[0]}")[1]
    if unit := options.time_unit or (stated if stated in SECONDS else None):
        return values * SECONDS[unit], f"in {unit}, as stated"
    head = values[:20_000][np.isfinite(values[:20_000])]
    steps = np.diff(head)
    if not (steps > 0).any():
        raise HarlabError(
            f"{sheet.locate(1)}: the times in '{name}' do not rise. "
            "Set `time_column`, or `rate_hz` with time_column=none."
        )
    tick = float(np.median(steps[steps > 0]))
    step = tick * (steps > 0).mean()
    if rate_hz and step == 1:
        return values / rate_hz, f"a count of samples at {rate_hz:g} Hz"
    units = {unit: SECONDS[unit] for unit in ("s", "ms", "us", "ns")}
    origin = float(np.median(head))
    if _SPREADSHEET_DAYS[0] < origin < _SPREADSHEET_DAYS[1] and tick < 2e-5:
        return values * SECONDS["days"], "in days, as a spreadsheet counts them"
    for unit, size in units.items():
        if _EPOCH_S[0] < origin * size < _EPOCH_S[1] and 0.5 <= 1 / (step * size) < 5000:
            return values * size, f"in {unit} since 1970"
    low, high = (rate_hz / 1.5, rate_hz * 1.5) if rate_hz else _USUAL_HZ
    for unit, size in units.items():
        if low <= 1 / (step * size) < high and step != 1:
            if not rate_hz and not _LIKELY_HZ[0] <= 1 / (step * size) <= _LIKELY_HZ[1]:
                warn(
                    f"{sheet.locate()}: '{name}' was taken as {unit}, which gives an unusual "
                    f"{1 / (step * size):.4g} Hz. If it counts a device's ticks, set `rate_hz`."
                )
            return values * size, f"in {unit}, the only unit that gives a plausible rate"
    for ticks_hz in _DEVICE_TICKS_HZ:
        if rate_hz and abs(ticks_hz / step / rate_hz - 1) < 0.1:
            return values / ticks_hz, f"in ticks of 1/{ticks_hz:,} s, which give the stated rate"
    raise HarlabError(
        f"{sheet.locate(0)}: '{name}' rises by {step:g} a row, which does not tell its unit. "
        f"Set `time_unit` ({', '.join(units)}), or `rate_hz` with time_column=none."
    )


def _unwrapped(ticks: np.ndarray) -> np.ndarray:
    """A device's clock starts again when its 24 or 32 bits are full."""
    for turn in (2**32, 2**24) if ticks[-1] < 2**32 and (ticks[1:] < ticks[:-1]).any() else ():
        if (wraps := np.diff(ticks, prepend=ticks[0]) < -0.99 * turn).any() and np.nanmax(ticks) < turn:
            return ticks + turn * np.cumsum(wraps)
    return ticks


def dates_to_seconds(cells: pl.Series, sheet: Sheet, options: ReadOptions) -> np.ndarray:
    """Dates with times of day, or times of day alone, in any common spelling."""
    for separator in "T ":
        if re.fullmatch(rf"\d{{4}}-\d\d-\d\d{separator}[\d:.]+Z?", first := cells[0] or ""):
            spelling = f"%Y-%m-%d{separator}%H:%M:%S%.f{'Z' * first.endswith('Z')}"
            parsed = cells.str.to_datetime(spelling, time_unit="us", strict=False, cache=False)
            if parsed.null_count() == cells.null_count():
                return parsed.to_physical().to_numpy() / 1e6
    parts = cells.str.extract_groups(_CLOCK).struct.unnest()
    if len(bad := (parts["a"].is_null() & cells.is_not_null()).arg_true()):
        raise HarlabError(
            f"{sheet.locate(bad[0])}: '{cells[bad[0]][:40]}' is not a time. Mend it, or set `time_column`."
        )
    seconds = parts.select(_seconds_of_day()).to_series().to_numpy()
    dates = (parts["before"] + " " + parts["after"]).str.strip_chars(" ,_").fill_null("")
    if (dates == "").all():
        turn = 86400 if parts["c"].null_count() == cells.null_count() else 3600  # a clock, or minutes and seconds
        return seconds + turn * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -turn / 2)
    return _add_days(seconds, dates, sheet, options)


def _seconds_of_day() -> pl.Expr:
    a, b, c, zone_h, zone_m = (pl.col(name).cast(pl.Float64) for name in ("a", "b", "c", "zone_h", "zone_m"))
    part, half = pl.col("part"), pl.col("half").str.to_lowercase()
    fraction = (
        pl.when(pl.col("mark") == ":")
        .then(part.cast(pl.Float64) / pl.lit(10.0).pow(part.str.len_chars().max()))
        .otherwise(("0." + part).cast(pl.Float64))
    )
    hours = pl.when(half.is_null()).then(a).otherwise(a % 12 + 12 * (half == "p"))
    whole = pl.when(c.is_null() & part.is_not_null()).then(60 * a + b).otherwise(3600 * hours + 60 * b + c.fill_null(0))
    zone = (3600 * zone_h + 60 * zone_m.fill_null(0)) * (1 - 2 * (pl.col("sign") == "-"))
    return whole + fraction.fill_null(0) - zone.fill_null(0)


def _add_days(seconds: np.ndarray, dates: pl.Series, sheet: Sheet, options: ReadOptions) -> np.ndarray:
    """Whether the day or the month comes first matters only if the date changes; then the times may tell."""
    spelled = [date for date in dates.unique(maintain_order=True) if date]
    stated = options.day_first
    if stated is None and (order := re.search(r"\b(d+[./-]m+|m+[./-]d+)[./-]y+", sheet.preamble, re.IGNORECASE)):
        stated = order[1][0].lower() == "d"
    readings = []
    for day_first in (True, False) if stated is None else (stated,):
        days = {date: _day(date, day_first) for date in spelled}
        if None not in days.values():
            readings.append(
                seconds + 86400 * dates.replace_strict(days, default=None, return_dtype=pl.Float64).to_numpy()
            )
    if not readings:
        bad = next((date for date in spelled if _day(date, True) is None and _day(date, False) is None), spelled[-1])
        raise HarlabError(
            f"{sheet.locate(dates.index_of(bad))}: '{bad[:30]}' is not a date. Mend it, or set `day_first`."
        )
    steps = [np.nan_to_num(np.diff(reading)) for reading in readings]
    best = min(range(len(steps)), key=lambda index: abs(steps[index]).sum())
    if not np.allclose(steps[0], steps[-1], atol=1e-3) and abs(steps[best]).max() > 3600:
        row = int(abs(steps[0] - steps[-1]).argmax()) + 1
        raise HarlabError(
            f"{sheet.locate(row)}: '{dates[row]}' may be day first or month first. Set `day_first` to true or false."
        )
    return readings[best]


def _day(date: str, day_first: bool) -> int | None:
    """Days since 1970, or ``None`` if the text is no date in that order."""
    try:
        if numeric := re.fullmatch(r"(\d{1,2})[./ -]+(\d{1,2})[./ -]+(\d{4}|\d\d)\.?", date):
            a, b, year = map(int, numeric.groups())
            parsed = datetime(year + 2000 * (year < 100), *((b, a) if day_first else (a, b)))
        else:
            parsed = parser.parse(re.sub("[年月日]", " ", date), default=datetime(2000, 1, 1), ignoretz=True)
    except (ValueError, OverflowError):
        return None
    return (parsed - datetime(1970, 1, 1)).days
