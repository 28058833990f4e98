"""Xsens's text exports. The DOT and the MT share their column names, but neither their units nor their ticks."""

import re
from collections.abc import Iterator

from harlab.recordings.formats.source import Source
from harlab.recordings.tables.plain import SI, PlainTable


def xsens(source: Source) -> Iterator[PlainTable]:
    is_recent = source.has_columns(r"\b(packetcounter|sampletimefine|freeaccx)\b")
    if not is_recent and not source.has_columns(r"^counter (accx|gyrx) "):
        return
    table = source.table
    if is_recent and re.search("DeviceTag|Xsens DOT|Movella DOT", table.preamble, re.IGNORECASE):
        yield PlainTable(table, "Xsens DOT", units=SI | {"gyro": "deg/s"}, ticks_hz={"sampletimefine": 1e6})
    elif re.search("^//" if is_recent else "^// *Start Time", table.preamble, re.IGNORECASE | re.MULTILINE):
        yield PlainTable(table, "Xsens MT", units=SI, ticks_hz={"sampletimefine": 1e4})
    elif is_recent:
        yield PlainTable(table, "Xsens", units={"acc": "m/s2", "linacc": "m/s2"})
