"""NumPy's ``.npy`` and ``.npz``. Arrays of objects are pickles, which could run code, and are never loaded."""

import io
import zipfile
from collections.abc import Iterator
from typing import IO

import numpy as np

from harlab.recordings.formats.arrays import array_tables, check_size
from harlab.recordings.formats.source import Source
from harlab.recordings.tables.columns import named_sensor
from harlab.recordings.tables.plain import PlainTable


def numpy_file(source: Source) -> Iterator[PlainTable]:
    file, head = source.file, source.head
    if head.startswith(b"\x93NUMPY"):
        name = named_sensor(file.stem) or ""
        yield from array_tables(source, "NumPy", {name: _array(io.BytesIO(file.read()))})
    elif head.startswith(b"PK\x03\x04") and head[30 : 30 + int.from_bytes(head[26:28], "little")].endswith(b".npy"):
        with zipfile.ZipFile(io.BytesIO(file.read())) as archive:
            check_size(file, sum(info.file_size for info in archive.infolist()))
            arrays = {name.removesuffix(".npy"): _array(archive.open(name)) for name in archive.namelist()}
        yield from array_tables(source, "NumPy", arrays)


def _array(stream: IO[bytes]) -> np.ndarray | None:
    try:
        return np.lib.format.read_array(stream, allow_pickle=False)
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        return None
