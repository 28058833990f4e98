"""MHEALTH (Baños et al. 2014). Written from its published description, and not tried on the real files."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from harlab.errors import warn
from harlab.recordings.channels import channel_names
from harlab.recordings.files import File, matching
from harlab.recordings.public.labelled_rows import labelled_stream
from harlab.recordings.public.numbers import read_numbers
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Recording

_ACTIVITIES = (
    *(None, "standing", "sitting", "lying", "walking", "stairs", "bending_at_the_waist", "raising_the_arms"),
    *("crouching", "cycling", "jogging", "running", "jumping"),
)
_LIMBS = ("left_ankle", "right_wrist")
_CHANNELS = channel_names(["acc"], ["chest"]) + channel_names(["acc", "gyro", "mag"], _LIMBS)
_RATE_HZ = 50.0


@dataclass(kw_only=True)
class Mhealth(Reader):
    """A row is the chest's acceleration, two ECG leads (unused), nine channels of each limb, and the activity."""

    layout = "MHEALTH's mHealth_subject1.log and so on"
    between = "background"

    def parse(self, files: list[File]) -> Iterator[Recording]:
        for file, match in matching(files, r"mhealth_subject(\d+)\.log"):
            rows = read_numbers(file, 24, "\t")
            values = np.delete(rows, [3, 4, 23], axis=1)
            _put_gyroscopes_first(values)
            values[:, ["gyro" in name for name in _CHANNELS]] *= np.pi / 180
            times_s = np.arange(len(rows)) / _RATE_HZ
            activities = dict(enumerate(_ACTIVITIES))
            recording = labelled_stream(file, times_s, [(values, _CHANNELS)], rows[:, 23], activities, _RATE_HZ)
            yield replace(recording, subject=match[1])


def _put_gyroscopes_first(values: np.ndarray) -> None:
    """In place. The description has each limb's gyroscope before its magnetometer, but the values decide."""
    for limb in _LIMBS:
        gyro, mag = ([_CHANNELS.index(name) for name in channel_names([kind], [limb])] for kind in ("gyro", "mag"))
        if _steadiness(values[:, gyro]) > _steadiness(values[:, mag]):
            values[:, gyro + mag] = values[:, mag + gyro]
            warn(
                "Exchanged the columns that MHEALTH's README calls gyroscope and magnetometer: "
                "the first keep their length, as a magnetic field does, and the second fall to zero at rest."
            )


def _steadiness(vectors: np.ndarray) -> float:
    """The least length over the greatest, less outliers: near 1 for the earth's field, and near 0 for turning."""
    lengths = np.linalg.norm(vectors[np.isfinite(vectors).all(axis=1)], axis=1)
    low, high = np.quantile(lengths, [0.05, 0.95]) if len(lengths) else (0, 0)
    return float(low / high) if high else 0.0
