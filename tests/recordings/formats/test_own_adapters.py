import sys
from pathlib import Path

import polars as pl
import pytest

import harlab
from harlab import HarlabError, read_recording
from harlab.recordings import formats
from harlab.recordings.formats import PlainTable

from exports import ACC, TIMES, assert_reads, notes, write
from generated import SIX, G, csv_text

SAMPLES = b"ACME" + (ACC / G).T.astype("<f4").tobytes()
MODULE = """
import numpy as np
import polars as pl

from harlab.recordings.formats import PlainTable


def acme(source):
    if source.head.startswith(b"ACME"):
        cells = pl.DataFrame(np.frombuffer(source.file.read(), "<f4", offset=4).reshape(-1, 3))
        yield PlainTable(cells, "Acme", names=["acc_x (g)", "acc_y (g)", "acc_z (g)"], rate_hz={rate_hz})
"""


@pytest.fixture
def define(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def define(rate_hz=50):
        sys.modules.pop("acme_formats", None)
        (tmp_path / "acme_formats.py").write_text(MODULE.format(rate_hz=rate_hz))
        return ["acme_formats.acme"]

    return define


def test_an_adapter_reads_a_file_of_any_name_alone_or_in_a_folder(tmp_path, define):
    folder = write(tmp_path / "take", {"a.acme": SAMPLES, "notes.md": "windy"})
    assert_reads(read_recording(folder / "a.acme", adapters=define()), SIX[:3], ACC)
    recording = read_recording(folder, adapters=define())
    assert_reads(recording, SIX[:3], ACC)
    assert "from Acme" in notes(recording) and "Ignored notes.md" in notes(recording)
    assert read_recording(folder, adapters=define(), rate_hz=25).rate_hz == 25


@pytest.mark.filterwarnings("ignore::harlab.HarlabWarning")
def test_the_cache_notices_an_edit_to_an_adapter(tmp_path, define):
    root = write(tmp_path / "data", {"a.acme": SAMPLES, "recordings.csv": "file,subject,label\na.acme,s1,walk\n"})
    assert harlab.load_dataset("table", root=root, adapters=define(50)).rate_hz == 50
    assert harlab.load_dataset("table", root=root, adapters=define(100)).rate_hz == 100


@pytest.mark.filterwarnings("ignore::harlab.HarlabWarning")
def test_a_function_serves_as_its_name_does(tmp_path):
    def channels(source):
        if source.names == ["c1", "c2", "c3"]:
            yield PlainTable(source.table, names=SIX[:3], rate_hz=50)

    files = {"a.csv": csv_text(["c1", "c2", "c3"], *ACC), "recordings.csv": "file,subject,label\na.csv,s1,walk\n"}
    assert_reads(read_recording(write(tmp_path, files) / "a.csv", adapters=[channels]), SIX[:3], ACC)
    assert_reads(harlab.load_dataset("table", root=tmp_path, adapters=[channels]).recordings[0], SIX[:3], ACC)


def test_an_adapter_that_knows_no_file_is_named_as_idle(tmp_path, define):
    with pytest.warns(harlab.HarlabWarning, match="changed by the option adapters"):
        read_recording(write(tmp_path, {"a.csv": csv_text(["time", *SIX[:3]], TIMES, *ACC)}), adapters=define())


@pytest.mark.parametrize(
    ("adapter", "cause"),
    [
        ("no_such_module.acme", "Cannot import no_such_module"),
        ("math.pi", "must name functions"),
        (lambda source: 1 / 0, "by the adapter <lambda> .ZeroDivisionError"),
        (lambda source: [pl.DataFrame()], "must yield a PlainTable"),
        (lambda source: [PlainTable(ACC.T)], "must yield a PlainTable"),
        (lambda source: [PlainTable(pl.DataFrame(ACC.T), names=["x"])], "3 columns have 1 names"),
    ],
)
def test_a_faulty_adapter_is_named(tmp_path, adapter, cause):
    with pytest.raises(HarlabError, match=cause):
        read_recording(write(tmp_path, {"a.acme": SAMPLES}), adapters=[adapter])


@pytest.mark.parametrize("adapter", formats.ADAPTERS, ids=lambda adapter: adapter.__name__)
def test_an_adapters_file_is_small(adapter):
    assert len(Path(adapter.__code__.co_filename).read_text().splitlines()) < 40
