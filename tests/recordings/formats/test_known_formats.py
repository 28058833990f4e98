import csv
import io
import json
import re
import shutil

import cbor2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harlab import HarlabError, read_recording
from harlab.recordings.formats.packets import sample_times

import exports
from exports import ACC, GRAVITY, GYRO, SIGNAL, START_S, TIMES, assert_reads, notes, whole, write
from generated import SIX, G, csv_text

XYZ = SIX[:3]
NINE = [*XYZ, "linacc_x", "linacc_y", "linacc_z", *SIX[3:]]
WITH_LINEAR = np.vstack([ACC, ACC - GRAVITY, GYRO])

FILES = {
    "polar": ({"strap_ACC.txt": exports.polar()}, 3),
    "geneactiv": ({"wrist.csv": exports.geneactiv()}, 3),
    "bids": (exports.bids(), 6),
    "edge impulse": ({"walk.1.json": json.dumps(exports.edge_impulse(), indent=1)}, 6),
    "movesense": ({"log.json": json.dumps({"Meas": {"IMU6": exports.movesense_packets()}}, indent=1)}, 6),
    "serial": ({"log.txt": exports.serial()}, 6),
    "fit": ({"fit.csv": exports.fit()}, 3),
}
SAVED_AS = {
    "as it is": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "empty lines": lambda text: f"\n{text}\n\n".encode(),
}


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize("kind", FILES)
def test_a_format_reads_the_same_however_it_is_saved(tmp_path, kind, saved):
    files, n = FILES[kind]
    path = write(tmp_path, {name: SAVED_AS[saved](text) for name, text in files.items()})
    assert_reads(read_recording(path), SIX[:n], SIGNAL[:n])


@pytest.mark.parametrize(("kind", "separator"), [("polar", ";"), ("geneactiv", ","), ("fit", ",")])
def test_a_spreadsheet_pads_rows_and_writes_decimal_commas(tmp_path, kind, separator):
    ((name, text),) = FILES[kind][0].items()
    rows = [line.split(separator) for line in text.splitlines()]
    rows = [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] + [""] * (7 - len(row)) for row in rows]
    csv.writer(saved := io.StringIO(), delimiter=";").writerows(rows)
    assert_reads(read_recording(write(tmp_path, {name: saved.getvalue()})), XYZ, ACC)


@pytest.mark.parametrize("kind", ["polar", "geneactiv", "fit"])
def test_the_wall_clock_is_in_the_right_epoch(tmp_path, kind):
    ((_, start_s),) = read_recording(write(tmp_path, FILES[kind][0])).clock
    assert start_s == pytest.approx(START_S, abs=0.2)


@pytest.mark.parametrize("first_ns", [599_616_000 * 10**9, 3 * 10**9], ids=["factory date", "since power-on"])
def test_polar_joins_its_sensors_and_takes_the_phones_date(tmp_path, first_ns):
    files = {
        "Polar_Sense_0C30_20240305_120000_ACC.txt": exports.polar(first_ns=first_ns),
        "Polar_Sense_0C30_20240305_120000_GYRO.txt": exports.polar("dps", np.degrees(GYRO), first_ns),
        "Polar_Sense_0C30_20240305_120000_MAGN.txt": exports.polar("G", ACC / 20, first_ns),
        "Polar_Sense_0C30_20240305_120000_HR.txt": "Phone timestamp;HR [bpm]\n2024-03-05T12:00:00.000;61\n",
    }
    recording = read_recording(write(tmp_path, files))
    assert_reads(recording, [*SIX, "mag_x", "mag_y", "mag_z"], np.vstack([SIGNAL, 5 * ACC]))
    assert recording.clock[0][1] == pytest.approx(START_S, abs=0.2)
    assert "_HR.txt" in notes(recording)


@pytest.mark.parametrize(
    "header",
    [["TIMESTAMP", "X(mg)", "Y(mg)", "Z(mg)"], ["sensor timestamp [ns]", "X [mg]", "Y [mg]", "Z [mg]"]],
    ids=["example app", "logger"],
)
def test_polar_without_the_phones_time_counts_from_2000(tmp_path, header):
    nanoseconds = [str(762_955_200 * 10**9 + k * 20_000_000) for k in range(400)]
    recording = read_recording(
        write(tmp_path, {"ACC.txt": csv_text(header, nanoseconds, *1000 * ACC / G, separator=";")})
    )
    assert_reads(recording, XYZ, ACC)
    assert recording.clock == [(0, START_S)]


def test_fit_with_milliseconds_since_1970(tmp_path):
    text = re.sub(r"(?m)^10785744(\d\d)", r"17096400\g<1>000", exports.fit())
    recording = read_recording(write(tmp_path, {"fit.csv": text}))
    assert_reads(recording, XYZ, ACC)
    assert (recording.clock, recording.restarts) == ([(0, START_S)], [])


def test_geneactivs_epochs_are_refused(tmp_path):
    text = re.sub(r"(?m)^(2024.*)$", r"\1,1.5,0.1,0.1,0.1,40", exports.geneactiv())
    with pytest.raises(HarlabError, match="means of epochs"):
        read_recording(write(tmp_path, {"wrist.csv": text}))


def test_bids_finds_its_sidecars_above_it_and_in_a_zip(tmp_path):
    channels, about, motion = exports.bids().values()
    name = "sub-01/motion/sub-01_task-walk_tracksys-imu_motion.tsv"
    files = {"tracksys-imu_channels.tsv": channels, "task-walk_motion.json": about, name: motion}
    assert_reads(read_recording(write(tmp_path / "set", files) / name))
    assert_reads(read_recording(shutil.make_archive(tmp_path / "packed", "zip", tmp_path / "set")))


def test_bids_tells_tracked_points_apart_and_names_other_channels(tmp_path):
    more = [f"w{axis}\t{axis}\tACCEL\tLeftWrist\tg" for axis in "xyz"]
    more += [f"p{axis}\t{axis}\tPOS\thip\tm" for axis in "xyz"] + ["lat\tn/a\tLATENCY\tn/a\ts"]
    recording = read_recording(write(tmp_path, exports.bids(more=more, more_values=[*ACC / G, *ACC, TIMES])))
    names = [f"hip_{name}" for name in SIX] + [f"left_wrist_{name}" for name in XYZ]
    assert_reads(recording, names, np.vstack([SIGNAL, ACC]))
    assert "POS" in notes(recording)


def test_bids_fills_missing_cells_and_refuses_a_wrong_list_of_channels(tmp_path):
    files = exports.bids()
    *_, name = files
    lines = files[name].splitlines()
    files[name] = "\n".join([*lines[:9], "\t".join(["n/a"] * 6), *lines[10:]])
    assert_reads(read_recording(write(tmp_path, files)), atol=0.1)
    with pytest.raises(HarlabError, match="a row for each column"):
        read_recording(write(tmp_path, exports.bids(more=["t\tn/a\tMISC\tn/a\tn/a"])))


def test_bids_without_its_channels_is_not_guessed(tmp_path):
    _, *files = exports.bids().items()
    with pytest.raises(HarlabError, match=r"channels\.tsv"):
        read_recording(write(tmp_path, dict(files)))
    assert_reads(read_recording(tmp_path, columns=SIX, rate_hz=50, gyro_unit="deg/s"))


def test_edge_impulse_as_cbor(tmp_path):
    assert_reads(read_recording(write(tmp_path, {"walk.cbor": cbor2.dumps(exports.edge_impulse())})))


@pytest.mark.parametrize("names", [("accX", "accY", "accZ"), ("x", "y", "z")])
def test_edge_impulse_without_units(tmp_path, names):
    content = exports.edge_impulse(names, ["N/A"] * 3)
    assert_reads(read_recording(write(tmp_path, {"walk.json": json.dumps(content)})), XYZ, ACC)


@pytest.mark.parametrize(
    ("change", "cause"), [({"interval_ms": 0}, "interval_ms"), ({"values": [[1, 2]]}, "one for each sensor")]
)
def test_edge_impulse_that_breaks_its_format(tmp_path, change, cause):
    content = {"payload": exports.edge_impulse()["payload"] | change}
    with pytest.raises(HarlabError, match=cause):
        read_recording(write(tmp_path, {"walk.json": json.dumps(content)}))


MOVESENSE = {
    "a list for each sensor": json.dumps(
        {
            "Meas": {
                "Acc": exports.movesense_packets(4, ArrayAcc=ACC),
                "Gyro": exports.movesense_packets(8, ArrayGyro=np.degrees(GYRO)),
            }
        }
    ),
    "showcase app": json.dumps({"data": [{"imu": packet} for packet in exports.movesense_packets()]}),
    "notifications": "\n".join(json.dumps({"Body": packet, "Uri": "Meas"}) for packet in exports.movesense_packets()),
}


@pytest.mark.parametrize("form", MOVESENSE)
def test_movesense(tmp_path, form):
    assert_reads(read_recording(write(tmp_path, {"log.json": MOVESENSE[form]})))


def test_movesense_keeps_lost_packets_as_a_gap_and_names_other_measurements(tmp_path):
    packets = exports.movesense_packets()
    others = {"ECG": [{"Timestamp": 5000, "Samples": [1, 2, 3]}], "Temp": [{"Timestamp": 5000, "Measurement": 300}]}
    content = {"Meas": {"IMU6": packets[:10] + packets[25:], **others}}
    recording = read_recording(write(tmp_path, {"log.json": json.dumps(content)}))
    assert_reads(recording, SIX, np.delete(SIGNAL, np.s_[80:200], axis=1))
    assert recording.restarts == [(80, pytest.approx(4))]
    assert "samples" in notes(recording) and "measurement" in notes(recording)


@given(st.lists(st.integers(1, 16), min_size=2, max_size=30), st.floats(1, 100))
def test_packets_of_any_sizes_give_even_times(sizes, step):
    times = sample_times(step * np.cumsum([0, *sizes[:-1]]), sizes)
    np.testing.assert_allclose(times, step * np.arange(sum(sizes)))


SERIAL = {
    "commas": exports.serial("{time} -> {0}, {1}, {2}, {3}, {4}, {5}"),
    "platformio": exports.serial("{time} > {0} {1} {2} {3} {4} {5}"),
    "terminal": exports.serial("[{time}] {0},{1},{2},{3},{4},{5}", clock="%Y-%m-%d %H:%M:%S.%f"),
    "phone's terminal": exports.serial("{time} {0},{1},{2},{3},{4},{5}"),
    "board's clock": exports.serial("{time} -> {ms},{0},{1},{2},{3},{4},{5}"),
    "header": "11:59:59.000 -> gx,gy,gz,ax,ay,az\n" + exports.serial("{time} -> {3},{4},{5},{0},{1},{2}"),
    "plotter": exports.serial("{time} -> ax:{0},ay:{1},az:{2},gx:{3},gy:{4},gz:{5}"),
    "equals": exports.serial("{time} -> AcX = {0} | AcY = {1} | AcZ = {2} | GyX = {3} | GyY = {4} | GyZ = {5}"),
    "a name for three": exports.serial("{time} -> Accel: {0} {1} {2} Gyro: {3} {4} {5}"),
    "a line for each sensor": exports.serial(
        "{time} -> Acceleration X: {0}, Y: {1}, Z: {2} m/s^2\n{time} -> Rotation X: {3}, Y: {4}, Z: {5} rad/s\n"
        "{time} -> Temperature: 24.5 degC\n{time} -> ",
        SIGNAL,
    ),
    "a tag": exports.serial("{time} -> a/g:\t{0}\t{1}\t{2}\t{3}\t{4}\t{5}"),
    "esp-idf": exports.serial("I ({ms}) imu: acc_x:{0}, acc_y:{1}, acc_z:{2}, gyro_x:{3}, gyro_y:{4}, gyro_z:{5}"),
    "decimal commas": re.sub(r"(\d)\.(\d{5})", r"\1,\2", exports.serial()),
    "no stamps": exports.serial("t:{ms} ax:{0} ay:{1} az:{2} gx:{3} gy:{4} gz:{5}"),
    "no stamps, after booting": "rst:0x1 (POWERON_RESET),boot:0x13\nMPU6050 found!\n"
    + exports.serial("millis={ms}, accX={0}, accY={1}, accZ={2}, gyroX={3}, gyroY={4}, gyroZ={5}"),
}


@pytest.mark.parametrize("form", SERIAL)
def test_serial_logs(tmp_path, form):
    assert_reads(read_recording(write(tmp_path, {"log.txt": SERIAL[form]})))


@pytest.mark.parametrize("burst_s", [0.033, 0.047, 0.1])
def test_lines_that_arrive_in_bursts_keep_the_boards_pace(tmp_path, burst_s):
    bursts = np.cumsum(np.random.default_rng(0).normal(burst_s, 0.002, 400))
    arrivals = exports.stamps("%H:%M:%S.%f", bursts[np.searchsorted(bursts, TIMES)])
    lines = zip(arrivals, exports.serial("{0}\t{1}\t{2}").splitlines(), strict=True)
    recording = read_recording(write(tmp_path, {"log.txt": "".join(f"{time} -> {text}\n" for time, text in lines)}))
    assert recording.rate_hz == pytest.approx(50, rel=0.003)
    np.testing.assert_allclose(recording.signal, ACC, atol=2e-4)


@pytest.mark.parametrize("form", ["{}", '"[{}]"', "[{}]"])
def test_rows_of_packets(tmp_path, form):
    joint = {"{}": "|", '"[{}]"': ", ", "[{}]": " "}[form]
    cells = [[form.format(joint.join(map(str, own))) for own in axis.reshape(-1, 50).round(5)] for axis in ACC]
    path = write(tmp_path, {"a.csv": csv_text(["timestamp", *XYZ], whole(START_S + np.arange(8)), *cells)})
    assert_reads(read_recording(path), XYZ, ACC)


def test_a_serial_log_counts_its_messages_and_cut_lines(tmp_path):
    text = "11:59:59.000 -> Sample rate = 50.00 Hz\n" + exports.serial() + "12:00:08.000 -> 0.1\t0."
    recording = read_recording(write(tmp_path, {"log.txt": text}))
    assert_reads(recording)
    assert "Left out 2 of the log's lines" in notes(recording)


def test_a_serial_log_without_times_needs_a_rate(tmp_path):
    path = write(tmp_path, {"log.txt": exports.serial("X: {0} Y: {1} Z: {2}")})
    with pytest.raises(HarlabError, match="rate_hz"):
        read_recording(path)
    assert_reads(read_recording(path, rate_hz=50), XYZ, ACC)


@pytest.mark.parametrize("standardised", [False, True])
def test_sensor_logger_gives_a_phone_and_a_watch(tmp_path, standardised):
    path = write(tmp_path, exports.sensor_logger(standardised))
    twice = np.vstack([WITH_LINEAR] * 2)
    assert_reads(read_recording(path), [f"{unit}_{name}" for unit in ("phone", "watch") for name in NINE], twice)
    assert_reads(read_recording(path, files={"WristMotion": "wrist"}), NINE + [f"wrist_{n}" for n in NINE], twice)
    assert_reads(read_recording(path, files={"WristMotion": "ignore"}), NINE, WITH_LINEAR)


def test_sensor_logger_as_json_gives_the_same(tmp_path):
    files = exports.sensor_logger()
    records = [
        {"sensor": name[:-4], **row} for name, text in files.items() for row in csv.DictReader(text.splitlines())
    ]
    tables = read_recording(write(tmp_path / "tables", files))
    assert_reads(
        read_recording(write(tmp_path, {"walk.json": json.dumps(records)})), tables.channel_names, tables.signal
    )


def test_sensor_logger_passes_over_a_phone_that_recorded_nothing(tmp_path):
    stale = "time,seconds_elapsed,z,y,x\n1709630000000000000,-10000,0,0,0\n"
    files = exports.sensor_logger() | {"Accelerometer.csv": stale, "Gyroscope.csv": stale, "Gravity.csv": ""}
    recording = read_recording(write(tmp_path, files))
    assert_reads(recording, NINE, WITH_LINEAR)
    assert "Ignored Accelerometer.csv, Gravity.csv, Gyroscope.csv." in recording.notes


@pytest.mark.parametrize("empty", ["", "time,seconds_elapsed,z,y,x\n"], ids=["empty", "header"])
def test_sensor_logger_passes_over_the_phones_empty_files_beside_a_watch(tmp_path, empty):
    files = exports.sensor_logger() | dict.fromkeys(["Accelerometer.csv", "Gyroscope.csv", "Gravity.csv"], empty)
    assert_reads(read_recording(write(tmp_path, files)), NINE, WITH_LINEAR)


def test_sensor_logger_on_android_with_a_watch(tmp_path):
    files = {"Metadata.csv": "version,platform,standardisation\n3,android,false\n"}
    for device in ("", "Watch"):
        files[f"{device}TotalAcceleration.csv"] = exports.sensor_logger_table("zyx", ACC[::-1])
        files[f"{device}Accelerometer.csv"] = exports.sensor_logger_table("zyx", (ACC - GRAVITY)[::-1])
        files[f"{device}Gyroscope.csv"] = exports.sensor_logger_table("zyx", GYRO[::-1])
    names = [f"{unit}_{name}" for unit in ("phone", "watch") for name in NINE]
    assert_reads(read_recording(write(tmp_path, files)), names, np.vstack([WITH_LINEAR] * 2))


def test_a_watch_without_metadata_says_that_its_sign_is_unknown(tmp_path):
    path = write(tmp_path, {"WristMotion.csv": exports.sensor_logger()["WristMotion.csv"]})
    assert "reverse_acc" in notes(read_recording(path))
    assert_reads(read_recording(path, reverse_acc=True), NINE, WITH_LINEAR)


def test_a_count_of_seconds_from_another_epoch_is_doubted(tmp_path):
    path = write(tmp_path, {"a.csv": csv_text(["time (ms)", *XYZ], whole(1000 * (762_955_200 + TIMES)), *ACC)})
    with pytest.warns(UserWarning, match="1994.*epoch"):
        read_recording(path)
    assert read_recording(path, epoch="2000").clock == [(0, START_S)]
