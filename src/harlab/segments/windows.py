"""Windows of one length, and whole recordings."""

import math
from dataclasses import dataclass

import numpy as np

from harlab.errors import require
from harlab.recordings.recording import Recording
from harlab.segments.segments import Segmenter, unbroken


@dataclass
class Windows(Segmenter):
    """Sliding windows, which never cross a recording, a label or a long gap. A shorter rest is left out.

    Attributes:
        overlap: The share of a window that the next one repeats.
    """

    window_s: float
    overlap: float = 0.5
    noun = "window"

    def __post_init__(self) -> None:
        require(0 < self.window_s < math.inf, f"segment.window_s must be positive, not {self.window_s}.")
        require(0 <= self.overlap < 1, f"segment.overlap is a share from 0 to below 1, not {self.overlap}.")

    def length_and_hop(self, rate_hz: float) -> tuple[int, int]:
        length = round(self.window_s * rate_hz)
        require(
            length >= 2,
            f"A {self.window_s:g} s window has under two samples at {rate_hz:g} Hz. Raise segment.window_s.",
        )
        return length, max(1, round(length * (1 - self.overlap)))

    def spans(self, recording: Recording, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        length, hop = self.length_and_hop(recording.rate_hz)
        starts = np.concatenate([np.arange(a, b - length + 1, hop) for a, b in unbroken(recording, first, stop)])
        return starts, np.full(len(starts), length)

    def shortfall(self, longest_s: float) -> str:
        return (
            f"The window of {self.window_s:g} s is longer than every recording (the longest unbroken stretch is "
            f"{longest_s:g} s). Record for longer, or train with a lower segment.window_s."
        )


@dataclass
class WholeRecordings(Segmenter):
    """Each recording, or each labelled interval of a stream, is one segment, joined across any gaps."""

    noun = "recording"

    def spans(self, recording: Recording, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        return np.array([first]), np.array([stop - first])
