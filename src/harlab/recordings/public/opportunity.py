"""OPPORTUNITY (Roggen et al. 2010). Written from its published description, and not tried on the real files."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from harlab.errors import check_choice
from harlab.recordings.channels import channel_names
from harlab.recordings.files import File, matching
from harlab.recordings.public.labelled_rows import labelled_stream
from harlab.recordings.public.numbers import read_numbers
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Recording

_OPENED = {516: "door_1", 517: "door_2", 520: "fridge", 505: "dishwasher"}
_OPENED |= {519: "drawer_1", 511: "drawer_2", 508: "drawer_3"}
_GESTURES = {
    **{406_000 + code: f"open_{thing}" for code, thing in _OPENED.items()},
    **{404_000 + code: f"close_{thing}" for code, thing in _OPENED.items()},
    408_512: "clean_table",
    407_521: "drink_from_cup",
    405_506: "toggle_switch",
}
_TRACKS = {"locomotion": (243, {1: "standing", 2: "walking", 4: "sitting", 5: "lying"}), "gestures": (249, _GESTURES)}
_FIRST_COLUMN = {"back": 37, "right_upper_arm": 50, "right_lower_arm": 63, "left_upper_arm": 76, "left_lower_arm": 89}
# The files hold thousandths: of 9.8 m/s², and of what the gyroscopes and magnetometers gave.
_TO_SI = np.array([9.8] * 3 + [1] * 6) / 1000


@dataclass(kw_only=True)
class Opportunity(Reader):
    """The five inertial units of the jacket. Samples that a unit dropped are NaN, and are interpolated.

    Attributes:
        labels: ``locomotion`` (4 classes) or ``gestures`` (17).
        null_class: Make the time without a label a class, ``other``, as the dataset's challenge did.
    """

    labels: str = "locomotion"
    null_class: bool = False
    layout = "OPPORTUNITY's dataset/S1-ADL1.dat and so on"
    between = "background"

    def __post_init__(self) -> None:
        check_choice("data.labels", self.labels, _TRACKS)

    def parse(self, files: list[File]) -> Iterator[Recording]:
        column, names = _TRACKS[self.labels]
        activities = {0: "other" if self.null_class else None, **names}
        for file, match in matching(files, r"(s\d+)-(adl\d+|drill)\.dat"):
            rows = read_numbers(file, 250, " ", missing=True)
            units = [
                (rows[:, first : first + 9] * _TO_SI, channel_names(["acc", "gyro", "mag"], [unit]))
                for unit, first in _FIRST_COLUMN.items()
            ]
            recording = labelled_stream(file, rows[:, 0] / 1000, units, rows[:, column], activities, 30.0)
            yield replace(recording, subject=match[1].upper(), metadata={"session": match[2]})
