"""A signal of any length, reduced to the extremes of short blocks for drawing."""

import math
from dataclasses import dataclass

import numpy as np

from harlab.recordings.channels import Channel, vectors
from harlab.recordings.recording import Recording

AXIS_COLOURS = ("#27384d", "#5b93c7", "#d4a253", "#9a9a9a")
_MEASURES = {"acc": "m/s²", "linacc": "m/s²", "gyro": "rad/s"}
_BLOCKS_AT_ONCE = 4096


@dataclass(frozen=True)
class Envelope:
    """The least and the greatest value of each block, as ``(channels, blocks)``. No block crosses a gap.

    Attributes:
        measure: The unit of the values, if they have one.
        block: The number of samples in a block. The last before a gap may have fewer.
        counts: The number of blocks in each of the recording's pieces.
    """

    channel_names: list[str]
    measure: str
    block: int
    counts: np.ndarray
    low: np.ndarray
    high: np.ndarray


def drawn_rows(recording: Recording) -> list[int]:
    """Those of its first accelerometer, or else of its first sensor."""
    names = recording.channel_names
    whole = [*vectors(names, "acc").values(), *vectors(names).values()]
    return whole[0] if whole else list(range(min(3, len(names))))


def envelope(recording: Recording, n_blocks: int) -> Envelope:
    """At most ``n_blocks``, and one more for each gap. The signal is read in short parts, and never copied whole."""
    rows, block = drawn_rows(recording), math.ceil(recording.n_samples / n_blocks)
    counts = np.array([math.ceil((stop - first) / block) for first, stop, _ in recording.pieces])
    low, high = np.empty((2, len(rows), counts.sum()), np.float32)
    done = 0
    for first, stop, _ in recording.pieces:
        for start in range(first, stop, block * _BLOCKS_AT_ONCE):
            part = recording.signal[:, start : min(stop, start + block * _BLOCKS_AT_ONCE)]
            starts = np.arange(0, part.shape[1], block)
            for index, row in enumerate(rows):
                np.minimum.reduceat(part[row], starts, out=low[index, done : done + len(starts)])
                np.maximum.reduceat(part[row], starts, out=high[index, done : done + len(starts)])
            done += len(starts)
    names = [recording.channel_names[row] for row in rows]
    measures = {_MEASURES.get(Channel.parse(name).sensor, "") for name in names}
    return Envelope(names, measures.pop() if len(measures) == 1 else "", block, counts, low, high)
