"""Tables from lines that a program printed, such as ``0.1, 0.2, 9.8`` or ``Accel X: 0.1 Y: 0.2 Z: 9.8 m/s^2``."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from harlab.recordings.tables.columns import interpret, measures_in

_NUMBER = re.compile(r"((?<![\w^.])[-+]?(?:\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|nan\b))")
_DECIMAL_COMMAS = re.compile(r"\d,\d+\"?[\t; ]+\D*\d+,\d|\"-?\d+,\d+\"")
_PUNCTUATION = " \t,;:=|\"'"
_LEAST_SHARE = 0.1  # of the lines. A form that is rarer is a message, or a line that was cut.


def printed_tables(lines: list[tuple[str, str]]) -> Iterator[tuple[pl.DataFrame, list[str]]]:
    """From ``(time or "", text)``: a table and its names for each usual form of line with three numbers or more."""
    forms: dict[tuple[str, ...], list[list[str]]] = defaultdict(list)
    for time, text in lines:
        if _DECIMAL_COMMAS.search(text):
            text = re.sub(r"(?<![\d.,])(?<!,-)(\d+),(\d+)(?![\d.]|,-?\d)", r"\1.\2", text)
        parts = _NUMBER.split(text.replace("−", "-"))
        forms[tuple(part.strip(_PUNCTUATION) for part in parts[::2])].append([time, *parts[1::2]])
    headers = [re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", f[0]) else r"\s+", f[0]) for f in forms if len(f) == 1]
    for form, rows in forms.items():
        if len(form) > 3 and len(rows) >= _LEAST_SHARE * len(lines):
            values = np.array([row[1:] for row in rows], float)
            frame, names = pl.DataFrame(values, orient="row"), _names(form, headers, values)
            if rows[0][0]:
                frame, names = frame.insert_column(0, pl.Series("time", [row[0] for row in rows])), ["time", *names]
            yield frame, names


def _names(form: tuple[str, ...], headers: list[list[str]], values: np.ndarray) -> list[str]:
    n = values.shape[1]
    if any(form[:-1]):
        return _labels(form)
    for header in headers:
        if len(header) == n and any(interpret(name).axis for name in header):
            return header
    has_clock = n % 3 == 1 and (np.diff(values[:, 0]) > 0).mean() > 0.9
    return ["board time"] * int(has_clock) + [f"column_{k + 1}" for k in range(n - int(has_clock))]


def _labels(form: tuple[str, ...]) -> list[str]:
    """The text before a number names it. A sensor's name holds for three axes, as does a unit after any of them."""
    names, units, sensor = [], [], ""
    for text in form:
        first, _, rest = re.sub(r"[\s,;|]+", " ", text).partition(" ")
        is_unit = bool(names) and bool(measures_in(first)) and (bool(rest) or len(names) == len(form) - 1)
        units.append(first if is_unit else "")
        label = (rest if is_unit else text).strip(_PUNCTUATION)
        if re.fullmatch("[yz]?", label, re.IGNORECASE) and sensor and not names[-1].lower().endswith("z"):
            label = f"{sensor} {label or 'yz'[names[-1].lower().endswith('y')]}"
        elif interpret(label).sensor and not interpret(label).axis:
            sensor, label = label, f"{label} x"
        else:
            sensor = re.sub(r"(?i)[\W_]+x$", "", label) if re.search(r"(?i)[\W_]x$", label) else ""
        names.append(label)
    ends = (
        next((j for j in range(k, k + 3) if names[j % len(names)].lower().endswith("z")), k)
        for k in range(len(form) - 1)
    )
    closing = [units[min(end + 1, len(units) - 1)] if interpret(names[k]).axis else "" for k, end in enumerate(ends)]
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, closing, strict=False)]
