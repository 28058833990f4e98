"""One signal, in the files of several devices and apps."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np

from generated import SIX, G, csv_text, movement

START = datetime(2024, 3, 5, 12)
START_S = START.replace(tzinfo=UTC).timestamp()
TIMES = np.arange(400) / 50
SIGNAL = movement(TIMES)
ACC, GYRO = SIGNAL[:3], SIGNAL[3:]
GRAVITY = np.zeros_like(ACC) + np.array([[0], [0], [G]])


def assert_reads(recording, names=SIX, signal=SIGNAL, atol=2e-4):
    assert (recording.channel_names, recording.rate_hz) == (tuple(names), 50)
    np.testing.assert_allclose(recording.signal, signal, atol=atol)


def notes(recording):
    return " ".join(recording.notes)


def stamps(form="%Y-%m-%d %H:%M:%S.%f", times=TIMES):
    """To the millisecond."""
    return [(START + timedelta(seconds=float(time))).strftime(form)[:-3] for time in times]


def whole(values):
    return [str(round(value)) for value in values]


def write(folder, files):
    """From names to text or bytes. Gives the only file, or else the folder."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name if len(files) == 1 else folder


def polar(sensor="mg", values=1000 * ACC / G, first_ns=762_955_200 * 10**9):
    """The phone stamps each packet of ten samples as it comes."""
    header = ["Phone timestamp", "sensor timestamp [ns]", *(f"{axis} [{sensor}]" for axis in "XYZ")]
    phone = stamps("%Y-%m-%dT%H:%M:%S.%f", np.arange(400) // 10 / 5)
    return csv_text(header, phone, [str(first_ns + k * 20_000_000) for k in range(400)], *values, separator=";")


def geneactiv():
    lines = ["Device Type,GENEActiv", "Device Model,1.1", "", "Measurement Frequency,50.0 Hz", "Time Zone,GMT +01"]
    for axis in "xyz":
        lines += ["", f"Sensor type,MEMS accelerometer {axis}-axis", "Range,-8 to 8", "Resolution,0.0039", "Units,g"]
    others = [whole([40] * 400), whole([0] * 400), [24.5] * 400]
    rows = csv_text([], stamps("%Y-%m-%d %H:%M:%S:%f"), *ACC / G, *others)
    return "\n".join(lines + [""] * (100 - len(lines))) + rows


def bids(stem="sub-01_task-walk_tracksys-imu", more=(), more_values=()):
    rows = [f"a{axis}\t{axis}\tACCEL\thip\tm/s^2" for axis in "xyz"]
    rows += [f"g{axis}\t{axis}\tGYRO\thip\tdeg/s" for axis in "xyz"]
    return {
        f"{stem}_channels.tsv": "\n".join(["name\tcomponent\ttype\ttracked_point\tunits", *rows, *more]) + "\n",
        f"{stem}_motion.json": '{"SamplingFrequency": 50}',
        f"{stem}_motion.tsv": csv_text([], *ACC, *np.degrees(GYRO), *more_values, separator="\t").lstrip(),
    }


def edge_impulse(names=("accX", "accY", "accZ", "gyrX", "gyrY", "gyrZ"), units=("m/s2",) * 3 + ("deg/s",) * 3):
    sensors = [{"name": name, "units": unit} for name, unit in zip(names, units, strict=True)]
    values = np.vstack([ACC, np.degrees(GYRO)])[: len(names)].T.tolist()
    return {"protected": {"ver": "v1"}, "payload": {"interval_ms": 20, "sensors": sensors, "values": values}}


def movesense_packets(size=8, **arrays):
    arrays = arrays or {"ArrayAcc": ACC, "ArrayGyro": np.degrees(GYRO)}
    return [
        {"Timestamp": 5000 + 20 * first}
        | {
            key: [dict(zip("xyz", row, strict=True)) for row in own.T[first : first + size].tolist()]
            for key, own in arrays.items()
        }
        for first in range(0, 400, size)
    ]


def serial(form="{time} -> {0}\t{1}\t{2}\t{3}\t{4}\t{5}", signal=None, clock="%H:%M:%S.%f"):
    """``{k}`` is the k-th channel, by default in g and deg/s."""
    signal = np.vstack([ACC / G, np.degrees(GYRO)]) if signal is None else signal
    return "".join(
        form.format(*(f"{value:.5f}" for value in row), time=time, ms=7000 + 20 * k) + "\n"
        for k, (time, row) in enumerate(zip(stamps(clock), signal.T, strict=True))
    )


def fit():
    def packets(values):
        return ["|".join(f"{value:.3f}" for value in packet) for packet in values.reshape(-1, 50)]

    header = ["timestamp", "sample_time_offset", *(f"calibrated_accel_{axis}" for axis in "xyz")]
    return csv_text(header, whole(1_078_574_400 + np.arange(8)), *map(packets, [TIMES % 1 * 1000, *(1000 * ACC / G)]))


def sensor_logger_table(names, values):
    nanoseconds = [str(int(START_S) * 10**9 + k * 20_000_000) for k in range(400)]
    return csv_text(["time", "seconds_elapsed", *names], nanoseconds, TIMES, *values)


def sensor_logger(standardised=False):
    """An iPhone and an Apple Watch that move alike."""
    sign, unit = (1, 1) if standardised else (-1, G)
    names = [f"{sensor}{axis}" for sensor in ("rotationRate", "gravity", "acceleration") for axis in "XYZ"]
    return {
        "Metadata.csv": f"version,device name,platform,standardisation\n3,iPhone,ios,{json.dumps(standardised)}\n",
        "Accelerometer.csv": sensor_logger_table("zyx", sign * (ACC - GRAVITY)[::-1]),
        "Gravity.csv": sensor_logger_table("zyx", sign * GRAVITY[::-1]),
        "Gyroscope.csv": sensor_logger_table("zyx", GYRO[::-1]),
        "WristMotion.csv": sensor_logger_table(names, [*GYRO, *sign * GRAVITY / unit, *sign * (ACC - GRAVITY) / unit]),
    }
