import importlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest

from harlab._support import code_hashes
from harlab._support.cache import Cache, Entry
from harlab._support.storage import atomic, file_name, write_csv


@pytest.fixture
def counted(tmp_path):
    builds = []

    def fetch():
        return Cache(tmp_path).fetch(
            "kind", "key", lambda: builds.append(1) or Entry({"a": np.arange(500.0)}, {"n": 1})
        )

    return fetch, builds


def test_many_readers_build_once(counted):
    fetch, builds = counted
    with ThreadPoolExecutor(4) as pool:
        assert all(entry.arrays["a"][7] == 7 for entry in pool.map(lambda _: fetch(), range(8)))
    assert len(builds) == 1


@pytest.mark.parametrize("name", ["a.npy", "index.json"])
@pytest.mark.parametrize("damage", [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:-9] + b"7" + b[-8:]])
def test_a_damaged_entry_is_rebuilt(counted, tmp_path, name, damage):
    fetch, builds = counted
    fetch()
    path = next(tmp_path.rglob(name))
    path.write_bytes(damage(path.read_bytes()))
    assert (fetch().arrays["a"] == np.arange(500)).all()
    assert len(builds) == 2


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "file").write_text("old")
    with pytest.raises(RuntimeError), atomic(path) as scratch:
        scratch.write_text("half")
        raise RuntimeError
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_formulas_stay_text_in_csv(tmp_path):
    write_csv(tmp_path / "t.csv", pl.DataFrame({"name": ["=1+1", "@x", "walk"], "value": [-1, 2, 3]}))
    assert (tmp_path / "t.csv").read_text() == "name,value\n'=1+1,-1\n'@x,2\nwalk,3\n"


def test_file_names_are_safe_and_distinct():
    names = [file_name(text) for text in ("../up", "a/b", "a_b", "..", "ü", "ö")]
    assert len(set(names)) == 6
    assert not any("/" in name or name.startswith(".") for name in names)


def test_entries_of_other_code_are_not_used(counted, monkeypatch):
    fetch, builds = counted
    fetch()
    monkeypatch.setattr("harlab._support.cache.own_key", lambda: "the next release")
    fetch()
    assert len(builds) == 2


def test_a_users_key_covers_what_their_file_imports(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "lab_tools").mkdir()
    (tmp_path / "lab_part.py").write_text(
        "class Part:\n    def run(self):\n        from lab_tools.filters import smooth"
    )
    (tmp_path / "lab_tools/filters.py").write_text("from . import sizes\nimport numpy")
    part = importlib.import_module("lab_part").Part()
    keys = []
    for name, text in (("lab_tools/sizes.py", "N = 1"), ("lab_tools/sizes.py", "N = 2"), ("unrelated.py", "N = 3")):
        (tmp_path / name).write_text(text)
        importlib.invalidate_caches()
        keys.append(code_hashes.code_key(part))
    assert keys[0] != keys[1] == keys[2]


def test_a_notebooks_key_covers_its_methods_and_helpers():
    def key(in_method, in_helper):
        cell = f"def helper(): return {in_helper}\nclass Part:\n    def run(self): return helper() + {in_method}"
        exec(cell, names := {"__name__": "a_notebook"})
        return code_hashes.code_key(names["Part"]())

    assert key(1, 1) == key(1, 1)
    assert len({key(1, 1), key(2, 1), key(1, 2)}) == 3


def test_the_key_covers_the_libraries(monkeypatch):
    before = code_hashes.own_key()
    monkeypatch.setattr(code_hashes, "version", lambda name: "another")
    assert code_hashes.own_key.__wrapped__() != before
