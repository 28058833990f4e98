"""What the loggers' readers share."""

import tempfile
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl

from harlab.errors import require
from harlab.recordings.files import MAX_UNPACKED_BYTES, File
from harlab.recordings.tables.sheet import Cells, Sheet, Types

_MEASURES = {"acc": "g", "gyro": "deg/s"}


class LoggerSheet(Sheet):
    """The first column is the device's wall clock, in seconds since 1970. Three of each sensor follow."""

    def __init__(self, file: File, maker: str, sensors: Iterable[str]) -> None:
        self.file = file
        self.place = file.location
        self.description, self.maker = "a logger's file", maker
        self.names = ["time (s)", *(f"{sensor}_{axis} ({_MEASURES[sensor]})" for sensor in sensors for axis in "xyz")]

    @abstractmethod
    def samples(self) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
        """Pieces: their times, their values as ``(rows, channels)``, and their share of the file."""

    def holds_numbers(self, column: int) -> bool:
        return True

    def pieces(self, types: Types) -> Iterator[tuple[Cells, float]]:
        for times_s, values, share in self.samples():
            yield {column: pl.Series(values[:, column - 1] if column else times_s) for column in types}, share

    def locate(self, row: int | None = None) -> str:
        return self.place if row is None else f"{self.place}, sample {row + 1}"


def check_size(file: File) -> None:
    limit = f"{MAX_UNPACKED_BYTES >> 30} GiB"
    require(file.size <= MAX_UNPACKED_BYTES, f"{file.location} is above the limit of {limit} for a logger's file.")


@contextmanager
def on_disk(blocks: Iterable[bytes]) -> Iterator[Path]:
    """The libraries read only from a path."""
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder) / "recording").open("wb") as copy:
            copy.writelines(blocks)
        yield path
