import shutil
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harlab import HarlabError, read_recording

from generated import G, movement
from loggers import START, write_cwa, write_geneactiv, write_gt3x

pytestmark = pytest.mark.filterwarnings("ignore")
WALL_S = (np.datetime64(START) - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def samples(n, rate_hz, channels=3):
    signal = movement(np.arange(n) / rate_hz, 0.5)
    return np.vstack([signal[:3] / G, np.degrees(signal[3:])]).T[:, :channels]


def assert_true_to_time(recording, atol=0.04):
    times_s = recording.wall_s(recording.time_s(np.arange(recording.n_samples))) - WALL_S
    np.testing.assert_allclose(recording.signal, movement(times_s, 0.5)[: len(recording.signal)], atol=atol)


@pytest.mark.parametrize("channels", [3, 6])
def test_axivity_follows_its_real_time_clock(tmp_path, channels, monkeypatch):
    monkeypatch.setattr("harlab.recordings.loggers.axivity._PACKETS_AT_ONCE", 16)
    recording = read_recording(write_cwa(tmp_path / "a.cwa", [samples(8000, 98, channels)], true_hz=98))
    assert (recording.rate_hz, len(recording.signal)) == (pytest.approx(98, abs=0.05), channels)
    assert_true_to_time(recording, atol=0.06)


@pytest.mark.parametrize("bits", [12, 16])
def test_geneactiv_and_actigraph_also_within_a_zip(tmp_path, bits):
    (folder := tmp_path / "one").mkdir()
    write_geneactiv(folder / "wrist.bin", samples(900, 50))
    geneactiv = read_recording(shutil.make_archive(tmp_path / "packed", "zip", folder))
    actigraph = read_recording(write_gt3x(tmp_path / "hip.gt3x", samples(900, 50), lost=range(5, 9), bits=bits))
    assert (geneactiv.n_samples, actigraph.pieces) == (900, [(0, 250, 0), (250, 700, pytest.approx(9))])
    for recording in (geneactiv, actigraph):
        assert recording.rate_hz == 50
        assert_true_to_time(recording)


@given(st.lists(st.sampled_from(["awake", "asleep", "asleep"]), max_size=12), st.sampled_from([12, 16]))
def test_an_actigraphs_sleep_is_filled_as_in_its_csv(tmp_path_factory, seconds, bits):
    asleep = {second for second, state in enumerate(seconds, 2) if state == "asleep"}
    values = (samples(50 * (len(seconds) + 3), 50) * 256).round() / 256
    path = write_gt3x(tmp_path_factory.getbasetemp() / "hip.gt3x", values, asleep=asleep, bits=bits)
    for second in sorted(asleep):
        values[50 * second : 50 * second + 50] = values[50 * second - 1]
    recording = read_recording(path)
    assert (recording.rate_hz, recording.restarts) == (50, [])
    np.testing.assert_allclose(recording.signal, G * values.T, atol=1e-4)
    assert any(f"slept for 0:00:{len(asleep):02}" in note for note in recording.notes) == bool(asleep)


def test_only_marked_sleep_is_filled_and_up_to_the_end_of_the_log(tmp_path):
    asleep = {*range(3), *range(5, 9), *range(16, 20)}
    path = write_gt3x(tmp_path / "hip.gt3x", samples(1000, 50), asleep=asleep, lost=range(9, 13))
    held, left = read_recording(path), read_recording(path, hold_sleep=False)
    assert held.pieces == [(0, 300, 0), (300, 600, pytest.approx(10))]
    assert left.pieces == [(0, 100, 0), (100, 250, pytest.approx(10))]


def test_a_file_cut_short_gives_what_it_holds(tmp_path):
    paths = [write_cwa(tmp_path / "a.cwa", [samples(800, 100)]), write_geneactiv(tmp_path / "g.bin", samples(900, 50))]
    for path in paths:
        path.write_bytes(path.read_bytes()[:-302])
    paths.append(write_gt3x(tmp_path / "h.gt3x", samples(900, 50), keep=-100))
    for path, n in zip(paths, (720, 875, 850), strict=True):
        recording = read_recording(path)
        assert (recording.n_samples, any("cut short" in note for note in recording.notes)) == (n, True)


def test_a_damaged_axivity_packet_is_left_out(tmp_path):
    content = bytearray((path := write_cwa(tmp_path / "a.cwa", [samples(1600, 100)])).read_bytes())
    content[1024 + 5 * 512 + 100] ^= 0x55
    path.write_bytes(content)
    recording = read_recording(path)
    assert any("1 damaged packet" in note for note in recording.notes)
    np.testing.assert_allclose(recording.signal[:, 600:], G * samples(1600, 100).T[:, 600:], atol=0.04)


@pytest.mark.parametrize(
    ("name", "write"),
    [("a.cwa", lambda path, x: write_cwa(path, [x])), ("g.bin", write_geneactiv), ("h.gt3x", write_gt3x)],
)
@given(data=st.data())
def test_no_damage_gives_a_traceback(tmp_path_factory, name, write, data):
    path = write(tmp_path_factory.getbasetemp() / name, samples(600, 50))
    content = bytearray(path.read_bytes())
    for place, byte in data.draw(st.lists(st.tuples(st.integers(0, len(content) - 1), st.integers(0, 255)))):
        content[place] = byte
    path.write_bytes(content[: data.draw(st.sampled_from([None, None, 3, 600, 1100, 2000]))])
    with suppress(HarlabError):
        assert np.isfinite(read_recording(path).signal).all()
