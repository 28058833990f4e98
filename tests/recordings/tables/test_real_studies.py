"""Files that would be misread without a word, clocks as they are, and formats beyond CSV."""

import json
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from harlab import HarlabError, read_recording

from generated import SIX, G, csv_text, movement

pytestmark = pytest.mark.filterwarnings("ignore")
TIMES = np.arange(400) / 50
SIGNAL = movement(TIMES, 0.5)
ACC, XYZ = SIGNAL[:3], SIX[:3]
EPOCH = 1709640000  # 2024-03-05 12:00 UTC
SAVED = {
    "as it is": str.encode,
    "utf-16, semicolons": lambda text: text.replace(",", ";").encode("utf-16"),
    "upper case, tabs": lambda text: text.upper().replace(",", "\t").encode(),
}


@pytest.fixture(params=SAVED)
def read(request, tmp_path):
    def read(text, name="take.csv", **options):
        (tmp_path / name).write_bytes(SAVED[request.param](text))
        return read_recording(tmp_path / name, **options)

    return read


def stamps(start, spelling="%Y-%m-%d %H:%M:%S.%f", times=TIMES):
    return [(start + timedelta(seconds=t)).strftime(spelling) for t in times]


def assert_right(recording, signal=ACC, atol=1e-3, note=""):
    assert (recording.rate_hz, recording.restarts) == (50, [])
    np.testing.assert_allclose(recording.signal, signal, atol=atol)
    assert any(note in line for line in recording.notes)


@pytest.mark.parametrize("awake", [150, 20])
def test_a_sleeping_loggers_zeros_are_a_gap(read, awake):
    asleep = (np.arange(400) >= awake) & (np.arange(400) < 400 - awake)
    recording = read(csv_text(["time", "ax", "ay", "az"], TIMES, *ACC / G * ~asleep))
    assert recording.pieces == [(0, awake, 0), (awake, 2 * awake, pytest.approx(TIMES[-awake]))]
    assert any("sleeping" in note for note in recording.notes)


def test_a_sleep_at_the_start_is_said_to_move_the_origin(read):
    with pytest.warns(match="the first 3 s hold no usable sample"):
        recording = read(csv_text(["time", *XYZ], TIMES, *ACC * (TIMES >= 3)))
    assert_right(recording, ACC[:, 150:])


def test_numbered_columns_of_a_sensor_are_listed_as_unused(read):
    recording = read(csv_text(["time", *XYZ, "gyro1", "gyro2", "gyro3"], TIMES, *SIGNAL))
    assert any("gyro1, gyro2" in note.lower() for note in recording.notes)


def test_zeros_are_samples_where_there_is_no_gravity(read):
    names = ["linacc_x (m/s2)", "linacc_y (m/s2)", "linacc_z (m/s2)"]
    assert read(csv_text(["time", *names], TIMES, *SIGNAL[3:] * (TIMES > 4))).n_samples == 400


@given(st.floats(10, 400), st.sampled_from([3, 6]), st.booleans())
def test_a_rate_is_no_rounder_than_its_timestamps_allow(tmp_path_factory, rate_hz, decimals, gap):
    times = np.delete(np.arange(1500), slice(700, 710 if gap else 0)) / rate_hz
    path = tmp_path_factory.getbasetemp() / "rate.csv"
    path.write_text(csv_text(["time_s", *XYZ], times.round(decimals), *movement(times)[:3]))
    assert abs(read_recording(path).rate_hz / rate_hz - 1) * times[-1] < 5 * 10.0**-decimals


def test_counts_need_a_scale_and_a_zero(read):
    counts = np.vstack([512 + 128 * ACC / G, 16.4 * np.degrees(SIGNAL[3:])]).round()
    text = csv_text(["time", *SIX], TIMES, *counts)
    with pytest.raises(HarlabError, match=r"raw counts.*acc_scale.*acc_zero"):
        read(text)
    with pytest.raises(HarlabError, match=r"raw counts.*gyro_scale"):
        read(text, acc_scale=128, acc_zero=512)
    assert_right(read(text, acc_scale=128, acc_zero=512, gyro_scale=16.4), SIGNAL, atol=0.04)
    with pytest.raises(HarlabError, match="raw counts"):
        read(csv_text(["time", *XYZ], TIMES, *(16384 * ACC / G).round()))
    assert_right(read(csv_text(["time", *XYZ], TIMES, *(1000 * ACC / G).round())), atol=0.01, note="in mg")


@pytest.mark.parametrize(
    "head", ["Time,Axis1,Axis2,Axis3\n", "Epoch Period (hh:mm:ss) 00:01:00\n-----\n", "time (s),acc_x,acc_y,acc_z\n"]
)
def test_activity_counts_are_no_signal(read, head):
    with pytest.raises(HarlabError, match=r"activity counts.*no motion signal"):
        read(head + "".join(f"{60 * k},{k % 7 * 90},{k % 3 * 400},{k % 2}\n" for k in range(99)))


@pytest.mark.parametrize(("unit", "scale"), [("d/s", 180 / np.pi), ("mrad/s", 1000), ("rev/s", 0.5 / np.pi)])
def test_a_stated_unit_is_followed_however_small_the_values(read, unit, scale):
    names = [f"gyro {axis} ({unit})" for axis in "xyz"]
    assert_right(read(csv_text(["time", *names], TIMES, *SIGNAL[3:] * scale / 10)), SIGNAL[3:] / 10)


@pytest.mark.parametrize("spelling", ["gyro {} (gon/s)", "gyro_{}_gon/s", "gyro {} [V]", "gyro {} (ms)"])
def test_an_unknown_unit_is_never_guessed(read, spelling):
    text = csv_text(["time", *map(spelling.format, "xyz")], TIMES, *SIGNAL[3:])
    with pytest.raises(HarlabError, match=r"does not know.*gyro_unit"):
        read(text)
    assert_right(read(text, gyro_unit="rad/s"), SIGNAL[3:])


def test_a_unit_names_the_sensor_and_what_goes_unused_is_listed(read):
    names = [*(f"Acc{a}(g)" for a in "XYZ"), *(f"H{a}(uT)" for a in "XYZ"), "foo x", "foo y"]
    recording = read(csv_text(["time", *names], TIMES, *ACC / G, *SIGNAL[3:], TIMES, TIMES))
    assert recording.channel_names[3:] == ("mag_x", "mag_y", "mag_z")
    assert_right(recording, SIGNAL)
    assert any("did not use foo x, foo y" in note.lower() for note in recording.notes)


@pytest.mark.parametrize(("about", "sign"), [("ios,false", -1), ("ios,true", 1), ("android,false", 1)])
def test_ios_gets_the_usual_sign(tmp_path, about, sign):
    (tmp_path / "TotalAcceleration.csv").write_text(csv_text(["seconds_elapsed", *"xyz"], TIMES, *sign * ACC))
    (tmp_path / "Metadata.csv").write_text(f"version,platform,standardisation\n3,{about}\n")
    assert_right(recording := read_recording(tmp_path))
    assert any("iOS" in note for note in recording.notes) == (sign < 0)
    assert_right(read_recording(tmp_path, reverse_acc=False), sign * ACC)


def test_a_column_may_name_the_platform(read):
    header = ["time", "platform", *XYZ]
    assert_right(read(csv_text(header, TIMES, ["Android"] * 400, *ACC)))
    with pytest.warns(match="iOS"):
        assert_right(read(csv_text(header, TIMES, ["iOS"] * 400, *-ACC)))
    assert_right(read(csv_text(header, TIMES, ["iOS"] * 400, *-ACC), reverse_acc=False), -ACC)
    with pytest.raises(HarlabError, match="iOS and from another"):
        read(csv_text(header, TIMES, ["iOS"] * 200 + ["Android"] * 200, *ACC))


@pytest.mark.parametrize(("row", "value"), [(99, 1e3 * (EPOCH + 1.95)), (99, 0), (99, 4e12), (399, 0), (0, 0)])
def test_one_stray_timestamp_is_left_out(read, row, value):
    times = 1000 * (EPOCH + TIMES)
    times[row] = value
    kept = slice(row == 0, 400 - (row == 399))
    assert_right(read(csv_text(["timestamp", *XYZ], times, *ACC)), ACC[:, kept], atol=0.02, note="stray timestamp")


@pytest.mark.parametrize("bits", [16, 24, 32])
def test_a_counter_that_wraps(read, bits):
    assert_right(
        read(csv_text(["time_ms", *XYZ], (2**bits - 3000 + 1000 * TIMES).round() % 2**bits, *ACC)), note="Wraps"
    )


@pytest.mark.parametrize(
    ("before", "after"),
    [("", ""), ("+01:00", "+00:00"), (" BST", " GMT"), ("+0100 [Europe/London]", "+0000 [Europe/London]")],
)
def test_the_repeated_hour_in_autumn(read, before, after):
    spelling = "%Y-%m-%d %H:%M:%S.%f"
    times = stamps(datetime(2023, 10, 29, 1, 59, 56), spelling + before, TIMES[:200])
    times += stamps(datetime(2023, 10, 29, 1), spelling + after, TIMES[:200])
    assert_right(recording := read(csv_text(["time", *XYZ], times, *ACC)))
    assert (recording.wall_s(np.array([1, 5])) % 86400).tolist() == pytest.approx([7197, 3601])


@pytest.mark.parametrize("hour", [9, 12])
@pytest.mark.parametrize("ending", ["America/New_York", "Pacific/Auckland", "PST", "AEST"])
def test_a_zones_name_is_not_taken_for_am_or_pm(read, hour, ending):
    times = stamps(datetime(2024, 3, 5, hour), f"%Y-%m-%d %H:%M:%S.%f {ending}")
    assert read(csv_text(["time", *XYZ], times, *ACC)).clock[0][1] % 86400 == 3600 * hour


def test_an_hour_lost_by_day_is_still_refused(read):
    times = stamps(datetime(2023, 10, 29, 14, 59, 56), times=TIMES[:200]) + stamps(datetime(2023, 10, 29, 14))[:200]
    with pytest.raises(HarlabError, match="line 202: time runs backwards"):
        read(csv_text(["time", *XYZ], times, *ACC))


def test_the_wall_clock_of_seconds_since_1970(read):
    text = csv_text(["time", *XYZ], EPOCH + TIMES, *ACC)
    assert [read(text, timezone=zone).clock[0][1] - EPOCH for zone in (None, "Asia/Kolkata")] == [0, 19800]


def test_without_a_header_gravity_shows_the_sensor(read):
    assert_right(read(csv_text([], stamps(datetime(2024, 3, 5)), *ACC / G)), note="gravity")
    with pytest.raises(HarlabError, match="which sensor"):
        read(csv_text([], TIMES, *SIGNAL[3:]))


def test_empatica(read):
    recording = read(
        f"{EPOCH}.00, {EPOCH}.00, {EPOCH}.00\n50.0, 50.0, 50.0" + csv_text([], *(64 * ACC / G).round()), "ACC.csv"
    )
    assert_right(recording, atol=0.08, note="Empatica")
    assert recording.clock == [(0, EPOCH)]


@pytest.mark.parametrize(
    ("preamble", "ticks", "scale"), [("// MT Manager", 200, 1), ("DeviceTag:,a", 20000, 180 / np.pi)]
)
def test_xsens_names_fix_their_units(read, preamble, ticks, scale):
    names = ["PacketCounter", "SampleTimeFine", *(f"{s}_{a}" for s in ("FreeAcc", "Gyr") for a in "XYZ")]
    quiet = SIGNAL[[3, 4, 5, 3, 4, 5]] / 10
    text = csv_text(names, np.arange(400), ticks * np.arange(400), *quiet[:3], *quiet[3:] * scale)
    assert_right(read(f"{preamble}\n{text}"), quiet)


ROWS = [(round(t, 2), *row) for t, row in zip(TIMES.tolist(), SIGNAL.T.tolist(), strict=True)]
FLAT = [dict(zip(["t", *SIX], row, strict=True)) for row in ROWS]
PARTS = {
    name: [dict(zip("txyz", (row[0], *row[first : first + 3]), strict=True)) for row in ROWS]
    for name, first in (("accelerometer", 1), ("gyroscope", 4))
}
AS_JSON = {
    "records": json.dumps(FLAT),
    "lines": "\n".join(map(json.dumps, FLAT)),
    "strings": json.dumps([{key: str(value) for key, value in record.items()} for record in FLAT]),
    "nested lines": "\n".join(
        json.dumps({"t": t, "imu": {"acc": dict(zip("xyz", row, strict=False)), "gyro": row[3:]}}) for t, *row in ROWS
    ),
    "columns": json.dumps({"sample_rate": 50, "data": dict(zip(SIX, SIGNAL.tolist(), strict=True))}),
    "a list for each sensor": json.dumps({"device": {"name": "x"}, "sensors": PARTS}),
    "sensor by record": json.dumps([{"sensor": name, **record} for name in PARTS for record in PARTS[name]]),
    "batches": "\n".join(json.dumps({"id": k, "payload": FLAT[k : k + 50]}) for k in range(0, 400, 50)),
}


@pytest.mark.parametrize("form", AS_JSON)
def test_json(tmp_path, form):
    (tmp_path / "take.json").write_text(AS_JSON[form], "utf-16" if form == "records" else "utf-8")
    assert_right(read_recording(tmp_path / "take.json"), SIGNAL)


def workbook(path, stray=None):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm:ss.000"}) as book:
        book.add_worksheet("Notes").write_row(0, 0, ["subject", "anna"])
        for name, records in PARTS.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(1, 0, ["time", *"xyz"])
            for row, record in enumerate(records, 2):
                t, *values = record.values()
                sheet.write_row(row, 0, [datetime(2024, 3, 5, 12) + timedelta(seconds=t), *values])
        if stray:
            sheet.write(stray, 1)
    return path


def test_a_workbook_with_a_sheet_for_each_sensor(tmp_path):
    assert_right(recording := read_recording(workbook(tmp_path / "take.xlsx")), SIGNAL)
    assert recording.clock == [(0, pytest.approx(EPOCH))]


def test_the_limits_of_the_formats(tmp_path, monkeypatch):
    with pytest.raises(HarlabError, match="cells, above the limit"):
        read_recording(workbook(tmp_path / "take.xlsx", "XFD1048576"))
    for depth in (40, 100_000):
        (tmp_path / "deep.json").write_text('{"a":' * depth + "1" + "}" * depth)
        with pytest.raises(HarlabError, match="nested deeper than the limit of 32"):
            read_recording(tmp_path / "deep.json")
    monkeypatch.setattr("harlab.recordings.tables.json_tables.MAX_BYTES", 1000)
    with pytest.raises(HarlabError, match="above JSON's limit"):
        read_recording(tmp_path / "deep.json")


@pytest.fixture(scope="module")
def whole_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    pl.DataFrame(FLAT[:60]).write_parquet(folder / "a.parquet")
    dated = stamps(datetime(2024, 3, 5, 23, 59, 59), "%d/%m/%Y %H:%M:%S.%f+01:00")[:60]
    texts = {
        "numbers.csv": csv_text(["time_ms", *SIX], 1000 * TIMES[:60], *SIGNAL[:, :60]),
        "dates.csv": csv_text(["time", *"xyz"], dated, *ACC[:, :60]),
        "ACC.csv": f"{EPOCH}, {EPOCH}, {EPOCH}\n32, 32, 32" + csv_text([], *(64 * ACC[:, :60] / G).round()),
        "a.json": json.dumps({"rate": 50, "sensors": {name: rows[:20] for name, rows in PARTS.items()}}),
    }
    files = {path.name: path.read_bytes() for path in (folder / "a.parquet", workbook(folder / "a.xlsx"))}
    return folder, files | {name: text.encode() for name, text in texts.items()}


JUNK = [
    b"",
    b",",
    b"\n",
    b'"',
    b"-",
    b"0",
    b"9" * 25,
    b"1e308",
    b"inf",
    b"nan",
    b":",
    b"[",
    b"{}",
    b"null",
    b"\xff",
    b"\0",
    b";",
    b" ",
]


@pytest.mark.parametrize("name", ["numbers.csv", "dates.csv", "ACC.csv", "a.json", "a.parquet", "a.xlsx"])
@settings(max_examples=60)
@given(data=st.data())
def test_no_damaged_table_gives_a_traceback(whole_files, name, data):
    folder, files = whole_files
    content = bytearray(files[name])
    place = st.one_of(st.integers(0, 120), st.integers(0, len(content)))
    for at, length, junk in data.draw(
        st.lists(st.tuples(place, st.sampled_from([0, 1, 9, 9999]), st.sampled_from(JUNK)), max_size=4)
    ):
        content[at : at + length] = junk
    (folder / name).write_bytes(content)
    with suppress(HarlabError):
        assert np.isfinite(read_recording(folder / name).signal).all()
