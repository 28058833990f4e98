"""Garmin's FIT, converted to a table: a row holds a packet, and each of its cells all the samples of one axis."""

import re
from collections.abc import Iterator

import polars as pl

from harlab.recordings.formats.packets import unpacked
from harlab.recordings.formats.source import Source, read_records
from harlab.recordings.tables.plain import PlainTable
from harlab.recordings.tables.words import words

_OFFSETS = "sample_time_offset"  # in ms from the row's timestamp
_HEADER = "sample.?time.?offset"
_EPOCH, _UNIX_FROM_S = "1989-12-31", 1.4e9  # FIT's own seconds reach that in 2034; it had no such samples before 2014


def fit_table(source: Source) -> Iterator[PlainTable]:
    if not re.search(rf"(?is){_HEADER}.*\d(\||, )-?[\d.]+(\||, )", source.text):
        return
    frame = pl.DataFrame(read_records(source.file, _HEADER, source.options.encoding))
    frame = frame.rename(lambda name: words(name).replace(" ", "_")).filter(pl.col(_OFFSETS) != "")
    frame, lists = unpacked(frame, source.file.location)
    frame = frame.drop(name for name in lists if f"calibrated_{name}" in lists)  # raw counts
    seconds = frame["timestamp"].cast(pl.Float64, strict=False)
    seconds /= 1000 if (seconds > 100 * _UNIX_FROM_S).any() else 1  # milliseconds
    epoch = _EPOCH if (seconds < _UNIX_FROM_S).any() else None
    if seconds.null_count():
        seconds = frame["timestamp"].str.to_datetime(time_unit="ms").dt.epoch("ms") / 1000
    offsets = [name for name in (_OFFSETS, "timestamp_ms") if name in frame.columns]
    seconds += sum(frame[name].cast(pl.Float64, strict=False).fill_null(0) for name in offsets) / 1000
    frame = frame.drop("timestamp", *offsets).with_columns(seconds.alias("time (s)"))
    yield PlainTable(frame, "FIT", units={"gyro": "deg/s"}, epoch=epoch)
