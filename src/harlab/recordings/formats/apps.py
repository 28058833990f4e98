"""Phone apps whose tables need only a word of explanation."""

from collections.abc import Iterator

from harlab.recordings.formats.source import Source
from harlab.recordings.tables.plain import SI, PlainTable


def physics_toolbox(source: Source) -> Iterator[PlainTable]:
    if source.has_columns(r"\bgfx\b"):
        yield PlainTable(source.table, "Physics Toolbox", units=SI)


def sensorlog(source: Source) -> Iterator[PlainTable]:
    if source.has_columns(r"\b(accelerometeraccelerationx|motionuseraccelerationx)"):
        yield PlainTable(source.table, "SensorLog", ios=True)
