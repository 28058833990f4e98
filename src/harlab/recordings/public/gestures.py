"""Eleven arm gestures in two long streams (Bulling, Blanke and Schiele 2014)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from harlab.errors import require, warn
from harlab.recordings.channels import channel_names
from harlab.recordings.files import File
from harlab.recordings.public.labelled_rows import labelled_stream
from harlab.recordings.public.matlab import read_matrix
from harlab.recordings.public.numbers import REMEDY
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Recording
from harlab.signal.gravity import STANDARD_GRAVITY

_ACTIVITIES = (
    *(None, "open_window", "drink", "water_plant", "close_window", "cut", "chop", "stir", "book"),
    *("forehand", "backhand", "smash"),
)
_CHANNELS = [name for name in channel_names(["acc", "gyro"], ["hand", "forearm", "upper_arm"]) if "gyro_z" not in name]
_FILE = re.compile(r"subject(\d+)_gesture/data\.mat$")
_RATE_HZ = 32.0
_RAD_S_PER_COUNT = 0.03


@dataclass(kw_only=True)
class Gestures(Reader):
    """Each unit has acceleration in mg, and two axes of a gyroscope in a converter's counts."""

    layout = "Data/subject1_gesture/data.mat and so on"
    between = "background"

    def parse(self, files: list[File]) -> Iterator[Recording]:
        for file in files:
            if not (match := _FILE.search(file.location.replace("\\", "/"))):
                continue
            values, labels = read_matrix(file, "data", len(_CHANNELS)), read_matrix(file, "labels", 1)[:, 0]
            require(len(values) == len(labels), f"{file.location} has not one label for each sample. {REMEDY}")
            turns = np.array(["gyro" in name for name in _CHANNELS])
            at_rest = np.median(values, axis=0)
            values = np.where(turns, (values - at_rest) * _RAD_S_PER_COUNT, values * STANDARD_GRAVITY / 1000)
            times_s, activities = np.arange(len(values)) / _RATE_HZ, dict(enumerate(_ACTIVITIES, 1))
            recording = labelled_stream(file, times_s, [(values, _CHANNELS)], labels, activities, _RATE_HZ)
            warn("The gyroscopes' scale is not published, so their values are only roughly in rad/s.")
            yield replace(recording, name=f"subject{match[1]}", subject=match[1])
