"""Keeps glibc from handing a training step's memory back to the system, which would clear it again for the next."""

import ctypes
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h
_USUAL = 32 << 20  # glibc's own threshold rises to this as large blocks are freed, and it trims from twice that
_KEPT = 256 << 20


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Blocks of up to 256 MB are reused, and returned at the end. Other C libraries and a user's tuning are left alone.

    glibc cannot be told to adapt its thresholds again, so they are left at the most that they adapt to.
    """
    tuned = any(name.startswith("MALLOC_") and name.endswith("_") for name in os.environ)
    if tuned or "glibc.malloc." in os.environ.get("GLIBC_TUNABLES", "") or platform.libc_ver()[0] != "glibc":
        yield
        return
    libc = ctypes.CDLL(None)
    libc.mallopt(_M_MMAP_THRESHOLD, _USUAL)  # before version 2.35, it refuses more
    libc.mallopt(_M_MMAP_THRESHOLD, _KEPT)
    libc.mallopt(_M_TRIM_THRESHOLD, 4 * _KEPT)
    try:
        yield
    finally:
        libc.mallopt(_M_MMAP_THRESHOLD, _USUAL)
        libc.mallopt(_M_TRIM_THRESHOLD, 2 * _USUAL)
        libc.malloc_trim(0)
