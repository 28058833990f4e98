"""Arrays that go to a temporary file when they are large, so that memory does not grow with the data.

The files have no name, and vanish with their arrays. ``TMPDIR`` says where they lie.
"""

import math
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from harlab.errors import HarlabError

LARGE_BYTES = 256 << 20
PIECE_BYTES = 32 << 20


@contextmanager
def _room() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise HarlabError(
            f"This much data needs room in {tempfile.gettempdir()} ({error.strerror}). Set TMPDIR to a larger disk."
        ) from None


def _mapped(shape: Sequence[int], dtype: Any) -> np.ndarray:
    with _room(), tempfile.TemporaryFile() as file:
        if hasattr(os, "posix_fallocate"):  # or a full disk would end the process at some later write
            os.posix_fallocate(file.fileno(), 0, math.prod(shape) * np.dtype(dtype).itemsize)
        return np.asarray(np.memmap(file, dtype, "w+", shape=tuple(shape)))


def empty(shape: Sequence[int], dtype: Any = np.float32) -> np.ndarray:
    large = math.prod(shape) * np.dtype(dtype).itemsize > LARGE_BYTES
    return _mapped(shape, dtype) if large else np.empty(shape, dtype)


def pieces(n_rows: int, row_bytes: int) -> list[slice]:
    """Slices that cover the rows in order. There is just one unless the whole is large."""
    size = max(1, n_rows if n_rows * row_bytes <= LARGE_BYTES else PIECE_BYTES // row_bytes)
    return [slice(start, min(start + size, n_rows)) for start in range(0, max(n_rows, 1), size)]


def pieces_of(array: np.ndarray) -> list[slice]:
    return pieces(len(array), array[:1].nbytes)


def take(array: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """``array[rows]``, for indices or a mask."""
    rows = np.asarray(rows)
    n = int(rows.sum()) if rows.dtype == bool else len(rows)
    if n * array[:1].nbytes <= LARGE_BYTES and len(rows) * 8 <= LARGE_BYTES:
        return array[rows]
    out, done = empty((n, *array.shape[1:]), array.dtype), 0
    for part in pieces(len(rows), max(array[:1].nbytes, 8)):
        chosen = array[part][rows[part]] if rows.dtype == bool else array[rows[part]]
        out[done : (done := done + len(chosen))] = chosen
    return out


def joined(arrays: Sequence[np.ndarray], axis: int = 0) -> np.ndarray:
    shape = list(arrays[0].shape)
    shape[axis] = sum(array.shape[axis] for array in arrays)
    return np.concatenate(arrays, axis, out=empty(shape, arrays[0].dtype))


class Spool:
    """Collects rows whose number is not known beforehand."""

    def __init__(self) -> None:
        self._held: list[np.ndarray] = []
        self._file: IO[bytes] | None = None
        self._n_bytes = 0
        self.n_rows = 0

    def append(self, rows: np.ndarray) -> None:
        self._like = rows[:0].copy()
        self._held.append(rows)
        self.n_rows += len(rows)
        self._n_bytes += rows.nbytes
        if self._n_bytes > LARGE_BYTES // 2:
            with _room():
                self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 (`array` closes it)
                while self._held:
                    self._file.write(np.ascontiguousarray(self._held.pop(0)).data)

    def array(self) -> np.ndarray:
        """All the rows, writable. The spool is then empty."""
        if not self._file:
            held, self._held = self._held, []
            return np.concatenate(held)
        with _room(), self._file as file:
            file.flush()
            return np.asarray(np.memmap(file, self._like.dtype, "r+", shape=(self.n_rows, *self._like.shape[1:])))


class Pool:
    """For many arrays that are large only together. They share files, since each would cost a descriptor."""

    def __init__(self) -> None:
        self._in_memory = 0
        self._free = np.empty(0, np.float32)

    def keep(self, signal: np.ndarray) -> np.ndarray:
        """A float32 array itself, or a copy of it in a file once the pool holds much."""
        if isinstance(whole(signal), np.memmap):
            return signal
        self._in_memory += signal.nbytes
        if self._in_memory <= LARGE_BYTES // 4:
            return signal
        if signal.size > len(self._free):
            self._free = _mapped([max(signal.size, LARGE_BYTES // 4)], np.float32)
        kept, self._free = self._free[: signal.size].reshape(signal.shape), self._free[signal.size :]
        kept[:] = signal
        return kept


def whole(view: np.ndarray) -> np.ndarray:
    """The array that this is a view of."""
    while isinstance(view.base, np.ndarray):
        view = view.base
    return view
