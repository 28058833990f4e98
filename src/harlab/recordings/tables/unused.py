"""The notes that name what a reading passed over: options, columns and files."""

from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath

from harlab.errors import listing
from harlab.recordings.files import File
from harlab.recordings.tables.columns import interpret, named_sensor, words
from harlab.recordings.tables.options import SENSOR_OF_MEASURE, ReadOptions
from harlab.recordings.tables.sensors import Sensor, SensorFile

_MOST = 100
_ALWAYS_USED = {"time_column", "max_gap_s", "resample_hz", "round_rate", "timezone", "columns", "files"}
_OF_ACCELERATION = ("acc_unit", "acc_scale", "acc_zero", "gravity", "reverse_acc")
_OF_TURNING = ("gyro_unit", "gyro_scale", "gyro_zero")


def unused_options(options: ReadOptions, read: list[SensorFile], others: list[File], kinds: set[str]) -> list[str]:
    """With the keys of ``columns`` and ``files`` that name nothing. ``kinds`` are the sensors that were found."""
    used = _ALWAYS_USED.union(*(file.used_options for file in read))
    used.update(_OF_ACCELERATION if kinds & {"acc", "linacc"} else (), _OF_TURNING if "gyro" in kinds else ())
    idle = [name for name, value in vars(options).items() if value is not None and name not in used]
    if isinstance(options.columns, Mapping):
        present = {name for file in read for name in file.columns_by_name}
        idle += [f"columns.{key}" for key in options.columns if words(str(key)) not in present]
    files = [*others, *(file.file for file in read)]
    named = {key for file in files for key in options.keys_naming(file)}
    idle += [f"files.{key}" for key in options.files or {} if key not in named]
    return [f"Nothing in the signal's files is changed by the option {listing(idle)}."] if idle else []


def unused_parts(read: list[SensorFile], others: list[File], sensors: list[Sensor]) -> Iterator[str]:
    """Files go by their own names only, so that a dataset's recordings share these notes."""
    columns = list(dict.fromkeys(name for file in read for name in file.unused))
    if alike := list(filter(_looks_like_a_sensor, columns)):
        yield f"Did not use {listing(alike, _MOST)}. If they are a sensor, name them in the option columns."
    if rest := [name for name in columns if name not in alike]:
        yield f"Did not use the column{'s' * (len(rest) > 1)} {listing(rest, _MOST)}."
    skipped = [PurePosixPath(file.name).name for file in others]
    skipped += [f"{sensor} in {PurePosixPath(sensor.file.name).name}" for sensor in sensors]
    if skipped:
        yield f"Ignored {listing(dict.fromkeys(skipped), _MOST)}."


def _looks_like_a_sensor(name: str) -> bool:
    meaning = interpret(name)
    is_numbered = name[-1:].isdigit() and named_sensor(name.rstrip("0123456789"))  # as in gyro1
    return bool(meaning.axis or is_numbered or (not meaning.sensor and meaning.measure in SENSOR_OF_MEASURE))
