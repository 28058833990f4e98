"""Sound files that resemble something that the reader refuses, or reads in another way."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from harlab import HarlabError, HarlabWarning, load_dataset, read_recording

from generated import SIX, G, csv_text, movement

TIMES = np.arange(300) / 50
SIGNAL = movement(TIMES)
ACC, GYRO = SIGNAL[:3], SIGNAL[3:]
LINEAR = ACC - [[0], [0], [G]]
CLEAN = csv_text(["time", *SIX], TIMES, *SIGNAL)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "take.csv").write_text(text, encoding="utf-8")
        return read_recording(tmp_path / "take.csv", **options)

    return read


def assert_right(recording, signal=SIGNAL, atol=1e-4):
    assert recording.rate_hz == pytest.approx(50, rel=1e-3)
    np.testing.assert_allclose(recording.signal, signal, atol=atol)


def axes(spelling):
    return [spelling.format(axis) for axis in "xyz"]


def stamps(spelling, times=TIMES):
    return [(datetime(2024, 3, 5, 12, 59, 57) + timedelta(seconds=t)).strftime(spelling) for t in times]


@pytest.mark.parametrize("in_a_row", [True, False])
@pytest.mark.parametrize(
    ("acc_unit", "gyro_unit", "per_rad"),
    [
        ("m/(s^2)", "deg/(s)", 180 / np.pi),
        ("m/(sec^2)*", "deg/sec*", 180 / np.pi),
        ("m/(s²)", "˚/s", 180 / np.pi),
        ("m/s\ufffd", "\ufffd/s", 180 / np.pi),
        ("м/с²", "град/с", 180 / np.pi),  # noqa: RUF001 (Russian)
        ("metres per second squared", "radians/second", 1),
    ],
)
def test_spellings_of_units_where_no_gravity_helps(read, acc_unit, gyro_unit, per_rad, in_a_row):
    names, units = ["Time", *axes("Linear Accel {}"), *axes("Gyro {}")], ["ms", *[acc_unit] * 3, *[gyro_unit] * 3]
    head = csv_text(names) + csv_text(units) if in_a_row else csv_text(map("{} ({})".format, names, units))
    text = head + csv_text([], 1000 * TIMES, *LINEAR, *GYRO * per_rad / 10)
    assert_right(read(text), np.r_[LINEAR, GYRO / 10])


@pytest.mark.parametrize(("unit", "scale"), [("N/kg", 1), ("±8g", 1 / G), ("g/1000", 1000 / G)])
def test_the_size_of_gravity_settles_an_unknown_unit(read, unit, scale):
    header = ["time", *axes(f"acc_{{}} ({unit})")]
    with pytest.warns(HarlabWarning, match="does not know"):
        assert_right(read(csv_text(header, TIMES, *ACC * scale)), ACC)
    with pytest.raises(HarlabError, match=r"does not know.*acc_unit"):
        read(csv_text(header, TIMES, *ACC * scale * 4))


def test_whole_numbers_in_an_unknown_unit_are_not_taken_as_milli_g(read):
    with pytest.raises(HarlabError, match=r"does not know.*acc_scale"):
        read(csv_text(["time", *axes("acc {} (bits)")], TIMES, *(ACC * 1024 / G).round()))


@pytest.mark.parametrize(("unit", "per_rad"), [("deg", 180 / np.pi), ("±2000 dps", 180 / np.pi), ("rad", 1)])
def test_an_angle_or_a_range_suggests_a_gyroscopes_unit(read, unit, per_rad):
    with pytest.warns(HarlabWarning, match="the name suggests it"):
        assert_right(read(csv_text(["time", *axes(f"gyro {{}} ({unit})")], TIMES, *GYRO * per_rad / 10)), GYRO / 10)


def test_the_turning_of_gravity_settles_an_unknown_unit(read):
    times = np.arange(1500) / 50
    angle, still = 0.3 * np.sin(times), 0 * times
    signal = np.array([still, G * np.sin(angle), G * np.cos(angle), 0.3 * np.cos(times), still, still])
    header = ["time", *SIX[:3], *axes("gyro {} (r/s)")]
    with pytest.warns(HarlabWarning, match="does not know"):
        assert_right(read(csv_text(header, times, *signal)), signal)
    with pytest.raises(HarlabError, match=r"does not know.*gyro_unit"):
        read(csv_text(header, times, *signal[:3], *signal[3:] / (2 * np.pi)))


SOUND = {
    "remarks in brackets": csv_text(
        ["time", *axes("acc {} (lumbar)"), "gyro x (roll)", "gyro y (pitch)", "gyro z (yaw)"], TIMES, *SIGNAL
    ),
    "g under an app's column": csv_text(["seconds_elapsed", *SIX], TIMES, *ACC / G, *GYRO),
    "mg under a device's column": csv_text(["PacketCounter", "time", *SIX], range(300), TIMES, *ACC * 1000 / G, *GYRO),
    "other ticks than the device's": "// Update Rate: 50Hz\n"
    + csv_text(["SampleTimeFine", *SIX], TIMES * 1e6, *SIGNAL),
    "a column of activity counts": csv_text(
        ["time", *axes("{} acc"), *axes("{} gyro"), "activity count"], TIMES, *SIGNAL, TIMES
    ),
    "a preamble in JSON": '{"device": "a", "worn": {"at": "hip"}}\n' + CLEAN,
    "PM before the date": csv_text(["time", *SIX], stamps("%I:%M:%S.%f%p_%Y-%m-%d"), *SIGNAL),
    "fractional ticks that wrap": csv_text(
        ["time", *SIX], (2**32 - 3000 + 1000 * TIMES + np.arange(300) % 2 / 1e4) % 2**32, *SIGNAL
    ),
}


@pytest.mark.parametrize("form", SOUND)
def test_a_sound_file_is_read(read, form):
    assert_right(read(SOUND[form]))


def test_columns_that_the_user_names_are_no_activity_counts(read):
    text = csv_text(["time", "Axis1", "Axis2", "Axis3"], TIMES, *ACC)
    assert_right(read(text, columns=["time", *SIX[:3]]), ACC)


def test_milli_g_is_no_count(read):
    both = np.r_[ACC, LINEAR]
    assert_right(read(csv_text(["time", *SIX[:3], *axes("linacc_{}")], TIMES, *(both * 1000 / G).round())), both, 0.01)
    tilted = (577 + 20 * LINEAR).round()
    recording = read(csv_text(["time (s)", *axes("acc {} (mg)")], range(300), *tilted))
    np.testing.assert_allclose(recording.signal, tilted * G / 1000, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("Accelerometer.csv", "time,seconds_elapsed,z,y,x\n1709630000000000000,-10000,0,0,0\n", "fewer than two"),
        ("epochs.csv", "time,axis1,axis2,axis3\n0,5,80,3\n60,0,12,7\n120,4,4,0\n", "activity counts"),
    ],
)
def test_a_table_without_a_signal_is_passed_over_beside_one_with(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    (tmp_path / "notes.txt").write_text("A walk.\n")
    with pytest.raises(HarlabError, match=message):
        read_recording(tmp_path)
    (tmp_path / "WristMotion.csv").write_text(CLEAN)
    assert_right(recording := read_recording(tmp_path))
    assert name in recording.notes[-1]


@pytest.mark.parametrize(
    ("columns", "cells", "samples"),
    [
        ("start,end,date", "0:10,0:40,2024-03-05", (100, 400)),
        ("start,end,date", "00:00:20,00:01:00,Tuesday", (200, 600)),
        ("start,end,date", "13:00,13:01,2024-03-05", (30, 630)),
        ("start,end", "'0:10,'0:40", (100, 400)),
        ("start,end", "0:30,1000:00", (300, 1500)),
        ("start,length_cm,during", "10,180,rain", (100, 1500)),
    ],
)
def test_a_manifests_times_beside_its_metadata(tmp_path, columns, cells, samples):
    times = np.arange(1500) / 10
    (tmp_path / "a.csv").write_text(csv_text(["time", *SIX], stamps("%Y-%m-%d %H:%M:%S.%f", times), *movement(times)))
    (tmp_path / "recordings.csv").write_text(f"file,subject,label,{columns}\na.csv,s1,walk,{cells}\n")
    (recording,) = load_dataset("table", root=tmp_path).recordings
    assert list(recording.bouts()) == [(*samples, "walk")]
