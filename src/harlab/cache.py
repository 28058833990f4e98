"""A disk cache of memory-mapped arrays that many processes can share."""

import inspect
import json
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from filelock import FileLock

from harlab.errors import HarlabError
from harlab.storage import atomic, digest, write_json

_MAKERS = ("signal", "recordings", "segments", "distances", "features")  # the packages whose results are cached


class Entry(NamedTuple):
    arrays: dict[str, np.ndarray]
    facts: Any = None  # anything that JSON can hold


class Cache:
    """Entries are checksummed on every read. One that is missing, damaged or from other code is built again."""

    def __init__(self, folder: str | Path | None = None) -> None:
        home = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "harlab"
        self.folder = Path(folder or os.environ.get("HARLAB_CACHE") or home).expanduser()

    def fetch(self, kind: str, key: Any, build: Callable[[], Entry]) -> Entry:
        """Return the entry for ``key``. Of several processes that want it, one builds and the others wait."""
        folder = self.folder / kind / digest(_own_code(), key)
        if entry := _read(folder):
            return entry
        try:
            folder.parent.mkdir(parents=True, exist_ok=True)
            lock = FileLock(folder.with_suffix(".lock")).acquire()
        except OSError as error:
            raise HarlabError(
                f"Cannot write to the cache {self.folder} ({error.strerror}). Set cache_dir to another folder."
            ) from None
        with lock:
            if entry := _read(folder):
                return entry
            _write(folder, built := build())
            return _read(folder) or built


@cache
def _own_code() -> str:
    package = Path(__file__).parent
    paths = sorted(path for name in _MAKERS for path in (package / name).rglob("*.py"))
    return digest([path.read_text(encoding="utf-8") for path in paths])


def code_key(part: object) -> str:
    """Names a part's class and its source, so that an edit to a user's own part invalidates what it cached."""
    try:
        source = Path(inspect.getfile(type(part))).read_text(encoding="utf-8")
    except (OSError, TypeError):  # defined in a notebook or at the prompt
        source = ""
    return digest(type(part).__qualname__, source)


def _checksum(entry: Entry) -> str:
    return digest(entry.facts, list(entry.arrays), *entry.arrays.values())


def _write(folder: Path, entry: Entry) -> None:
    for name, array in entry.arrays.items():
        with atomic(folder / f"{name}.npy") as scratch, scratch.open("wb") as file:
            np.save(file, array)
    index = {"arrays": list(entry.arrays), "facts": entry.facts, "checksum": _checksum(entry)}
    write_json(folder / "index.json", index)


def _read(folder: Path) -> Entry | None:
    try:
        index = json.loads((folder / "index.json").read_bytes())
        arrays = {name: np.asarray(np.load(folder / f"{name}.npy", mmap_mode="c")) for name in index["arrays"]}
        entry = Entry(arrays, index["facts"])
        return entry if _checksum(entry) == index["checksum"] else None
    except Exception:  # numpy's header parser alone fails in half a dozen ways, and the cure is the same
        return None
