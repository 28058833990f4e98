"""The names of the numbers in a printed line, from the texts around them."""

import re

from harlab.recordings.tables.columns import interpret, measures_in

PUNCTUATION = " \t,;:=|\"'"


def names_in(texts: tuple[str, ...]) -> list[str]:
    """The text before a number names it. A sensor's name holds for three axes, as does a unit after any of them."""
    names: list[str] = []
    units, sensor = [], ""  # a unit is that of the number before its text
    for k, text in enumerate(texts):
        first, _, rest = re.sub(r"[\s,;|]+", " ", text).partition(" ")
        is_unit = k > 0 and bool(measures_in(first)) and (bool(rest) or k == len(texts) - 1)
        units.append(first if is_unit else "")
        label = (rest if is_unit else text).strip(PUNCTUATION)
        if interpret(last := label.rpartition(":")[2].strip()).sensor:  # after a logger's tag
            label = last
        if re.fullmatch(r"[DEIVW] \(", label):  # ESP-IDF's prefix
            label = "time (ms)"
        elif re.fullmatch("[yz]?", label, re.IGNORECASE) and sensor and not names[-1].lower().endswith("z"):
            label = f"{sensor} {label or 'yz'[names[-1].lower().endswith('y')]}"
        elif interpret(label).sensor and not interpret(label).axis:
            sensor, label = label, f"{label} x"
        else:
            sensor = re.sub(r"(?i)[\W_]+x$", "", label) if re.search(r"(?i)[\W_]x$", label) else ""
        names.append(label)
    return [_with_unit(name, names[k : k + 3], units[k + 1 :]) for k, name in enumerate(names[:-1])]


def _with_unit(name: str, from_here: list[str], units_after: list[str]) -> str:
    """An axis has the unit that follows its sensor's z."""
    to_z = next((k for k, own in enumerate(from_here[: len(units_after)]) if own.lower().endswith("z")), 0)
    return f"{name} ({units_after[to_z]})" if interpret(name).axis and units_after[to_z] else name
