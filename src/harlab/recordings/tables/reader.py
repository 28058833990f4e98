"""One recording from a device's export: a file, a folder of one file per sensor, or a zip."""

from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from harlab._support.names import natural_order
from harlab.errors import check_choice, listing, require, warn
from harlab.recordings.files import list_files
from harlab.recordings.recording import Recording
from harlab.recordings.tables.device_files import Export, SameSensorError
from harlab.recordings.tables.layout import NoTableError
from harlab.recordings.tables.opening import is_loggers, may_hold_motion
from harlab.recordings.tables.options import ReadOptions


def read_recording(path: str | Path, **options: Any) -> Recording:
    """Read a device's export onto one clock, in m/s² and rad/s.

    Args:
        path: A table (text, Parquet, a workbook or JSON), arrays (.npy, .npz, .mat, HDF5), a logger's .cwa, .bin or
            .gt3x, or a folder or zip with one file for each sensor.
        options: Anything that the files leave open, such as ``rate_hz=50`` or ``acc_unit="g"``.
            docs/reading.md lists them.

    The result's ``notes`` say what the reader concluded. If it cannot tell something, it raises a
    ``HarlabError`` that names the option to set.
    """
    for name in options:
        check_choice("option", name, [field.name for field in fields(ReadOptions)])
    export = Export.of(list_files(path), str(path), ReadOptions(**options))
    for doubt in export.notes("assumed") + export.idle:
        warn(f"{path}: {doubt}")
    return export.recording(str(path))[0]


def read_recordings(path: Path, **options: Any) -> list[Recording]:
    """One recording or, if a folder's files cannot be one, each of its files, folders and zips."""
    if not path.is_dir():
        return [read_recording(path, **options)]
    names = [file.name for file in list_files(path)]
    tables = {name.split("/")[0] for name in names if may_hold_motion(name) or options.get("adapters")}
    zips = {name for name in names if name.lower().endswith(".zip") and name.split("/")[0] not in tables}
    if (len(tables) > 1 or not zips) and sum(map(is_loggers, names)) < 2:
        with suppress(SameSensorError):
            return [read_recording(path, **options)]
    recordings = []
    for name in sorted(tables | zips, key=natural_order):
        with suppress(NoTableError):
            recordings.append(replace(read_recording(path / name, **options), name=name))
    require(recordings, f"{path} holds no table of motion data. It has: {listing(names, 8)}.")
    return recordings
