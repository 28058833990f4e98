import shutil

import numpy as np
import pytest

from harlab import HarlabError
from harlab._support.cache import Cache
from harlab.recordings.tables.dataset import Table

from generated import SIX, G, csv_text, movement, write_recording

MANIFEST = (
    "file,subject,label,start_s,end_s,placement\n"
    "raw/a.csv,José,walk,0,7.5,wrist\nraw/a.csv,José,run,8,20,wrist\nraw/b.csv,007,walk,,,ankle\n"
)


@pytest.fixture
def load(tmp_path):
    (tmp_path / "data/raw").mkdir(parents=True)
    for name in "ab":
        write_recording(tmp_path / f"data/raw/{name}.csv")

    def load(manifest=MANIFEST, root="data"):
        (tmp_path / "data/recordings.csv").write_bytes(manifest.encode() if isinstance(manifest, str) else manifest)
        return Table(root=tmp_path / root).load(Cache(tmp_path / "cache"))

    return load


def summary(dataset):
    return [(r.subject, r.metadata.get("placement"), list(r.bouts())) for r in dataset.recordings]


@pytest.mark.parametrize(
    "manifest",
    [
        MANIFEST,
        *(MANIFEST.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        MANIFEST.replace(",", ";").replace("7.5", "7,5").replace("\n", "\r\n"),
        "My study,,\n\n" + MANIFEST.replace("\n", "\n,,,,,\n"),
        MANIFEST.replace("file,subject,label,start_s", " File ,SUBJECT,Activity,Start (s)").replace("a.csv", "A.CSV"),
        MANIFEST.replace("raw/", ".\\raw\\"),
        MANIFEST.replace("raw/", "C:\\Users\\me\\study\\raw\\"),
        MANIFEST.replace("8,20", "0:08,0:20").replace("007,walk", "007,Walk"),
    ],
    ids=range(10),
)
def test_the_same_manifest_however_it_is_saved(load, manifest):
    assert summary(load(manifest)) == [
        ("José", "wrist", [(0, 188, "walk"), (200, 500, "run")]),
        ("007", "ankle", [(0, 500, "walk")]),
    ]


def test_the_root_may_be_the_manifest_or_a_zip(load, tmp_path):
    expected = load().fingerprint
    shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "data")
    assert load(root="data/recordings.csv").fingerprint == load(root="packed.zip").fingerprint == expected


def test_an_edited_recording_is_read_again(load, tmp_path):
    reader, cache = Table(root=tmp_path / "data"), Cache(tmp_path / "cache")
    before = load().fingerprint
    write_recording(tmp_path / "data/raw/b.csv", seed=5)
    assert reader.load(cache).fingerprint != before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("b.csv", "c.csv", "line 4: 'raw/c.csv' does not exist"),
        ("8,20", "7,20", "line 3: this overlaps the row on line 2"),
        ("8,20", "20,8", "line 3: .* reversed"),
        ("8,20", "80,90", "line 3: .* after the end"),
        ("8,20", "soon,20", "line 3: start_s 'soon' is not a number"),
        ("007", "", "line 4: the subject cell is empty"),
        ("start_s,end_s", "start_frame,end_frame", "line 1: start_frame, end_frame look like an interval"),
        ("label", "doing", "line 1: add the column label"),
    ],
)
def test_a_faulty_row_is_named(load, old, new, message):
    with pytest.raises(HarlabError, match=rf"recordings\.csv, {message}"):
        load(MANIFEST.replace(old, new))


def test_a_still_recording_takes_the_gyroscope_unit_of_the_others(load, tmp_path):
    times = np.arange(500) / 25
    lively, still = movement(times), np.array([[0], [0], [G], [0.01], [0], [0]]) + 0 * times
    for name, signal in (("a", lively), ("b", still)):
        (tmp_path / f"data/raw/{name}.csv").write_text(
            csv_text(["time", *SIX], times, *signal[:3], *np.degrees(signal[3:]))
        )
    np.testing.assert_allclose(load().recordings[1].signal, still, atol=1e-5)


def test_one_long_table(tmp_path):
    times = np.concatenate([np.arange(200), np.arange(100), np.arange(100)]) / 25
    labels = ["walk"] * 80 + [""] * 20 + ["run"] * 100 + ["walk"] * 100 + ["run"] * 100
    (tmp_path / "all.csv").write_text(
        csv_text(["Subject", "Activity", "time", *SIX], ["a"] * 200 + ["b"] * 200, labels, times, *movement(times))
    )
    assert summary(Table(root=tmp_path / "all.csv").load(Cache(tmp_path / "cache"))) == [
        ("a", None, [(0, 80, "walk"), (100, 200, "run")]),
        ("b", None, [(0, 100, "walk")]),
        ("b", None, [(0, 100, "run")]),
    ]


def test_a_long_table_in_two_units_is_refused(tmp_path):
    times = np.tile(np.arange(100) / 25, 3)
    signal = movement(times) / np.repeat([1, 1, G], 100)
    (tmp_path / "all.csv").write_text(
        csv_text(["subject", "label", "time", *SIX], np.repeat(list("abc"), 100), ["walk"] * 300, times, *signal)
    )
    with pytest.raises(HarlabError, match=r"c has 0\.1 g where"):
        Table(root=tmp_path / "all.csv").load(Cache(tmp_path / "cache"))
