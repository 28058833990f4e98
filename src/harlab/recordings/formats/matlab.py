"""MATLAB's ``.mat`` up to version 7. From 7.3 on, it is HDF5."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from harlab.recordings.formats.arrays import array_tables
from harlab.recordings.formats.source import Source
from harlab.recordings.tables.opening import has_ending
from harlab.recordings.tables.plain import PlainTable


def matlab(source: Source) -> Iterator[PlainTable]:
    if source.head.startswith(b"MATLAB 5") or (has_ending(source.file.name, "mat") and b"\0" in source.head[:4]):
        from scipy.io import loadmat

        content = loadmat(io.BytesIO(source.file.read()), simplify_cells=True)
        variables = {name: value for name, value in content.items() if not name.startswith("__")}
        yield from array_tables(source, "MATLAB", dict(_arrays(variables, "")))


def _arrays(node: Any, path: str) -> Iterator[tuple[str, np.ndarray | None]]:
    """A struct is a group. Of cells, only those that are all text are read."""
    if isinstance(node, dict):
        for name, value in node.items():
            yield from _arrays(value, f"{path}/{name}".lstrip("/"))
    elif isinstance(node, list) or (array := np.asarray(node)).dtype.names:
        yield path, None
    elif array.dtype.hasobject:
        yield path, array.astype(str) if all(isinstance(cell, str) for cell in array.flat) else None
    else:
        yield path, array
