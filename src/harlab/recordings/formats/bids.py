"""BIDS motion: ``*_motion.tsv`` has no header. ``*_channels.tsv`` names its columns, and ``*_motion.json`` its rate."""

from collections.abc import Iterator

from harlab.errors import require
from harlab.recordings.formats.sidecars import channel_list, sidecars
from harlab.recordings.formats.source import Source, read_records
from harlab.recordings.tables.columns import squashed
from harlab.recordings.tables.json_tables import read_json
from harlab.recordings.tables.layout import is_number
from harlab.recordings.tables.plain import PlainTable

_SENSORS = {"ACCEL": "acc", "GYRO": "gyro", "ANGVEL": "gyro", "MAGN": "mag"}


def bids_motion(source: Source) -> Iterator[PlainTable]:
    if not (channels := channel_list(source)):
        return
    described = sidecars(source.file, "motion.json")
    source.used.update(file.location for file in (channels, *described))
    about = {key: value for file in reversed(described) for key, value in read_json(file, None).items()}
    rates = (str(about.get(key)) for key in ("SamplingFrequencyEffective", "SamplingFrequency"))
    rows = [{squashed(key): cell for key, cell in row.items()} for row in read_records(channels, "component", None)]
    gyros = {row["trackedpoint"] for row in rows if row["type"].upper() == "GYRO"}
    require(len(rows) == len(source.table.names), f"{channels.location} must have a row for each column of motion.")
    names = [_name(row, k, gyros) for k, row in enumerate(rows, 1)]
    yield PlainTable(source.table, "BIDS", names=names, rate_hz=next(map(float, filter(is_number, rates)), None))


def _name(row: dict[str, str], number: int, gyros: set[str]) -> str:
    kind, axis, point = row["type"].upper(), row["component"].lower(), row["trackedpoint"]
    if kind == "LATENCY" or axis == "n/a":
        return "time (s)" if kind == "LATENCY" else row["name"]
    is_signal = axis.startswith("quat") or (kind in _SENSORS and not (kind == "ANGVEL" and point in gyros))
    if not is_signal or row.get("status", "").lower() == "bad":
        return f"channel {number} ({kind})"
    return f"{point} {_SENSORS.get(kind, '')} {axis} ({row['units']})".replace(" (n/a)", "").replace("n/a ", "")
