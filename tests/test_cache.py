from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest

from harlab.cache import Cache, Entry
from harlab.storage import atomic, file_name, write_csv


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
    monkeypatch.setattr("harlab.cache._own_code", lambda: "the next release")
    fetch()
    assert len(builds) == 2
