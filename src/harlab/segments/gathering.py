"""Cutting any segments out of their recordings with one indexing operation."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harlab._support import spill
from harlab.recordings.recording import Recording
from harlab.segments.segments import Segments


class Gatherer:
    """Holds where each segment lies, and no signal. A cached dataset stays in its memory-mapped file."""

    def __init__(self, segments: Segments) -> None:
        self.recordings = segments.recordings
        source, first = (segments.table[column].to_numpy() for column in ("source", "first"))
        self.lengths = segments.lengths
        self.longest = int(self.lengths.max(initial=0))
        self.channels = np.array([self.recordings[0].channel_names.index(name) for name in segments.channel_names])
        self.flat, starts = _in_one_array(self.recordings)
        self.starts = starts[source] + first
        self.strides = np.array([recording.n_samples for recording in self.recordings])[source]

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        """``(rows, channels, time)``, as long as the longest of all the segments. A shorter one ends with zeros."""
        starts = self.starts[rows, None] + self.strides[rows, None] * self.channels
        lengths = self.lengths[rows]
        if (lengths == self.longest).all():
            return sliding_window_view(self.flat, self.longest)[starts]
        own = np.arange(self.longest) < lengths[:, None, None]
        return self.flat[starts[..., None] + np.arange(self.longest) * own] * own


def _in_one_array(recordings: Sequence[Recording]) -> tuple[np.ndarray, np.ndarray]:
    """A flat array that holds every recording's signal, and where each begins. It is a copy only if none exists."""
    signals = [recording.signal for recording in recordings]
    whole = spill.whole(signals[0])
    shared = whole.dtype == np.float32 and whole.flags.c_contiguous
    if shared and all(signal.flags.c_contiguous and spill.whole(signal) is whole for signal in signals):
        return whole.reshape(-1), np.array([signal.ctypes.data - whole.ctypes.data for signal in signals]) // 4
    starts = np.cumsum([0, *(signal.size for signal in signals[:-1])])
    return spill.joined([signal.ravel() for signal in signals]), starts
