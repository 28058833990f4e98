"""What a user can state about their files, in place of what the reader would conclude."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import PurePosixPath
from typing import Any
from zoneinfo import available_timezones

from harlab._support.parts import locate
from harlab.errors import HarlabError, check_choice, require
from harlab.recordings.files import File
from harlab.recordings.tables.words import words
from harlab.signal.gravity import STANDARD_GRAVITY

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "days": 86400.0}
ACCELERATIONS = {"m/s2": 1.0, "g": STANDARD_GRAVITY, "mg": STANDARD_GRAVITY / 1000}
TURN_RATES = {"rad/s": 1.0, "deg/s": math.pi / 180, "mdeg/s": math.pi / 180_000, "rpm": math.pi / 30}
FIELDS = {"uT": 1.0, "nT": 1e-3, "gauss": 100.0, "mgauss": 0.1, "mT": 1e3, "T": 1e6}
# Units that are believed where they are stated but never inferred, as multiples of one that is.
RARE_MEASURES = {
    "g/64": (1 / 64, "g"),
    "cm/s2": (0.01, "m/s2"),
    "mm/s2": (0.001, "m/s2"),
    "ft/s2": (0.3048, "m/s2"),
    "mrad/s": (0.001, "rad/s"),
    "rev/s": (360.0, "deg/s"),
}
SENSOR_OF_MEASURE = (
    dict.fromkeys(ACCELERATIONS, "acc") | dict.fromkeys(TURN_RATES, "gyro") | dict.fromkeys(FIELDS, "mag")
)
SENSOR_OF_MEASURE |= {rare: SENSOR_OF_MEASURE[usual] for rare, (_, usual) in RARE_MEASURES.items()}


@dataclass(kw_only=True)
class ReadOptions:
    """``None`` leaves a matter to the reader. docs/reading.md describes each."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_line: int | None = None
    time_column: str | None = None
    time_unit: str | None = None
    day_first: bool | None = None
    rate_hz: float | None = None
    sensor: str | None = None
    acc_unit: str | None = None
    gyro_unit: str | None = None
    gravity: bool | None = None
    columns: Mapping[str, str] | Sequence[str] | None = None
    files: Mapping[str, str] | None = None
    max_gap_s: float = 1.0
    resample_hz: float | None = None
    round_rate: bool | None = None
    acc_scale: float | None = None
    acc_zero: float | None = None
    gyro_scale: float | None = None
    gyro_zero: float | None = None
    reverse_acc: bool | None = None
    timezone: str | None = None
    hold_sleep: bool | None = None
    epoch: str | None = None
    adapters: Sequence[str | Callable[..., Any]] | None = None

    def __post_init__(self) -> None:
        self.separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(self.separator or "", self.separator)
        self.acc_unit = self.acc_unit and str(self.acc_unit).replace("^", "").replace("²", "2")
        require(self.separator is None or len(self.separator) == 1, "separator must be one character, tab or space.")
        check_choice("decimal", self.decimal, [".", ",", None])
        check_choice("time_unit", self.time_unit, [*SECONDS, None])
        check_choice("acc_unit", self.acc_unit, [*ACCELERATIONS, None])
        check_choice("gyro_unit", self.gyro_unit, [*TURN_RATES, None])
        for name in ("rate_hz", "resample_hz", "max_gap_s", "header_line", "acc_scale", "gyro_scale"):
            value = getattr(self, name)
            require(value is None or 0 < value < math.inf, f"{name} must be a positive number, not {value}.")
        for zero, scale in (("acc_zero", self.acc_scale), ("gyro_zero", self.gyro_scale)):
            require(getattr(self, zero) is None or scale, f"{zero} needs {zero.replace('zero', 'scale')} too.")
        if self.timezone is not None:
            check_choice("timezone", self.timezone, sorted(available_timezones()))
        epoch_s(self.epoch)

    def own_adapters(self) -> list[Callable[..., Any]]:
        given = self.adapters if isinstance(self.adapters, list | tuple) else [self.adapters] * bool(self.adapters)
        found = [own if callable(own) else locate(str(own)) for own in given]
        require(all(map(callable, found)), f"`adapters` must name functions, as in [my_formats.acme], not {given}.")
        return found

    def keys_naming(self, file: File) -> list[str]:
        """The keys of ``files`` that name a file, with or without its ending."""
        own = {words(file.stem), words(PurePosixPath(file.name).name)}
        return [key for key in self.files or {} if words(str(key)) in own]

    def stated_for(self, file: File) -> str | None:
        """What ``files`` says of a file."""
        return next(((self.files or {})[key] for key in self.keys_naming(file)), None)


def epoch_s(epoch: str | None) -> float:
    """A year or a date, in seconds since 1970."""
    text = str(epoch or 1970)
    try:
        return datetime.fromisoformat(f"{text}-01-01" if len(text) == 4 else text).replace(tzinfo=UTC).timestamp()
    except ValueError:
        raise HarlabError(f"epoch must be a year or a date, such as 2000 or 1989-12-31, not {epoch}.") from None


@contextmanager
def options_under(group: str) -> Iterator[None]:
    """Spell the options that an error names as the overrides that set them."""
    try:
        yield
    except HarlabError as error:
        raise HarlabError(re.sub(r"`(\w+)`", rf"{group}.\1", str(error))) from None
