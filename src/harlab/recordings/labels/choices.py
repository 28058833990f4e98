"""What a user can state about their labels, and whether each statement was of any use."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from harlab.errors import check_choice, listing, require, unknown, warn
from harlab.recordings.labels.diary import READINGS
from harlab.recordings.tables.columns import squashed

Names = Sequence[str | int] | str | int | None


@dataclass(kw_only=True)
class LabelOptions:
    """docs/annotations.md describes each."""

    label_times: str | None = None
    label_column: str | None = None
    tier: Names = None
    annotator: Names = None
    label_offset_s: float | Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        check_choice("data.label_times", self.label_times, [*READINGS, None])
        given = self.label_offset_s
        for offset_s in given.values() if isinstance(given, Mapping) else [given or 0]:
            require(
                isinstance(offset_s, int | float) and math.isfinite(offset_s),
                f"data.label_offset_s must be seconds, or seconds for each file, not {offset_s}.",
            )


class Choices:
    """The options while a dataset is read. It remembers what each could have named, and what it did name."""

    def __init__(self, options: LabelOptions, encoding: str | None = None) -> None:
        self.options = options
        self.encoding = encoding
        self._offered: dict[str, dict[str, None]] = defaultdict(dict)
        self._used: set[tuple[str, str]] = set()

    def wanted(self, setting: str) -> list[str]:
        value = getattr(self.options, setting)
        if isinstance(value, Mapping):
            return list(map(str, value))
        if value is None or setting == "label_offset_s":
            return []
        return [str(value)] if isinstance(value, str | int | float) else list(map(str, value))

    def among(self, setting: str, names: Iterable[str]) -> list[str]:
        """Those of the names that the setting asks for, in its order."""
        known = [name for name in dict.fromkeys(names) if name]
        self._offered[setting] |= dict.fromkeys(known)
        found = {wanted: matches(wanted, known) for wanted in self.wanted(setting)}
        self._used |= {(setting, wanted) for wanted, own in found.items() if own}
        return [name for own in found.values() for name in own]

    def offset_s(self, recording: str) -> float:
        """A mapping names a recording as the manifest does, with or without its ending."""
        given = self.options.label_offset_s
        if not isinstance(given, Mapping):
            return float(given or 0)
        self._offered["label_offset_s"][recording] = None
        for name, offset_s in given.items():
            if matches(_bare(str(name)), [_bare(recording)]):
                self._used.add(("label_offset_s", str(name)))
                return float(offset_s)
        return 0.0

    def times_were_read(self) -> None:
        self._used.add(("label_times", str(self.options.label_times)))

    def check_used(self) -> None:
        for setting in ("label_column", "tier", "annotator", "label_offset_s", "label_times"):
            if idle := [name for name in self.wanted(setting) if (setting, name) not in self._used]:
                if self._offered[setting]:
                    raise unknown(f"name in data.{setting}:", idle[0], self._offered[setting])
                warn(f"data.{setting} has no effect: these labels have nothing that {listing(idle)} applies to.")


def matches(wanted: str, names: Sequence[str]) -> list[str]:
    """By the very name, else in any spelling, else by a number that a name ends with, as 1 picks ``coder_1``."""
    numbered = re.compile(rf"(.*\D)?0*{re.escape(wanted)}")
    return (
        [name for name in names if name == wanted]
        or [name for name in names if squashed(name) == squashed(wanted) != ""]
        or [name for name in names if wanted.isdecimal() and numbered.fullmatch(name)]
    )


def _bare(path: str) -> str:
    return str(PurePosixPath(path)).removesuffix(PurePosixPath(path).suffix)
