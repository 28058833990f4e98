from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harlab import HarlabWarning, read_recording
from harlab.recordings.recording import wall_text

import loggers
from generated import G, csv_text, movement

XYZ = ["acc_x", "acc_y", "acc_z"]
TIMES = np.arange(200) / 10
ACC = movement(TIMES)[:3]
CHANGES = {
    "Europe/Oslo": ["2024-03-31 01:00Z", "2024-10-27 01:00Z"],
    "America/New_York": ["2024-03-10 07:00Z", "2024-11-03 06:00Z"],
    "Australia/Sydney": ["2024-10-05 16:00Z", "2024-04-06 16:00Z"],
}


def written(folder, stamps):
    cells = [f"{stamp:%Y-%m-%d %H:%M:%S.%f}" for stamp in stamps]
    (folder / "day.csv").write_text(csv_text(["time", *XYZ], cells, *ACC))
    return folder / "day.csv"


def paused(start, pause_s):
    return [datetime.fromisoformat(start) + timedelta(seconds=t + pause_s * (t >= 10)) for t in TIMES]


def end(recording):
    return wall_text(recording, recording.wall_s(np.array(recording.end_s)) + 0.01)


@given(st.sampled_from(list(CHANGES)), st.integers(0, 1), st.integers(2, 18), st.booleans())
def test_wall_times_are_the_zones_whether_or_not_the_clock_follows(tmp_path_factory, zone, which, lead_s, follows):
    start_s = datetime.fromisoformat(CHANGES[zone][which]).timestamp() - lead_s
    true = [datetime.fromtimestamp(start_s + t, ZoneInfo(zone)).replace(tzinfo=None) for t in [*TIMES, 20]]
    stamps = true[:-1] if follows else [true[0] + timedelta(seconds=t) for t in TIMES]
    recording = read_recording(written(tmp_path_factory.getbasetemp(), stamps), timezone=zone)
    assert (recording.end_s, end(recording)) == (pytest.approx(20), str(true[-1]))
    assert any("ran on through" in note for note in recording.notes) != follows


@pytest.mark.parametrize(
    ("day", "zone", "is_gap"),
    [
        ("2024-06-12", None, True),
        ("2024-06-12", "Europe/Oslo", True),
        ("2024-03-10", "Europe/Oslo", True),
        ("2024-03-10", None, False),
        ("2024-03-31", "Europe/Oslo", False),
    ],
)
def test_a_lost_hour_is_summer_time_only_in_a_night_that_had_it(tmp_path, day, zone, is_gap):
    recording = read_recording(written(tmp_path, paused(f"{day} 01:59:50", 3600)), timezone=zone)
    assert (recording.end_s, end(recording)) == (pytest.approx(20 + 3600 * is_gap), f"{day} 03:00:10")


def test_a_change_during_a_gap_is_left_to_the_file(tmp_path):
    with pytest.warns(HarlabWarning, match="changed during a gap"):
        recording = read_recording(written(tmp_path, paused("2024-03-30 23:00", 36000)), timezone="Europe/Oslo")
    assert end(recording) == "2024-03-31 09:00:20"


def test_a_logger_and_its_csv_without_times_follow_the_zone(tmp_path, monkeypatch):
    monkeypatch.setattr(loggers, "START", datetime(2024, 3, 31, 1, 59, 50))
    preamble = "Made by ActiGraph, date format M/d/yyyy at 10 Hz\nStart Time 01:59:50\nStart Date 3/31/2024\n"
    (tmp_path / "hip.csv").write_text(preamble + csv_text(XYZ, *ACC))
    for path in (tmp_path / "hip.csv", loggers.write_gt3x(tmp_path / "hip.gt3x", ACC.T / G, rate_hz=10)):
        ends = [end(read_recording(path, timezone=zone)) for zone in (None, "Europe/Oslo")]
        assert ends == ["2024-03-31 02:00:10", "2024-03-31 03:00:10"]


def test_a_zone_that_changes_nothing_is_named(tmp_path):
    recording = read_recording(written(tmp_path, paused("2024-06-12 12:00", 0)), timezone="Europe/Oslo")
    assert any("moves none" in note for note in recording.notes)
    (tmp_path / "day.csv").write_text(csv_text(["time_s", *XYZ], TIMES, *ACC))
    with pytest.warns(HarlabWarning, match="timezone has no effect"):
        read_recording(tmp_path / "day.csv", timezone="Europe/Oslo")
