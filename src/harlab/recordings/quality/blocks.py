"""An accelerometer's signal, summarised by the second. The checks read this, so that they cost one pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harlab.recordings.recording import Recording
from harlab.signal.gravity import STANDARD_GRAVITY

NOISE_G = 0.013  # the most deviation that a logger shows on a table
SAME_G = 1e-5  # resampling leaves a constant this uneven
EPOCH_S = 10
_FEWEST_SAMPLES = 4
_BLOCKS_AT_ONCE = 2048


def second_edges(recording: Recording) -> np.ndarray:
    """The first sample of each second, and the end. No second spans a gap."""
    size = max(round(recording.rate_hz), _FEWEST_SAMPLES)
    firsts = [np.arange(first, max(stop - size // 2, first + 1), size) for first, stop, _ in recording.pieces]
    return np.concatenate([*firsts, [recording.n_samples]])


def chunks(edges: np.ndarray) -> Iterator[tuple[slice, slice]]:
    """Some blocks at a time, and their samples."""
    for first in range(0, len(edges) - 1, _BLOCKS_AT_ONCE):
        stop = min(first + _BLOCKS_AT_ONCE, len(edges) - 1)
        yield slice(first, stop), slice(edges[first], edges[stop])


def runs(mask: np.ndarray) -> np.ndarray:
    """``(first, stop)`` of each run of true values, as rows."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def covered(spans: np.ndarray, n: int) -> np.ndarray:
    """Which of ``n`` places lie in any of the rows ``(first, stop)``."""
    opened, closed = (np.bincount(edge, minlength=n + 1) for edge in spans.T)
    return np.cumsum(opened - closed)[:n] > 0


@dataclass(frozen=True)
class Blocks:
    """Block ``k`` is the samples ``edges[k]:edges[k + 1]``. Its statistics are in g, as ``(axes, blocks)``."""

    edges: np.ndarray
    rate_hz: float
    mean: np.ndarray
    deviation: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, axes: Sequence[np.ndarray], edges: np.ndarray, rate_hz: float) -> "Blocks":
        mean, deviation, low, high = statistics = np.empty((4, len(axes), len(edges) - 1), np.float32)
        sizes = np.diff(edges)
        for blocks, samples in chunks(edges):
            firsts, n = edges[blocks] - samples.start, sizes[blocks]
            for row, axis in enumerate(axes):
                values = axis[samples]
                low[row, blocks] = np.minimum.reduceat(values, firsts)
                high[row, blocks] = np.maximum.reduceat(values, firsts)
                mean[row, blocks] = np.add.reduceat(values, firsts) / n
                squares = np.square(values - mean[row, blocks].repeat(n))
                deviation[row, blocks] = np.sqrt(np.add.reduceat(squares, firsts) / n)
        statistics /= STANDARD_GRAVITY
        return cls(edges, rate_hz, mean, deviation, low, high)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.diff(self.edges)

    @cached_property
    def length(self) -> np.ndarray:
        """Of the mean. At rest, that is gravity."""
        return np.linalg.norm(self.mean, axis=0)

    @cached_property
    def frozen(self) -> np.ndarray:
        """Where no axis changes, as when a sleeping logger repeats its last sample."""
        return (self.high - self.low <= SAME_G).all(axis=0)

    def epochs(self) -> "Blocks":
        """Blocks of ten seconds of recorded time."""
        firsts = np.flatnonzero(np.diff(self.edges[:-1] // (EPOCH_S * self.rate_hz), prepend=-1))
        edges = np.append(self.edges[firsts], self.edges[-1])
        mean, square = (np.add.reduceat(sums, firsts, axis=1) / np.diff(edges) for sums in self.sums())
        low, high = np.minimum.reduceat(self.low, firsts, axis=1), np.maximum.reduceat(self.high, firsts, axis=1)
        return Blocks(edges, self.rate_hz, mean, np.sqrt(np.maximum(square - mean**2, 0)), low, high)

    def sums(self) -> tuple[np.ndarray, np.ndarray]:
        """Of each block's samples, and of their squares."""
        mean = self.mean.astype(float)
        return self.sizes * mean, self.sizes * (mean**2 + self.deviation**2)

    def holding(self, samples: np.ndarray) -> np.ndarray:
        """The block that each sample is in."""
        return np.searchsorted(self.edges, samples, side="right") - 1
