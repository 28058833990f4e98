"""Time columns of numbers as seconds, and the rate that a file states."""

import re

import numpy as np

from harlab.errors import HarlabError, warn
from harlab.recordings.rates import add_turns, steps_where
from harlab.recordings.tables.columns import split_measure, squashed
from harlab.recordings.tables.options import SECONDS, ReadOptions
from harlab.recordings.tables.plain import PlainTable
from harlab.recordings.tables.sheet import Sheet

GUESSED = "the only unit that gives a plausible rate"
_USUAL_HZ = (2.0, 2000.0)  # a factor of 1000, so just one of s, ms, µs and ns fits
_LIKELY_HZ = (8, 1100)
EPOCH_S = (1.1e9, 2.5e9)  # 2004 to 2049
_DEVICE_TICKS_HZ = (100, 1024, 10_000, 32_768, 10_000_000)
_SPREADSHEET_DAYS = (36_000, 55_000)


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


def unit_of(
    values: np.ndarray, name: str, sheet: Sheet, table: PlainTable, options: ReadOptions, rate_hz: float | None
) -> tuple[float, str]:
    """The seconds in one unit of a time column, and how that was found."""
    stated = split_measure(name)[1] or split_measure(f"_ {name.replace('_', ' ').split(' ')[0]}")[1]
    if unit := options.time_unit or (stated if stated in SECONDS else None):
        return SECONDS[unit], f"in {unit}, as stated"
    head = values[:20_000][np.isfinite(values[:20_000])]
    steps = np.diff(head)
    steps = steps[np.isfinite(steps)]
    if not (steps > 0).any():
        raise HarlabError(
            f"{sheet.locate(1)}: the times in '{name}' do not rise. "
            "Set `time_column`, or `rate_hz` with time_column=none."
        )
    tick = float(np.median(steps[steps > 0]))
    step = tick * (steps != 0).mean()
    tick_hz = table.ticks_hz.get(squashed(name))
    if tick_hz and (not rate_hz or 0.1 < tick_hz / step / rate_hz < 10):
        return 1 / tick_hz, f"in {table.device}'s ticks of 1/{tick_hz:,.0f} s"
    if rate_hz and step == 1:
        return 1 / rate_hz, f"a count of samples at {rate_hz:g} Hz"
    units = {unit: SECONDS[unit] for unit in ("s", "ms", "us", "ns")}
    origin = float(np.median(head))
    if _SPREADSHEET_DAYS[0] < origin < _SPREADSHEET_DAYS[1] and tick < 2e-5:
        return SECONDS["days"], "in days, as a spreadsheet counts them"
    for unit, size in units.items():
        if EPOCH_S[0] < origin * size < EPOCH_S[1] and 0.5 <= 1 / (step * size) < 5000:
            return size, f"in {unit} since 1970"
    low, high = (rate_hz / 1.5, rate_hz * 1.5) if rate_hz else _USUAL_HZ
    for unit, size in units.items():
        if low <= 1 / (step * size) < high and step != 1:
            if not rate_hz and not _LIKELY_HZ[0] <= 1 / (step * size) <= _LIKELY_HZ[1]:
                warn(
                    f"{sheet.locate()}: '{name}' was taken as {unit}, which gives an unusual "
                    f"{1 / (step * size):.4g} Hz. If it counts a device's ticks, set `rate_hz`."
                )
            return size, f"in {unit}, {GUESSED}"
    for ticks_hz in _DEVICE_TICKS_HZ:
        if rate_hz and abs(ticks_hz / step / rate_hz - 1) < 0.1:
            return 1 / ticks_hz, f"in ticks of 1/{ticks_hz:,} s, which give the stated rate"
    raise HarlabError(
        f"{sheet.locate(0)}: '{name}' rises by {step:g} a row, which does not tell its unit. "
        f"Set `time_unit` ({', '.join(units)}), or `rate_hz` with time_column=none."
    )


def unwrap(ticks: np.ndarray) -> int:
    """A device's counter starts again when its bits are full. Adds those turns in place, and gives their number."""
    falls = steps_where(ticks, lambda steps: steps < 0)
    head = np.diff(ticks[:2000])
    if not len(falls) or not (head > 0).any():
        return 0
    widths = (24, 32) if (head[np.isfinite(head)] % 1).any() else (8, 12, 16, 20, 24, 28, 31, 32)
    usual, drops = np.median(head[head > 0]), ticks[falls] - ticks[falls + 1]
    after = ticks[np.minimum(falls + 2, len(ticks) - 1)]
    for turn in (2.0**bits for bits in widths):
        # A wrap is one usual step, or a short gap, short of a whole turn; and the count goes on from there.
        wraps = falls[
            (drops < turn) & (turn - drops <= max(2.5 * usual, 0.01 * turn)) & (after < ticks[falls] - turn / 2)
        ]
        if len(wraps) and turn > 8 * usual and np.nanmax(ticks) - np.nanmin(ticks) < turn:
            add_turns(ticks, wraps, turn)
            return len(wraps)
    return 0
