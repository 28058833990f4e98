"""What a board prints, as a serial monitor saves it: each line after the time at which it came."""

import re
from collections.abc import Iterator, Mapping

from harlab.recordings.formats.printed import printed_tables
from harlab.recordings.formats.source import Source
from harlab.recordings.tables.plain import PlainTable
from harlab.recordings.text import read_utf8

# Arduino's IDE writes "12:00:00.000 -> ", PlatformIO "12:00:00.000 > ", and terminals "[2024-03-05 12:00:00.000] ".
_STAMP = re.compile(r"""^[\s"'\[]*((?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,]\d+)?)(?:\s*-?>|\])""")


def serial_log(source: Source) -> Iterator[PlainTable]:
    first = [line for line in source.text.splitlines() if line.strip(' \t,;"')]
    if sum(bool(_STAMP.match(line)) for line in first) <= len(first) / 2:
        return
    stated = source.options.columns
    if stated and not isinstance(stated, Mapping) and len(stated) == len(source.names):
        return  # the user has named the cells of the lines as they stand
    lines = read_utf8(source.file, source.options.encoding)[0].decode().splitlines()
    stamped = [(found[1], line[found.end() :]) for line in lines if (found := _STAMP.match(line))]
    tables = list(printed_tables(stamped))
    n_left = sum(map(bool, map(str.strip, lines))) - sum(len(frame) for frame, _ in tables)
    notes = [f"Left out {n_left:,} of the log's lines, which hold no whole sample."] * bool(n_left)
    for frame, names in tables:
        yield PlainTable(frame, "a serial monitor", names=names, notes=notes)
