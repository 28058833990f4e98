"""Garmin's FIT, converted to a table: a row holds a packet, and each of its cells all the samples of one axis."""

import re
from collections.abc import Iterator

import polars as pl

from harlab.errors import require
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
    lists = [name for name in frame.columns if frame[name].str.contains(r"\d(\||, )-?\d").any()]
    numbers = pl.col(lists).str.replace_all(r",(\d)", ".$1").str.extract_all(r"-?\d+(\.\d+)?([eE][-+]?\d+)?")
    frame = frame.with_columns(numbers.cast(pl.List(pl.Float64)))
    sizes = frame.select(pl.col(lists).list.len()).to_numpy()
    require((sizes == sizes[:, :1]).all(), f"{source.file.location}: a row's cells hold unequal numbers of samples.")
    frame = frame.explode(lists).drop(name for name in lists if f"calibrated_{name}" in lists)  # raw counts
    seconds = frame["timestamp"].cast(pl.Float64, strict=False)
    epoch = _EPOCH if (seconds < _UNIX_FROM_S).any() else None
    if seconds.null_count():
        seconds = frame["timestamp"].str.to_datetime(time_unit="ms").dt.epoch("ms") / 1000
    offsets = [name for name in (_OFFSETS, "timestamp_ms") if name in frame.columns]
    seconds += sum(frame[name].cast(pl.Float64, strict=False).fill_null(0) for name in offsets) / 1000
    frame = frame.drop("timestamp", *offsets).with_columns(seconds.alias("time (s)"))
    yield PlainTable(frame, "FIT", units={"gyro": "deg/s"}, epoch=epoch)
