"""What a board prints, as a serial monitor saves it: each line after the time at which it came, or as name: value."""

import re
from collections.abc import Iterator, Mapping

from harlab.recordings.formats.printed import printed_tables
from harlab.recordings.formats.source import Source
from harlab.recordings.tables.plain import PlainTable
from harlab.recordings.text import read_utf8

# Arduino's IDE writes "12:00:00.000 -> ", PlatformIO "12:00:00.000 > ", and terminals "[2024-03-05 12:00:00.000] ".
# A mere space counts only before what would be no table with spaces between its cells.
_TIME = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,]\d+)?"
_STAMP = re.compile(rf"""^[\s"'\[]*({_TIME})(?:\s*-?>|\]| (?=-?\d+\.\d+,|[A-Za-z][\w ]*[:=]))""")
_NAMED = re.compile(r"[A-Za-z]\w{0,30} ?[:=]\s*[-+]?\d")


def serial_log(source: Source) -> Iterator[PlainTable]:
    first = [line for line in source.text.splitlines() if line.strip(' \t,;"')]
    is_stamped = sum(bool(_STAMP.match(line)) for line in first) > len(first) / 2
    if not is_stamped and sum(len(_NAMED.findall(line)) > 2 for line in first[-90:]) <= len(first[-90:]) / 3:
        return
    stated = source.options.columns
    if stated and not isinstance(stated, Mapping) and len(stated) == len(source.names):
        return  # the user has named the cells of the lines as they stand
    lines = read_utf8(source.file, source.options.encoding)[0].decode().splitlines()
    stamped = [(found[1], line[found.end() :]) for line in lines if (found := _STAMP.match(line))]
    tables = list(printed_tables(stamped if is_stamped else [("", line) for line in lines]))
    n_left = sum(map(bool, map(str.strip, lines))) - sum(len(frame) for frame, _ in tables)
    notes = [f"Left out {n_left:,} of the log's lines, which hold no whole sample."] * bool(n_left)
    for frame, names in tables:
        yield PlainTable(frame, "a serial monitor", names=names, notes=notes)
