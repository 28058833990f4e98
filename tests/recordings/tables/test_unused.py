"""Every file, column and option is used or named."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harlab
from harlab import HarlabError, HarlabWarning, read_recording

from exports import ACC, GYRO, SIGNAL, TIMES, assert_reads, notes, write
from generated import SIX, G, csv_text

TABLE = csv_text(["time (s)", *SIX], TIMES, *SIGNAL)
OTHERS = ["battery", "Temp (C)", "light", "note", "pressure", "roll", "steps", "type", "unit", "lat", "gyro1"]


@given(st.lists(st.sampled_from(OTHERS), min_size=1, unique=True), st.randoms())
def test_other_columns_are_named_wherever_they_stand(tmp_path_factory, others, random):
    columns = [*zip(["time (s)", *SIX], [TIMES, *SIGNAL], strict=True), *((name, np.ones(400)) for name in others)]
    random.shuffle(columns)
    names, values = zip(*columns, strict=True)
    recording = read_recording(write(tmp_path_factory.mktemp("take"), {"a.csv": csv_text(names, *values)}))
    assert_reads(recording)
    unused = " ".join(note for note in recording.notes if note.startswith("Did not use"))
    assert all(name in unused for name in others) and "acc_" not in unused


def test_other_files_are_named(tmp_path):
    others = {"Light.csv": csv_text(["time", "lux"], TIMES, TIMES), "video.mp4": b"\0\1", "copy.json": "{}"}
    recording = read_recording(write(tmp_path, {"imu.csv": TABLE, **others}))
    assert_reads(recording)
    assert all(name in notes(recording) for name in others)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"sensor": "gyro"}, "sensor"),
        ({"day_first": True}, "day_first"),
        ({"hold_sleep": False}, "hold_sleep"),
        ({"rate_hz": 50}, "rate_hz"),
        ({"columns": {"X1": "ignore"}}, "columns.X1"),
        ({"files": {"left": "wrist"}}, "files.left"),
        ({"timezone": "Europe/Oslo"}, "timezone"),
        ({"epoch": "1900"}, "epoch"),
    ],
)
def test_an_option_that_changes_nothing_gets_a_warning(tmp_path, options, named):
    with pytest.warns(HarlabWarning, match=named):
        assert_reads(read_recording(write(tmp_path, {"a.csv": TABLE}), **options))


def test_load_dataset_warns_also_from_the_cache(tmp_path):
    table = csv_text(["time (s)", "x", "y", "z", "battery"], TIMES, *ACC / G, TIMES)
    write(tmp_path, {"a.csv": table, "b.csv": table, "recordings.csv": "file,subject,label\na.csv,s1,walk\n"})
    for _ in range(2):
        with pytest.warns(HarlabWarning) as caught:
            harlab.load_dataset("table", root=tmp_path)
        said = " ".join(str(warning.message) for warning in caught)
        assert all(part in said for part in ("battery", "b.csv", "in g"))


def test_sensors_decades_apart_are_refused(tmp_path):
    files = {
        "acc.csv": csv_text(["time (s)", *SIX[:3]], 1.7e9 + TIMES, *ACC),
        "gyro.csv": csv_text(["time (s)", *SIX[3:]], 7.5e8 + TIMES, *GYRO),
    }
    with pytest.raises(HarlabError, match="different epochs"), pytest.warns(HarlabWarning, match="1993"):
        read_recording(write(tmp_path, files))


def test_six_columns_without_names_are_a_guess_that_the_samples_can_refuse(tmp_path):
    recording = read_recording(write(tmp_path, {"a.csv": csv_text([], TIMES, *ACC / G, *np.degrees(GYRO))}))
    assert_reads(recording)
    assert "no names" in notes(recording)
    with pytest.raises(HarlabError, match=r"too steady for a gyroscope.*`columns`"):
        read_recording(write(tmp_path, {"a.csv": csv_text([], TIMES, *ACC / G, *GYRO + 30)}))


def test_an_uneven_clock_gives_its_mean_rate_and_lost_samples_do_not_lower_an_even_one(tmp_path):
    rng = np.random.default_rng(0)
    uneven = np.cumsum(rng.choice([0.01, 0.02, 0.04], 1000, p=[0.35, 0.4, 0.25]) + rng.normal(0, 0.001, 1000))
    even = np.flatnonzero(rng.random(1000) > 0.08) / 50
    for times, rate_hz in ((uneven, 999 / np.ptp(uneven)), (even, 50)):
        path = write(tmp_path, {"a.csv": csv_text(["time (s)", *SIX[:3]], times, 0 * times, 0 * times, 0 * times + G)})
        assert read_recording(path).rate_hz == pytest.approx(rate_hz, rel=0.01)
