import gzip
import re
import zipfile
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

from harlab import HarlabError, HarlabWarning, read_recording
from harlab.recordings.tables.columns import interpret

from generated import SIX, G, csv_text, movement

TIMES = np.arange(300) / 50
SIGNAL = movement(TIMES)
LINEAR = SIGNAL[:3] - [[0], [0], [G]]
HEADER = ["Time (s)", *(f"Acceleration {a} (m/s²)" for a in "xyz"), *(f"Gyroscope {a} (rad/s)" for a in "xyz")]
CLEAN = csv_text(HEADER, TIMES, *SIGNAL)
LINES = CLEAN.splitlines()


@pytest.fixture
def read(tmp_path):
    def read(content, name="take.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(tmp_path / name, **options)

    return read


def assert_right(recording, names=SIX, signal=SIGNAL):
    assert (recording.channel_names, recording.rate_hz) == (tuple(names), 50)
    np.testing.assert_allclose(recording.signal, signal, atol=1e-4)


SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "padded": CLEAN.replace(",", " , "),
    "aligned": csv_text(["time", *SIX], TIMES, *SIGNAL, separator="   "),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "upper case": CLEAN.upper(),
    "title": "Walk, take 2,,,,,\n,,,,,,\n\n" + CLEAN,
    "commented header": "# made by a logger\n# " + CLEAN,
    "empty rows": "\n".join([*LINES[:9], "", ",,,,,,", *LINES[9:], "", ""]),
    "header again": "\n".join([*LINES[:99], LINES[0], *LINES[99:]]),
    "footer": CLEAN + "End of data\n",
    "minus signs": CLEAN.replace("-", "−"),
    "units row": "t,ax,ay,az,gx,gy,gz\nms,g,g,g,deg/s,deg/s,deg/s\n"
    + csv_text([], 1000 * TIMES, *SIGNAL[:3] / G, *np.degrees(SIGNAL[3:])),
    "group row": ",Accelerometer,,,Gyroscope,,\n" + csv_text(["time", *"xyzxyz"], TIMES, *SIGNAL),
    "unstated g and deg/s": csv_text(
        ["timestamp", *SIX], 1.7e12 + 1000 * TIMES, *SIGNAL[:3] / G, *np.degrees(SIGNAL[3:])
    ),
    "other columns and order": csv_text(
        ["note", "gyro_z", "gyro_y", "gyro_x", "acc_z", "acc_y", "acc_x", "acc_norm", "time_ns"],
        ["a"] * 300,
        *SIGNAL[::-1],
        TIMES,
        1e9 * TIMES,
    ),
    "rate in the preamble": "// Sample rate: 50.0Hz\n// Filter 20 Hz\n"
    + csv_text(["Counter", *SIX], (np.arange(300) + 65500) % 65536, *SIGNAL),
    "device ticks that wrap": "// Update Rate: 50.0Hz\n"
    + csv_text(["SampleTimeFine", *SIX], (2**32 - 9000 + 200 * np.arange(300)) % 2**32, *SIGNAL),
    "hundredths": csv_text(["time", *SIX], [f"10:00:{k // 50:02}:{k % 50 * 2:02}" for k in range(300)], *SIGNAL),
    "unreadable second clock": csv_text(
        ["timestamp", "elapsed (s)", *SIX], [f"T{k}" for k in range(300)], TIMES, *SIGNAL
    ),
    "linear in name only": csv_text(
        ["%time", *(f"field.{s}.{a}" for s in ("linear_acceleration", "angular_velocity") for a in "xyz")],
        TIMES,
        *SIGNAL,
    ),
    "sensor by row": "time,sensor,x,y,z\n"
    + "".join(csv_text([], TIMES, [name] * 300, *part) for name, part in (("ACC", SIGNAL[:3]), ("GYRO", SIGNAL[3:]))),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_the_same_recording_however_it_is_saved(read, form):
    assert_right(read(SAVED_AS[form]))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S.%f+02:00",
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%y %I:%M:%S.%f %p",
        "%d.%m.%Y %H:%M:%S,%f",
        "%d-%b-%Y %H:%M:%S.%f",
        "%H:%M:%S.%f",
        "%M:%S.%f",
        "%Y/%m/%d;%H:%M:%S.%f",
    ],
)
def test_dates_across_midnight(read, spelling):
    stamps = [(datetime(2024, 2, 1, 23, 59, 57) + timedelta(seconds=t)).strftime(spelling) for t in TIMES]
    assert_right(
        read(csv_text(["Date;Time" if ";" in spelling else "Timestamp", *SIX], stamps, *SIGNAL, separator=";"))
    )


def test_parquet(tmp_path):
    stamps = pl.Series("time", (TIMES * 1e6).round().astype(int) + 17 * 10**14).cast(pl.Datetime("us"))
    pl.DataFrame(dict(zip(SIX, SIGNAL, strict=True))).with_columns(stamps).write_parquet(tmp_path / "r.parquet")
    assert_right(read_recording(tmp_path / "r.parquet"))


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("accelerometerAccelerationX(G)", ("acc", "x", "g")),
        ("MOTIONUSERACCELERATIONY(G)", ("linacc", "y", "g")),
        ("rotationRate.z", ("gyro", "z", None)),
        ("Shimmer_A1_Accel_LN_X_CAL (m/(s^2))", ("acc", "x", "m/s2")),
        ("FreeAcc_X", ("linacc", "x", None)),
        ("Gyr Y [°/s]", ("gyro", "y", "deg/s")),
        ("x_acc_mg", ("acc", "x", "mg")),
        ("Bx (µT)", ("mag", "x", "uT")),
        ("Quat_q0", ("quat", "w", None)),
        ("gyro_bias_x", ("gyro", None, None)),
        ("Absolute acceleration (m/s^2)", ("acc", None, "m/s2")),
        ("image_x", (None, "x", None)),
    ],
)
def test_column_names(name, meaning):
    found = interpret(name)
    assert (found.sensor, found.axis, found.measure) == meaning


def test_an_apps_zip_of_one_file_for_each_sensor(tmp_path):
    def app(values):
        return csv_text(["time", "seconds_elapsed", *"zyx"], 1.7e18 + 1e9 * TIMES, TIMES, *values[::-1])

    files = {"Accelerometer": app(LINEAR), "Gravity": app(SIGNAL[:3] - LINEAR), "Gyroscope": app(SIGNAL[3:])}
    files |= {"GyroscopeUncalibrated": app(SIGNAL[3:] + 1), "Metadata": "version,device\n3,phone\n", "Annotation": ""}
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.csv", text)
        archive.writestr("../outside.csv", CLEAN)
    recording = read_recording(tmp_path / "export.zip")
    assert_right(
        recording, [*SIX[:3], "linacc_x", "linacc_y", "linacc_z", *SIX[3:]], np.r_[SIGNAL[:3], LINEAR, SIGNAL[3:]]
    )
    assert "Metadata.csv" in recording.notes[-1]
    assert not (tmp_path.parent / "outside.csv").exists()


def test_slow_turns_in_degrees_are_told_from_the_turning_of_gravity(read):
    times = np.arange(1500) / 50
    angle, rate = 0.3 * np.sin(times), 0.3 * np.cos(times)
    signal = np.array([0 * times, G * np.sin(angle), G * np.cos(angle), rate, 0 * times, 0 * times])
    for scale in (1, 180 / np.pi):
        assert_right(read(csv_text(["time", *SIX], times, *signal[:3], *signal[3:] * scale)), signal=signal)


def test_devices_that_take_turns_become_units(read):
    text = csv_text(
        ["time", "device", *SIX[:3]],
        TIMES.repeat(2),
        ["Wrist", "ankle"] * 300,
        *np.dstack([SIGNAL[:3], -SIGNAL[:3]]).reshape(3, -1),
    )
    assert_right(
        read(text),
        [f"{unit}_{name}" for unit in ("wrist", "ankle") for name in SIX[:3]],
        np.r_[SIGNAL[:3], -SIGNAL[:3]],
    )


def test_a_sensor_that_stops_early_is_reported(tmp_path):
    (tmp_path / "acc.csv").write_text(csv_text(["time", *"xyz"], TIMES, *SIGNAL[:3]))
    (tmp_path / "mag.csv").write_text(csv_text(["time", *(f"{a} (G)" for a in "xyz")], TIMES[:50], *SIGNAL[3:, :50]))
    with pytest.warns(HarlabWarning, match="mag_x lasts only 1 s of 6 s"):
        np.testing.assert_allclose(read_recording(tmp_path).signal[3:], 100 * SIGNAL[3:, :50], atol=1e-3)


def test_an_assumed_unit_is_never_silent(read):
    with pytest.warns(HarlabWarning, match="gyro_unit"):
        read(csv_text(["time", *SIX[3:]], TIMES, *SIGNAL[3:]))


TWICE = csv_text(["time", *SIX[:3], *SIX[:3]], TIMES, *SIGNAL[:3], *SIGNAL[:3])
AMBIGUOUS = {
    "acc_unit": (csv_text(["time", "ax", "ay", "az"], TIMES, *LINEAR / G), {"acc_unit": "g"}, LINEAR),
    "sensor": (csv_text(["time", *"xyz"], TIMES, *SIGNAL[3:]), {"sensor": "gyro", "gyro_unit": "rad/s"}, SIGNAL[3:]),
    "rate_hz": (csv_text(SIX, *SIGNAL), {"rate_hz": 50}, SIGNAL),
    "time_unit": (csv_text(["time", *SIX], np.arange(300), *SIGNAL), {"rate_hz": 50}, SIGNAL),
    "columns": (csv_text([], TIMES, *SIGNAL, SIGNAL[0]), {"columns": ["time", *SIX, "ignore"]}, SIGNAL),
    "two acc": (TWICE, {"columns": ["time", *SIX[:3], *["ignore"] * 3]}, SIGNAL[:3]),
    "marked m/s2": (csv_text(HEADER[:4], TIMES, *SIGNAL[:3] / G), {"acc_unit": "g"}, SIGNAL[:3]),
}


@pytest.mark.parametrize("cause", AMBIGUOUS)
def test_an_ambiguity_is_named_and_an_option_settles_it(read, cause):
    text, options, signal = AMBIGUOUS[cause]
    with pytest.raises(HarlabError, match=rf"take\.csv, line \d+: .*{cause}"):
        read(text)
    np.testing.assert_allclose(read(text, **options).signal, signal, atol=1e-4)


def test_an_option_that_gravity_contradicts_must_be_confirmed(read):
    text = csv_text(HEADER[:4], TIMES, *SIGNAL[:3])
    with pytest.raises(HarlabError, match="says g, but the samples have the size of gravity in m/s2"):
        read(text, acc_unit="g")
    np.testing.assert_allclose(read(text, acc_unit="g", gravity=True).signal, G * SIGNAL[:3], atol=1e-3)


def test_dates_that_could_be_either_order(read):
    stamps = [f"0{1 + i // 150}/03/2024 10:00:{t:06.3f}" for i, t in enumerate(TIMES)]
    with pytest.raises(HarlabError, match=r"line 152.*day_first"):
        read(csv_text(["time", *SIX], stamps, *SIGNAL))
    assert read(csv_text(["time", *SIX], stamps, *SIGNAL), day_first=True).restarts[0][1] == pytest.approx(86403)


def changed(line, text):
    return "\n".join([*LINES[: line - 1], text, *LINES[line:]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "line 1: the file is empty"),
        (bytes(range(256)) * 9, "line 1: this is a binary file"),
        (LINES[0], "line 1: there is a header but no samples"),
        ("\n".join([*LINES[:39], *LINES[20:]]), "line 40: time runs backwards"),
        ("\n\n" + changed(40, "0.76,1,x,3,4,5,6"), "line 42: 'x' in column 'Acceleration y"),
        (changed(40, "0,76,1,2,3,4,5,6"), "line 40: there are more cells"),
        (changed(301, "1e12,1,2,9,4,5,6"), "line 301: time jumps"),
        (",".join(["c"] * 3000) + "\n" + ",".join(["1"] * 3000), "line 1: 3,000 columns is above the limit"),
    ],
    ids=lambda value: value if len(value) < 45 and isinstance(value, str) else "",
)
def test_a_fault_is_named_with_its_line(read, content, message):
    with pytest.raises(HarlabError, match=rf"take\.csv, {message}"):
        read(content)


def test_a_missing_cell_is_filled_and_counted(read):
    recording = read(changed(40, "0.76,,NaN,3,4,5,6"))
    assert recording.repairs["rows with missing values"] == 1
    np.testing.assert_allclose(recording.signal[:3], SIGNAL[:3], atol=0.1)


def test_an_archive_that_unpacks_too_far_is_refused(read, monkeypatch, tmp_path):
    monkeypatch.setattr("harlab.recordings.files.MAX_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", CLEAN)
    for attempt in (lambda: read(gzip.compress(CLEAN.encode())), lambda: read_recording(tmp_path / "big.zip")):
        with pytest.raises(HarlabError, match="more than the limit"):
            attempt()
