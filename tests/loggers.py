"""Writers of the loggers' formats, from their makers' descriptions. Samples are rows, in g and deg/s."""

import struct
import zipfile
from datetime import datetime, timedelta

import numpy as np

START = datetime(2024, 3, 5, 12)


def write_cwa(path, chunks, true_hz=100.0):
    """An AX3 for three channels, or an AX6 for six. It is set to 100 Hz. Each chunk holds whole packets of 40 rows."""
    with open(path, "wb") as file:  # noqa: PTH123
        done = 0
        for samples in chunks:
            six = samples.shape[1] == 6
            if not done:
                header = bytearray(b"MD\xfc\x03" + (b"\x64" if six else b"\0") + bytes(59) + b" " * 448 + b"\xff" * 512)
                header[35:37] = bytes([0x02 if six else 0xFF, 0x4A])
                file.write(header)
            file.write(_packets(samples, done, true_hz).tobytes())
            done += len(samples)
    return path


def _packets(samples, done, true_hz):
    six = samples.shape[1] == 6
    rows = 40 if six else 80
    counts = np.hstack([samples[:, 3:] * 32768 / 2000, samples[:, :3] * 4096]) if six else samples * 256
    n = len(samples) // rows
    first = done + rows * np.arange(n)
    second = np.ceil(first / true_hz).astype(int)  # a whole second, and the sample at which it strikes
    stamp = np.datetime64(START, "s") + second
    year, month, day = (stamp.astype(f"M8[{unit}]") for unit in "YMD")
    of_day = (stamp - day).astype(int)
    packed = (year.astype(int) - 30) << 26 | (month.astype(int) % 12 + 1) << 22 | ((day - month).astype(int) + 1) << 17
    packed |= of_day // 3600 << 12 | of_day // 60 % 60 << 6 | of_day % 60
    words = np.zeros((n, 256), "<u2")
    words[:, :2] = struct.unpack("<2H", b"AX\xfc\x01")
    words[:, 5], words[:, 6] = first // rows & 0xFFFF, first // rows >> 16
    words[:, 7], words[:, 8] = packed & 0xFFFF, packed >> 16
    words[:, 9] = 4 << 13 | 2 << 10 if six else 0  # the scales: 4096 counts a g, and 2000 deg/s
    words[:, 12] = 0x4A | (0x62 if six else 0x32) << 8
    words[:, 13], words[:, 14] = (second * true_hz).round().astype(int) - first, rows
    words[:, 15:255] = counts[: n * rows].round().astype("<i2").view("<u2").reshape(n, -1)
    words[:, 255] = -words.sum(axis=1, dtype=np.uint16)
    return words


def write_geneactiv(path, samples, rate_hz=50.0):
    calibration = "".join(f"{axis} gain:25600\r\n{axis} offset:0\r\n" for axis in "xyz")
    sections = {
        "Device Identity": "Device Unique Serial Code:1\r\nDevice Type:GENEActiv\r\n",
        "Configuration Info": f"Measurement Frequency:{rate_hz} Hz\r\n",
        "Subject Info": "".join(f"Note {k}:\r\n" for k in range(38)),  # the header has 59 lines
        "Calibration Data": f"{calibration}Volts:300\r\nLux:800\r\n",
        "Memory Status": f"Number of Pages:{len(samples) // 300}\r\n",
    }
    text = "".join(f"{title}\r\n{lines}\r\n" for title, lines in sections.items()).replace("Note 37:\r\n", "")
    for page, rows in enumerate((samples * 256).round().astype(int).reshape(-1, 300, 3) & 0xFFF):
        time = START + timedelta(seconds=300 * page / rate_hz)
        text += (
            f"Recorded Data\r\nDevice Unique Serial Code:1\r\nSequence Number:{page}\r\n"
            f"Page Time:{time:%Y-%m-%d %H:%M:%S}:{time.microsecond // 1000:03}\r\nUnassigned:\r\nTemperature:21.5\r\n"
            f"Battery voltage:4.1\r\nDevice Status:Recording\r\nMeasurement Frequency:{rate_hz}\r\n"
        )
        text += "".join(f"{x:03X}{y:03X}{z:03X}000" for x, y, z in rows) + "\r\n"
    path.write_bytes(text.encode())
    return path


def _record(kind, second, payload):
    start = int((START - datetime(1970, 1, 1)).total_seconds())
    record = struct.pack("<BBIH", 0x1E, kind, start + second, len(payload)) + payload
    return record + bytes([~np.bitwise_xor.reduce(np.frombuffer(record, np.uint8))])


def write_gt3x(path, samples, rate_hz=50, asleep=(), keep=None, bits=12, lost=()):
    """One record a second, with 12 bits in the order y, x, z, or with 16. ``keep`` cuts the log short.

    The log marks the seconds ``asleep``, and says nothing of those that are ``lost``.
    """
    log = b""
    for second, rows in enumerate((samples * 256).round().astype(int).reshape(-1, rate_hz, 3)):
        if (second in asleep) != (second - 1 in asleep):
            log += _record(3, second, b"\x08" if second in asleep else b"\x09")
        if second in asleep:
            log += _record(2, second, b"\x00\x10")  # the battery's voltage
        elif second not in lost:
            payload = bytes.fromhex("".join(f"{y:03x}{x:03x}{z:03x}" for x, y, z in rows & 0xFFF))
            log += _record(0, second, payload) if bits == 12 else _record(0x1A, second, rows.astype("<i2").tobytes())
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("log.bin", log[:keep])
        archive.writestr("info.txt", f"Serial Number: MOS2E1\nSample Rate: {rate_hz}\nAcceleration Scale: 256.0\n")
    return path
