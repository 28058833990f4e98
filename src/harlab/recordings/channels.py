"""Channel names: ``[<unit>_]<sensor>_<axis>``, as in ``left_arm_gyro_x`` or ``acc_z``."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from harlab.errors import HarlabError

AXES = {"acc": "xyz", "linacc": "xyz", "gyro": "xyz", "mag": "xyz", "quat": "wxyz"}
_NAME = re.compile(rf"(?:(.+)_)?({'|'.join(AXES)})_([wxyz])")


class Channel(NamedTuple):
    unit: str  # the worn device or body segment; empty if there is only one
    sensor: str
    axis: str

    @classmethod
    def parse(cls, name: str) -> "Channel":
        if not (match := _NAME.fullmatch(name)):
            raise HarlabError(
                f"'{name}' is not a channel name. Use [<unit>_]<{'|'.join(AXES)}>_<axis>, as in wrist_acc_x."
            )
        return cls(match[1] or "", match[2], match[3])

    @property
    def name(self) -> str:
        return "_".join(part for part in self if part)


def channel_names(sensors: Iterable[str], units: Iterable[str] = ("",)) -> tuple[str, ...]:
    """Every axis of every sensor of every unit."""
    sensors = list(sensors)
    return tuple(Channel(u, sensor, axis).name for u in units for sensor in sensors for axis in AXES[sensor])


def vectors(names: Sequence[str], *sensors: str) -> dict[tuple[str, str], list[int]]:
    """The rows of each (unit, sensor) that has all its axes, in axis order. Name sensors to get only those."""
    rows = {Channel.parse(name): row for row, name in enumerate(names)}
    return {
        (unit, sensor): [rows[Channel(unit, sensor, axis)] for axis in AXES[sensor]]
        for unit, sensor, _ in rows
        if sensor in (sensors or AXES) and all(Channel(unit, sensor, axis) in rows for axis in AXES[sensor])
    }
