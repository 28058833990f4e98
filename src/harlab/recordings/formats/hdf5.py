"""HDF5. An attribute counts as an array below its owner. Nothing that lies in another file is followed."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from harlab.recordings.formats.arrays import array_tables, check_size
from harlab.recordings.formats.source import Source
from harlab.recordings.tables.plain import PlainTable


def hdf5(source: Source) -> Iterator[PlainTable]:
    if b"\x89HDF\r\n\x1a\n" not in (source.head[:8], source.head[512:520]):  # MATLAB puts its own header first
        return
    import h5py

    with h5py.File(io.BytesIO(source.file.read())) as root:
        nodes = {"": root}
        root.visititems(nodes.__setitem__)
        sets = {path: node for path, node in nodes.items() if isinstance(node, h5py.Dataset)}
        check_size(source.file, sum(node.nbytes for node in sets.values() if node.shape is not None))
        arrays = {path: None if node.external or node.is_virtual else _array(node[()]) for path, node in sets.items()}
        for path, node in nodes.items():
            own = (key for key in node.attrs if not key.startswith("MATLAB_"))
            arrays |= {f"{path}/{key}".lstrip("/"): _array(node.attrs[key]) for key in own}
        links: dict[str, object] = {}
        root.visititems_links(links.__setitem__)
    arrays |= {path: None for path, link in links.items() if isinstance(link, h5py.ExternalLink)}
    yield from array_tables(source, "HDF5", arrays)


def _array(value: Any) -> np.ndarray | None:
    if (array := np.asarray(value)).dtype.kind != "O":
        return array
    texts = [cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in array.flat]
    return np.array(texts).reshape(array.shape) if all(isinstance(text, str) for text in texts) else None
