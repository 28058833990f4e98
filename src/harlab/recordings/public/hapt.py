"""Human Activities and Postural Transitions (Reyes-Ortiz et al. 2015): streams from a phone on the waist."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from harlab.errors import require
from harlab.recordings.channels import channel_names
from harlab.recordings.files import File, matching
from harlab.recordings.public.numbers import REMEDY, read_numbers
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Interval, Recording
from harlab.signal.gravity import STANDARD_GRAVITY

_BASIC = ("walking", "ascending_stairs", "descending_stairs", "sitting", "standing", "lying")
_TRANSITIONS = ("stand_to_sit", "sit_to_stand", "sit_to_lie", "lie_to_sit", "stand_to_lie", "lie_to_stand")
_RATE_HZ = 50.0


@dataclass(kw_only=True)
class Hapt(Reader):
    """Each experiment is one recording, with labelled intervals.

    Attributes:
        transitions: Label the six short transitions as well as the six basic activities.
    """

    transitions: bool = False
    layout = "HAPT's RawData folder, with labels.txt and acc_exp01_user01.txt and so on"
    between = "background"

    def parse(self, files: list[File]) -> Iterator[Recording]:
        found = matching(files, r"(acc|gyro)_exp(\d+)_user(\d+)\.txt")
        streams = {(match[1].lower(), int(match[2]), int(match[3])): file for file, match in found}
        tables = [file for file, _ in matching(files, r"labels\.txt")]
        if not streams:
            return
        require(tables, f"There is no labels.txt beside {found[0][0].location}. Restore it from the archive.")
        labels = read_numbers(tables[0], 5, " ").astype(int)
        for experiment, user in sorted({key[1:] for key in streams}):
            name = f"exp{experiment:02}_user{user:02}"
            for sensor in ("acc", "gyro"):
                require(
                    (sensor, experiment, user) in streams,
                    f"{sensor}_{name}.txt is missing. Restore it, or remove the other sensor's file.",
                )
            acc, gyro = (read_numbers(streams[sensor, experiment, user], 3, " ") for sensor in ("acc", "gyro"))
            shorter = streams["acc" if len(acc) < len(gyro) else "gyro", experiment, user]
            n = min(len(acc), len(gyro))
            rows = np.flatnonzero((labels[:, 0] == experiment) & (labels[:, 1] == user))
            require(
                len(acc) == len(gyro) and labels[rows, 4].max(initial=0) <= n,
                f"{shorter.location}, line {n}: the file ends before its labels or its other sensor. {REMEDY}",
            )
            intervals = [self._interval(labels[row], f"{tables[0].location}, line {row + 1}") for row in rows]
            yield Recording(
                np.concatenate([acc.T * STANDARD_GRAVITY, gyro.T]),
                _RATE_HZ,
                channel_names(["acc", "gyro"]),
                name=name,
                subject=str(user),
                intervals=[interval for interval in intervals if self.transitions or interval.label in _BASIC],
                metadata={"placement": "waist"},
            )

    @staticmethod
    def _interval(row: np.ndarray, place: str) -> Interval:
        activity, first, last = row[2:].tolist()  # rows count from 1, and the last is included
        require(1 <= activity <= 12 and 1 <= first <= last, f"{place}: not an activity and its rows. {REMEDY}")
        return Interval((first - 1) / _RATE_HZ, last / _RATE_HZ, (_BASIC + _TRANSITIONS)[activity - 1])
