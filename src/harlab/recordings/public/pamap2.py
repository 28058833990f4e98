"""PAMAP2 (Reiss and Stricker 2012). Written from its published description, and not tried on the real files."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from harlab.recordings.channels import channel_names
from harlab.recordings.files import File, matching
from harlab.recordings.public.labelled_rows import labelled_stream
from harlab.recordings.public.numbers import read_numbers
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Recording

_ACTIVITIES = {
    0: None,
    1: "lying",
    2: "sitting",
    3: "standing",
    4: "walking",
    5: "running",
    6: "cycling",
    7: "nordic_walking",
    9: "watching_tv",
    10: "computer_work",
    11: "car_driving",
    12: "ascending_stairs",
    13: "descending_stairs",
    16: "vacuum_cleaning",
    17: "ironing",
    18: "folding_laundry",
    19: "house_cleaning",
    20: "playing_soccer",
    24: "rope_jumping",
}
# A row is the time, the activity, the heart rate, and 17 columns for each unit.
_FIRST_COLUMN = {"hand": 3, "chest": 20, "ankle": 37}
# Of the 17: the ±16 g accelerometer, the gyroscope and the magnetometer. The ±6 g one saturates.
_USED = (1, 2, 3, 7, 8, 9, 10, 11, 12)


@dataclass(kw_only=True)
class Pamap2(Reader):
    """The values are in m/s², rad/s and µT already. Samples that a unit dropped are NaN, and are interpolated.

    Attributes:
        optional: Add the six activities that only some subjects did to the twelve of the protocol.
    """

    optional: bool = False
    layout = "PAMAP2's Protocol/subject101.dat and so on"
    between = "unknown"

    def parse(self, files: list[File]) -> Iterator[Recording]:
        for file, match in matching(files, r"(optional/)?subject(\d+)\.dat"):
            if match[1] and not self.optional:
                continue
            rows = read_numbers(file, 54, " ", missing=True)
            units = [
                (rows[:, [first + k for k in _USED]], channel_names(["acc", "gyro", "mag"], [unit]))
                for unit, first in _FIRST_COLUMN.items()
            ]
            recording = labelled_stream(file, rows[:, 0], units, rows[:, 1], _ACTIVITIES, 100.0)
            yield replace(recording, name=f"{match[1] or ''}{file.stem}", subject=match[2])
