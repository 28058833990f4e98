"""ActiGraph's ``.gt3x``: a zip of a description, and a log with a record for each second.

actfast reads it, with two exceptions that are made up for here. Without a record of the settings it assumes a rate and
a scale, though the description states both. And it passes over the 16-bit records of newer devices, such as the Link.
It also leaves out the time in which the device slept, which the log marks.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import numpy as np

from harlab._support import spill
from harlab.errors import require
from harlab.recordings.alignment import MAX_SAMPLES
from harlab.recordings.files import MAX_UNPACKED_BYTES, File
from harlab.recordings.loggers.actfast_sheet import ROWS, ActfastSheet
from harlab.recordings.loggers.idle_sleep import Record, holds, sleeps

_ASSUMED_HZ, _ASSUMED_SCALE = 30, 1 / 256
_RECORD = struct.Struct("<BBIH")  # a separator, the type, the second, the size; a checksum follows the content
_SEPARATOR, _SIXTEEN_BITS = 0x1E, 0x1A
_NS = 10**9


class ActigraphSheet(ActfastSheet):
    maker = "ActiGraph"
    used_options = ("hold_sleep",)

    def __init__(self, file: File, hold_sleep: bool) -> None:
        super().__init__(file)
        self.hold_sleep = hold_sleep

    def read(self, path: Path) -> tuple[np.ndarray, np.ndarray]:
        with zipfile.ZipFile(path) as archive:
            size = sum(info.file_size for info in archive.infolist())
            require(size <= MAX_UNPACKED_BYTES, f"{self.place} unpacks to more than the limit of 4 GiB.")
            require("log.bin" in archive.namelist(), f"{self.place} has no log.bin. Export it as raw CSV instead.")
            self._info = archive.read("info.txt").decode(errors="ignore")
            self._sleeps = list(sleeps(_records(archive))) if self.hold_sleep else []
            times_ns, values = super().read(path)
            if len(values) and "device_feature_enabled" in self.metadata:  # it found the settings
                return times_ns, values
            rate_hz, scale = self._stated("Sample Rate"), self._counts_per_g()
            if not len(values):
                return self._sixteen_bits(archive, rate_hz, scale)
        # A record's first sample falls on a whole second, and does not follow the sample before it by one step.
        starts = np.append(True, abs(np.diff(times_ns) - _NS / _ASSUMED_HZ) > 1000)
        first = np.maximum.accumulate(np.where(starts, np.arange(len(starts)), 0))
        values *= _ASSUMED_SCALE / scale
        return times_ns[first] + ((np.arange(len(first)) - first) * (_NS / rate_hz)).astype(np.int64), values

    def parts(self, times_ns: np.ndarray, values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        done = 0
        if self._sleeps:
            rate_hz = self._stated("Sample Rate")
            held = list(holds(times_ns, self._sleeps, rate_hz))
            self.n_added = sum(hold.n for hold in held)
            slept = timedelta(seconds=round(self.n_added / rate_hz))
            require(
                self.n_added <= MAX_SAMPLES,
                f"{self.place} marks {slept.days:,} days as sleep, too many to fill. Set `hold_sleep` to false.",
            )
            if held:
                self.remarks += (f"The ActiGraph slept for {slept}. Its last sample fills that time, as in its CSV.",)
            for row, start_s, n in held:
                yield from super().parts(times_ns[done:row], values[done:row])
                for first in range(0, n, ROWS):
                    steps = np.arange(first, min(first + ROWS, n))
                    yield start_s + steps / rate_hz, np.tile(values[row - 1], (len(steps), 1))
                done = row
        yield from super().parts(times_ns[done:], values[done:])

    def _stated(self, key: str) -> float:
        found = re.search(rf"^{key}: *(\d+(?:[.,]\d+)?)", self._info, re.MULTILINE)
        value = float(found[1].replace(",", ".")) if found else 0.0
        require(value, f"{self.place} does not state its {key.lower()}. Export it as raw CSV instead.")
        return value

    def _counts_per_g(self) -> float:
        """The ±6 g devices do not state it."""
        six_g = re.search("^Serial Number: *(NEO|CLE)", self._info, re.MULTILINE)
        return 341.0 if six_g and "Acceleration Scale" not in self._info else self._stated("Acceleration Scale")

    def _sixteen_bits(self, archive: zipfile.ZipFile, rate_hz: float, scale: float) -> tuple[np.ndarray, np.ndarray]:
        times_ns, values = spill.Spool(), spill.Spool()
        times_ns.append(np.empty(0, np.int64))
        values.append(np.empty((0, 3), np.float32))
        for kind, second, content in _records(archive):
            if kind == _SIXTEEN_BITS:
                counts = np.frombuffer(content, "<i2", len(content) // 6 * 3).reshape(-1, 3)
                values.append(counts / np.float32(scale))
                times_ns.append(second * _NS + (np.arange(len(counts)) * (_NS / rate_hz)).astype(np.int64))
        return times_ns.array(), values.array()


def _records(archive: zipfile.ZipFile) -> Iterator[Record]:
    """Up to any damage, which actfast reports."""
    with io.BufferedReader(archive.open("log.bin"), 1 << 20) as log:  # type: ignore[type-var]
        while len(head := log.read(_RECORD.size)) == _RECORD.size:
            separator, kind, second, size = _RECORD.unpack(head)
            if separator != _SEPARATOR or len(content := log.read(size + 1)) <= size:
                return
            yield Record(kind, second, content[:-1])
