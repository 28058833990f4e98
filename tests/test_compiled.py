import importlib
import sys

import pytest

from harlab._support import code_hashes, compiled

KERNEL = """
from harlab._support.compiled import kernel
from {package}.helper import step

@kernel()
def run(x):
    return step(x)
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Imports a kernel anew, as a later process would, whose helper in another file adds the given number."""
    name = f"kernels_{tmp_path.name[-12:]}"
    (folder := tmp_path / name).mkdir()
    (folder / "main.py").write_text(KERNEL.format(package=name))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)

    def load(number):
        (folder / "helper.py").write_text(f"import numba\nstep = numba.njit(lambda x: x + {number})")
        for module in ("main", "helper"):
            sys.modules.pop(f"{name}.{module}", None)
        code_hashes.folder_key.cache_clear()
        compiled._cache_folder.cache_clear()
        return importlib.import_module(f"{name}.main").run

    return folder, load


def test_an_edited_helper_leaves_no_stale_kernel(package):
    _, load = package
    assert (load(1)(10), load(2)(10)) == (11, 12)
    again = load(2)
    assert (again(10), sum(again.stats.cache_hits.values())) == (12, 1)


def test_an_install_that_cannot_be_written_to(package, tmp_path, monkeypatch):
    folder, load = package
    (blocker := folder / "__pycache__").write_text("a file, which not even root can make a folder in")
    monkeypatch.setenv("HARLAB_CACHE", str(tmp_path / "cache"))
    assert load(1)(10) == 11
    assert list(tmp_path.glob("cache/kernels/**/*.nbi"))
    monkeypatch.setenv("HARLAB_CACHE", str(blocker / "cache"))
    assert load(3)(10) == 13
