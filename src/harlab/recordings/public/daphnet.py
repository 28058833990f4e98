"""Daphnet: freezing of gait in Parkinson's disease (Bächlin et al. 2010)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from harlab.recordings.channels import channel_names
from harlab.recordings.files import File, matching
from harlab.recordings.public.labelled_rows import labelled_stream
from harlab.recordings.public.numbers import read_numbers
from harlab.recordings.reader import Reader
from harlab.recordings.recording import BACKGROUND, Recording
from harlab.signal.gravity import STANDARD_GRAVITY

_ACTIVITIES = {0: None, 1: BACKGROUND, 2: "freeze"}  # 0 is outside the experiment
_CHANNELS = channel_names(["acc"], ["ankle", "thigh", "trunk"])  # x is forward, y vertical and z lateral
_RATE_HZ = 64.0


@dataclass(kw_only=True)
class Daphnet(Reader):
    """A row is the time in milliseconds, three units' acceleration in mg, and the label."""

    layout = "Daphnet's dataset/S01R01.txt and so on"
    between = "unknown"

    def parse(self, files: list[File]) -> Iterator[Recording]:
        for file, match in matching(files, r"(S\d+)R\d+\.txt"):
            rows = read_numbers(file, 11, " ")
            times_s = ((rows[:, 0] - rows[0, 0]) / 1000 * _RATE_HZ).round() / _RATE_HZ  # the file rounds to 1 ms
            units = [(rows[:, 1:10] * STANDARD_GRAVITY / 1000, _CHANNELS)]
            recording = labelled_stream(file, times_s, units, rows[:, 10], _ACTIVITIES, _RATE_HZ)
            yield replace(recording, subject=match[1].upper())
