"""Empatica E4's ``ACC.csv``: a row with the start, a row with the rate, and then samples in 1/64 g."""

import re
from collections.abc import Iterator

from harlab.recordings.formats.source import Source
from harlab.recordings.tables.options import epoch_s
from harlab.recordings.tables.plain import PlainTable
from harlab.recordings.tables.text_sheet import TextSheet

_FIRST_ROWS = re.compile(r"((1\d{9}(?:\.\d*)?)|20\d\d-\d\d-\d\d [\d:.]+) \1 \1\n(\d+(?:\.\d*)?) \3 \3")


def empatica(source: Source) -> Iterator[PlainTable]:
    found = _FIRST_ROWS.fullmatch("\n".join(map(" ".join, source.rows[:2])).replace(",", "."))
    if found and isinstance(table := source.table, TextSheet) and not table.has_header:
        table.skip(2)
        yield PlainTable(
            table,
            "Empatica E4",
            names=[f"acc_{axis} (g/64)" for axis in "xyz"],
            rate_hz=float(found[3]),
            start_s=float(found[2]) if found[2] else epoch_s(found[1]),
            local_clock=not found[2],
        )
