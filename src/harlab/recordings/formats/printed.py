"""Tables from lines that a program printed, such as ``0.1, 0.2, 9.8`` or ``Accel X: 0.1 Y: 0.2 Z: 9.8 m/s^2``."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from harlab.recordings.formats.printed_names import PUNCTUATION, names_in
from harlab.recordings.recording import DAY_S
from harlab.recordings.tables.columns import interpret, is_time

_NUMBER = re.compile(r"((?<![\w^.])[-+]?(?:\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|nan\b))")
_DECIMAL_COMMAS = re.compile(r"\d,\d+\"?[\t; ]+\D*\d+,\d|\"-?\d+,\d+\"")
_MOST_DELAY_S = 0.25
_LEAST_SHARE = 0.1  # of the lines. A form that is rarer is a message, or a line that was cut.


def printed_tables(lines: list[tuple[str, str]]) -> Iterator[tuple[pl.DataFrame, list[str]]]:
    """From ``(time or "", text)``: a table and its names for each usual form of line with three numbers or more."""
    forms: dict[tuple[str, ...], list[list[str]]] = defaultdict(list)
    for time, text in lines:
        if _DECIMAL_COMMAS.search(text):
            text = re.sub(r"(?<![\d.,])(?<!,-)(\d+),(\d+)(?![\d.]|,-?\d)", r"\1.\2", text)
        parts = _NUMBER.split(text.replace("−", "-"))
        forms[tuple(part.strip(PUNCTUATION) for part in parts[::2])].append([time, *parts[1::2]])
    headers = [re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", f[0]) else r"\s+", f[0]) for f in forms if len(f) == 1]
    for form, rows in forms.items():
        if len(form) > 3 and len(rows) >= _LEAST_SHARE * len(lines):
            values = np.array([row[1:] for row in rows], float)
            frame, names = pl.DataFrame(values, orient="row"), _names(form, headers, values)
            if rows[0][0]:
                stamps = [row[0] for row in rows]
                frame.insert_column(0, pl.Series("time", stamps if any(map(is_time, names)) else _evened(stamps)))
                names = ["time", *names]
            yield frame, names


def _names(form: tuple[str, ...], headers: list[list[str]], values: np.ndarray) -> list[str]:
    n = values.shape[1]
    if any(form[1:-1]) or interpret(form[0]).sensor:
        return names_in(form)
    for header in headers:
        if len(header) == n and any(interpret(name).axis for name in header):
            return header
    has_clock = n % 3 == 1 and (np.diff(values[:, 0]) > 0).mean() > 0.9
    return ["board time"] * int(has_clock) + [f"column_{k + 1}" for k in range(n - int(has_clock))]


def _evened(stamps: list[str]) -> list[str]:
    """A board prints at an even pace, but its lines arrive in bursts. Each unbroken stretch gets its mean pace."""
    parts = [stamp.replace(",", ".").replace("T", " ").rpartition(" ") for stamp in stamps]
    seconds = np.array([time.split(":") for _, _, time in parts], float) @ [3600, 60, 1]
    steps = np.diff(seconds)
    for own in np.split(seconds, np.flatnonzero((steps < 0) | (steps > 1)) + 1):
        if len(own) > 20 and (np.diff(own) < 0.25 * np.ptp(own) / len(own)).mean() > 0.1:
            even = np.polynomial.Polynomial.fit(np.arange(len(own)), own, 1)(np.arange(len(own)))
            if abs(even - own).max() < _MOST_DELAY_S and even[0] >= 0 and even[-1] < DAY_S:
                own[:] = even
    return [
        f"{date}{space}{s // 3600:02.0f}:{s // 60 % 60:02.0f}:{s % 60:09.6f}"
        for (date, space, _), s in zip(parts, seconds.round(6).tolist(), strict=True)
    ]
