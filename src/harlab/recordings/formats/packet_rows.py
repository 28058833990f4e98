"""Tables in which a row holds a packet, and each of its cells all the samples of one axis: ``1|2|3`` or ``[1, 2]``."""

import re
from collections.abc import Iterator

import polars as pl

from harlab.recordings.formats.packets import unpacked
from harlab.recordings.formats.source import Source, read_records
from harlab.recordings.tables.columns import interpret
from harlab.recordings.tables.plain import PlainTable

_PACKET = re.compile(r"\[[-\d.eE]+(?:,? ?[-\d.eE]+)+\]|(?:\|[-\d.eE]+){2,}")


def packet_rows(source: Source) -> Iterator[PlainTable]:
    header, row, *_ = [*source.text.split("\n", 2), ""]
    if "|" in header or len(row) > 20_000 or len(_PACKET.findall(row)) < 3:
        return
    records = read_records(source.file, re.escape(header), source.options.encoding)
    frame, lists = unpacked(pl.DataFrame(records), source.file.location)
    if sum(bool(interpret(name).axis) for name in lists) >= 3:
        yield PlainTable(frame, "rows of packets")  # the reader spreads the samples that share a timestamp
