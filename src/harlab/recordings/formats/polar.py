"""Polar's sensors, as Polar Sensor Logger and the maker's example apps write them. They count nanoseconds from 2000."""

import re
from collections.abc import Iterator

from harlab.recordings.formats.source import Source
from harlab.recordings.tables.plain import PlainTable

_SINCE_2000 = re.compile(r"^\W*([5-9]|10)\d{17}\b", re.MULTILINE)  # 2015 to 2034


def polar(source: Source) -> Iterator[PlainTable]:
    if source.has_columns(r"^phonetimestamp sensortimestamp"):
        # The sensor's clock is even but may never have been set. The phone's is right, but times only the packets.
        names = [name.replace("[G]", "[gauss]") for name in source.names]
        yield PlainTable(source.table, "Polar", names=names, wall_column=names[0])
    elif source.has_columns(r"^(sensor)?timestamp(ns)? x(mg|dps|degsec|gauss) ") and _SINCE_2000.search(source.text):
        names = ["timestamp (ns)", *source.names[1:]]
        yield PlainTable(source.table, "Polar", names=names, epoch="2000", local_clock=True)
