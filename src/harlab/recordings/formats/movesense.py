"""Movesense's JSON, from its logbook or a subscription: packets of samples, each with the time of its first."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from harlab.recordings.formats.packets import sample_times, timed_packets
from harlab.recordings.formats.source import Source
from harlab.recordings.tables.plain import PlainTable

_ARRAYS = {"arrayacc": "acc_{} (m/s2)", "arraygyro": "gyro_{} (deg/s)", "arraymagn": "mag_{} (uT)"}


def movesense(source: Source) -> Iterator[PlainTable]:
    packets = list(timed_packets(source.json))
    others = sorted({key for packet in packets for key in packet} - {"timestamp", *_ARRAYS})
    notes = [f"Did not use the packets' {', '.join(others)}."] * bool(others)
    for key, name in _ARRAYS.items():
        if own := [packet for packet in packets if packet.get(key)]:
            columns = {"time (ms)": sample_times([p["timestamp"] for p in own], [len(p[key]) for p in own])}
            columns |= {
                name.format(axis): np.array([row[axis] for p in own for row in p[key]], float) for axis in "xyz"
            }
            yield PlainTable(pl.DataFrame(columns), "Movesense", part=key.removeprefix("array"), notes=notes)
