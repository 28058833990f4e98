"""numba's ``njit``, with a cache that is never stale and that a read-only install can do without."""

import inspect
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

from harlab._support.cache import Cache
from harlab._support.code_hashes import folder_key


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function that releases the GIL, and keep the result on disk.

    numba notices an edit only in a kernel's own file, not in the helpers that it calls. The cache's folder is
    therefore named after all the source beside the kernel.
    """

    def compile_(function: Callable[..., Any]) -> Any:
        folder = _cache_folder(Path(inspect.getfile(function)).parent)
        usual = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder or "")
        try:
            return numba.njit(cache=folder is not None, nogil=True, **options)(function)
        finally:
            numba.config.CACHE_DIR = usual

    return compile_


@cache
def _cache_folder(package: Path) -> Path | None:
    """In the first place that can be written to. Without any, each process compiles for itself."""
    places = [os.environ.get("NUMBA_CACHE_DIR", ""), str(package / "__pycache__"), str(Cache().folder)]
    for place in filter(None, places):
        folder = Path(place) / "kernels" / folder_key(package)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
