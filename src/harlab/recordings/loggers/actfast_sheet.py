"""Files that actfast reads whole. GENEActiv's ``.bin`` needs nothing more."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from harlab.errors import require
from harlab.recordings.files import File
from harlab.recordings.foreign import foreign_errors
from harlab.recordings.loggers.sheet import LoggerSheet, check_size, on_disk

ROWS = 1 << 21
_PAGE = 300  # samples of a GENEActiv


class ActfastSheet(LoggerSheet):
    maker = "GENEActiv"
    n_added = 0  # samples that `parts` gives beyond those that were read

    def __init__(self, file: File) -> None:
        check_size(file)
        super().__init__(file, self.maker, ["acc"])

    def read(self, path: Path) -> tuple[np.ndarray, np.ndarray]:
        """The times in nanoseconds, and the acceleration as ``(samples, 3)``."""
        import actfast

        found: Any = actfast.read(path, lenient=True)
        self.metadata = found["metadata"]
        empty = {"datetime": np.empty(0, int), "acceleration": np.empty((0, 3), np.float32)}
        table = next((table for table in found["timeseries"].values() if "acceleration" in table), empty)
        pages = self.metadata.get("Memory Status", {}).get("Number of Pages", "").strip()
        if found["warnings"] or (pages.isdecimal() and len(table["datetime"]) < _PAGE * int(pages)):
            self.remarks += (f"The {self.maker} file is cut short or damaged. What it holds was read.",)
        return table["datetime"], table["acceleration"].reshape(-1, 3)

    def samples(self) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
        with on_disk(self.file.blocks(1 << 24)) as path, foreign_errors(self.file, f"{self.maker} file"):
            times_ns, values = self.read(path)
        require(len(values), f"{self.place} holds no samples of acceleration that can be read.")
        require(len(times_ns) == len(values), f"{self.place} is damaged: its samples and their times do not agree.")
        for times_s, part in self.parts(times_ns, values):
            yield times_s, part, len(part) / (len(values) + self.n_added)

    def parts(self, times_ns: np.ndarray, values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The times in seconds and the values, ``ROWS`` at most at a time."""
        for first in range(0, len(values), ROWS):
            yield times_ns[first : first + ROWS] / 1e9, values[first : first + ROWS]
