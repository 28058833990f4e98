import hashlib
import shutil
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from harlab import HarlabError
from harlab._support.cache import Cache
from harlab.recordings.download import download
from harlab.recordings.public.dsads import Dsads
from harlab.recordings.public.hapt import Hapt
from harlab.recordings.public.motionsense import MotionSense
from harlab.recordings.public.watch import Watch
from harlab.recordings.public.wisdm import Wisdm

from generated import G, movement, write_dsads


@pytest.fixture
def dsads(tmp_path):
    return write_dsads(tmp_path / "dsads")


@pytest.fixture
def cache(tmp_path):
    return Cache(tmp_path / "cache")


def test_dsads_joins_its_files_in_order(dsads, cache):
    data = Dsads(root=dsads).load(cache)
    last = data.recordings[-1]
    assert (len(data.recordings), last.subject, last.label, last.channel_names[12]) == (
        4,
        "p2",
        "walking",
        "right_arm_gyro_x",
    )
    np.testing.assert_allclose(
        last.signal[:, 250:].T, np.loadtxt(dsads / "data/a09/p2/s03.txt", delimiter=","), rtol=1e-6
    )


def test_a_zip_reads_as_its_folder(dsads, cache):
    packed = shutil.make_archive(dsads, "zip", dsads)
    with zipfile.ZipFile(packed, "a") as archive:
        archive.writestr("__MACOSX/data/a02/p1/s01.txt", b"\0")
    assert Dsads(root=packed).load(cache).fingerprint == Dsads(root=dsads).load(cache).fingerprint


def test_padding_is_filled_or_kept(dsads, cache):
    rows = np.loadtxt(path := dsads / "data/a02/p1/s01.txt", delimiter=",")
    rows[100:] = 0
    np.savetxt(path, rows, "%.4f", ",")
    filled, kept = (Dsads(root=dsads, padding=padding).load(cache) for padding in ("fill", "keep"))
    np.testing.assert_allclose(filled.recordings[0].signal[:, 100:125].T, rows[98:73:-1], rtol=1e-6)
    assert not kept.recordings[0].signal[:, 100:125].any()
    assert "Filled the zero padding of 1 file" in filled.notes[0]


def test_a_missing_file_splits_the_stream(dsads, cache):
    (dsads / "data/a02/p1/s02.txt").unlink()
    assert Dsads(root=dsads).load(cache).recordings[0].pieces == [(0, 125, 0), (125, 250, 10)]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda lines: lines[:60], "line 61: 60 rows"),
        (lambda lines: [*lines[:124], lines[124][:50]], "line 125: expected 45"),
        (lambda lines: [*lines[:6], "oops" + lines[6], *lines[7:]], "line 7: 'oops"),
        (lambda lines: [], "line 1: the file is empty"),
    ],
)
def test_a_damaged_file_is_named_even_after_caching(dsads, cache, damage, message):
    Dsads(root=dsads).load(cache)
    path = dsads / "data/a09/p1/s02.txt"
    path.write_text("\n".join(damage(path.read_text().splitlines())))
    with pytest.raises(HarlabError, match=f"a09/p1/s02.txt, {message}"):
        Dsads(root=dsads).load(cache)


def test_a_missing_or_wrong_folder(tmp_path, table, cache):
    with pytest.raises(HarlabError, match="does not exist"):
        Dsads(root=tmp_path / "nowhere").load(cache)
    with pytest.raises(HarlabError, match=r"no recordings.*s01\.txt"):
        Dsads(root=table).load(cache)


class Flaky(SimpleHTTPRequestHandler):
    """Answers 503 first, then drops the connection, and only then serves the file."""

    def do_GET(self):
        self.server.requests = getattr(self.server, "requests", 0) + 1
        if self.server.requests % 3 == 1:
            self.send_error(503)
        elif self.server.requests % 3 == 0:
            super().do_GET()


def test_a_download_is_tried_again_and_can_be_shared(tmp_path, monkeypatch):
    monkeypatch.setattr("pooch.core.time.sleep", lambda seconds: None)
    (tmp_path / "data.zip").write_bytes(b"content")
    (shared := tmp_path / "shared").mkdir()
    shared.chmod(0o775)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Flaky, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/data.zip"
        path = download(url, hashlib.sha256(b"content").hexdigest(), shared / "data.zip")
        server.shutdown()
    assert (path.read_bytes(), server.requests, path.stat().st_mode & 0o777) == (b"content", 3, 0o664)


def test_downloads_are_checked_and_kept(dsads, tmp_path, cache, monkeypatch):
    monkeypatch.setattr("pooch.core.time.sleep", lambda seconds: None)
    shutil.make_archive(dsads, "zip", dsads)
    right = hashlib.sha256((tmp_path / "dsads.zip").read_bytes()).hexdigest()
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/dsads.zip"
        with pytest.raises(HarlabError, match=r"wrong SHA-256.*data\.root"):
            Dsads(url=url, sha256="0" * 64).load(cache)
        with pytest.raises(HarlabError, match="HTTP 404"):
            Dsads(url=url + "x", sha256=right).load(cache)
        assert not list(cache.folder.rglob("*.zip"))
        first = Dsads(url=url, sha256=right).load(cache)
        server.shutdown()
    assert Dsads(url=url, sha256=right).load(cache).fingerprint == first.fingerprint


def test_the_watch_data_is_in_si_units(cache):
    data = Watch().load(cache)
    assert (len(data.recordings), len({r.subject for r in data.recordings}), data.rate_hz) == (140, 10, 50)
    assert 9 < np.median([np.linalg.norm(r.signal[:3], axis=0).mean() for r in data.recordings]) < 12


def test_another_pickle_is_not_opened(tmp_path, cache):
    np.save(tmp_path / "watch_dataset.npy", {"X": []})
    with pytest.raises(HarlabError, match="not opened"):
        Watch(root=tmp_path / "watch_dataset.npy").load(cache)


def test_motionsense_adds_gravity_and_finds_the_subjects_beside_it(tmp_path, cache):
    (folder := tmp_path / "A_DeviceMotion_data/jog_9").mkdir(parents=True)
    groups = {"attitude": ["roll", "pitch", "yaw"], "gravity": "xyz", "rotationRate": "xyz", "userAcceleration": "xyz"}
    header = "," + ",".join(f"{group}.{axis}" for group, axes in groups.items() for axis in axes)
    (folder / "sub_3.csv").write_text(header + "\n0,9,9,9,0,1,0,4,5,6,0.5,0.25,0\n")
    (tmp_path / "data_subjects_info.csv").write_text("\ufeffcode,age,gender\n3,28,0\n")
    (recording,) = MotionSense(root=folder.parent).load(cache).recordings
    np.testing.assert_allclose(recording.signal[:, 0], [G / 2, 1.25 * G, 0, G / 2, G / 4, 0, 4, 5, 6], rtol=1e-6)
    assert (recording.subject, recording.label, recording.metadata["gender"]) == ("3", "jogging", "female")


def test_hapt_rows_count_from_one_and_include_the_last(tmp_path, cache):
    (folder := tmp_path / "RawData").mkdir()
    for sensor in ("acc", "gyro"):
        np.savetxt(folder / f"{sensor}_exp01_user04.txt", np.ones((100, 3)))
    (folder / "labels.txt").write_text("1 4 5 11 40\n1 4 7 41 50\n1 4 4 61 100\n2 9 1 1 5\n")
    (recording,) = Hapt(root=folder).load(cache).recordings
    assert list(recording.bouts()) == [(10, 40, "standing"), (60, 100, "sitting")]
    np.testing.assert_allclose(recording.signal[2:4, 0], [G, 1])
    assert len(Hapt(root=folder, transitions=True).load(cache).recordings[0].intervals) == 3


def test_wisdm_puts_other_rates_and_clocks_onto_one(tmp_path, cache):
    with zipfile.ZipFile(inner := tmp_path / "wisdm-dataset.zip", "w") as archive:
        for sensor, rows, times, letters in (
            ("accel", slice(3), np.arange(1000) / 100, "AB"),
            ("gyro", slice(3, 6), np.arange(200) / 20 - 0.013, "A"),
        ):
            samples = list(zip(times, movement(times, 1.0)[rows].T, strict=True))
            text = "".join(
                f"1600,{letter},{round(t * 1e9) + 10**14},{x},{y},{z};\n"
                for letter in letters
                for t, (x, y, z) in samples
            )
            archive.writestr(f"wisdm-dataset/raw/watch/{sensor}/data_1600_{sensor}_watch.txt", text)
    with zipfile.ZipFile(tmp_path / "outer.zip", "w") as archive:
        archive.write(inner, inner.name)
    data = Wisdm(root=tmp_path / "outer.zip").load(cache)
    (recording,) = data.recordings
    np.testing.assert_allclose(
        recording.signal[:, 10:-10], movement(np.arange(recording.n_samples) / 20, 1.0)[:, 10:-10], atol=0.01
    )
    assert "1600/jogging" in data.notes[0]
