"""A disk cache of memory-mapped arrays that many processes can share."""

import json
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from filelock import FileLock, Timeout

from harlab._support.code_hashes import own_key
from harlab._support.storage import atomic, digest, write_json
from harlab.errors import HarlabError

_KINDS = ("recordings", "features", "folds", "distances", "pretrained", "downloads")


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
        folder = self.folder / kind / digest(own_key(), key)
        if entry := _read(folder):
            with suppress(OSError):  # another user's, or read-only
                os.utime(folder)  # its last use, for pruning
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

    def items(self) -> list["Item"]:
        """What it holds, the longest unused first."""
        paths = [path for kind in _KINDS for path in (self.folder / kind).glob("*") if path.suffix != ".lock"]
        return sorted(filter(None, map(_item, paths)), key=lambda item: item.used)

    def remove(self, item: "Item") -> bool:
        """False if it is being built. A process that is reading it keeps what it has mapped."""
        try:
            with FileLock(item.path.with_suffix(".lock"), timeout=0):
                shutil.rmtree(item.path) if item.path.is_dir() else item.path.unlink()
        except (Timeout, OSError):
            return False
        return True


class Item(NamedTuple):
    path: Path
    kind: str
    size: int
    used: float  # seconds since 1970


def _item(path: Path) -> Item | None:
    try:
        files = [file for file in path.rglob("*") if file.is_file()] if path.is_dir() else [path]
        return Item(path, path.parent.name, sum(file.stat().st_size for file in files), path.stat().st_mtime)
    except OSError:  # removed meanwhile
        return None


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
