"""Segments are rows of a table that point into recordings. No signal is copied until it is asked for."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from harlab.recordings.recording import Dataset, Recording
from harlab.recordings.selection import bout_table


@dataclass(frozen=True, eq=False)
class Segments:
    """Stretches of recordings, with their labels and places.

    Attributes:
        table: For each segment: ``recording``, ``subject``, ``label``, ``start_s``, ``end_s``, metadata, the
            ``bout`` (one stretch of one activity) that it lies in, and its place: ``source``, ``first``, ``length``.
        bouts: The same for the bouts, including any that gave no segment.
        channel_names: The channels that :meth:`signals` returns.
    """

    recordings: Sequence[Recording] = field(repr=False)
    table: pl.DataFrame
    bouts: pl.DataFrame = field(repr=False)
    channel_names: Sequence[str]

    def __len__(self) -> int:
        return len(self.table)

    @property
    def rate_hz(self) -> float:
        return self.recordings[0].rate_hz

    @property
    def lengths(self) -> np.ndarray:
        return self.table["length"].to_numpy().copy()

    def take(self, rows: np.ndarray | slice) -> "Segments":
        return replace(self, table=self.table[rows])

    def within(self, bouts: pl.DataFrame) -> "Segments":
        """The segments that lie in the given bouts."""
        table = self.table.filter(pl.col("bout").is_in(bouts["bout"].implode()))
        return replace(self, table=table, bouts=bouts)

    def whole_bouts(self) -> "Segments":
        """Each bout as one segment."""
        return replace(self, table=self.bouts)

    def longest_unbroken_s(self) -> float:
        places = self.bouts.select("source", "first", "length").iter_rows()
        parts = (part for source, a, n in places for part in unbroken(self.recordings[source], a, a + n))
        return max(stop - first for first, stop in parts) / self.rate_hz

    def signal(self, row: int) -> np.ndarray:
        """One segment as ``(channels, time)``."""
        return self.take(slice(row, row + 1)).signals()[0]

    def signals(self) -> np.ndarray:
        """``(n, channels, time)``. Segments shorter than the longest end with zeros."""
        source, first, lengths = (self.table[column].to_numpy() for column in ("source", "first", "length"))
        channels = np.array([self.recordings[0].channel_names.index(name) for name in self.channel_names])
        out = np.zeros((len(self), len(channels), lengths.max(initial=0)), np.float32)
        alike = source * (out.shape[2] + 1) + lengths
        order = np.argsort(alike, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(alike[order])) + 1) if len(self) else ():
            length = lengths[rows[0]]
            windows = sliding_window_view(self.recordings[source[rows[0]]].signal, length, axis=1)
            out[rows, :, :length] = windows[channels[None, :], first[rows, None]]
        return out

    def batches(self, most_values: int = 1 << 20) -> Iterator[np.ndarray]:
        """Row indices, in groups of one length and of bounded size."""
        lengths = self.lengths
        for length in np.unique(lengths):
            rows = np.flatnonzero(lengths == length)
            size = max(1, most_values // (length * len(self.channel_names)))
            yield from (rows[start : start + size] for start in range(0, len(rows), size))


@dataclass(kw_only=True)
class Segmenter(ABC):
    """A rule for cutting. A subclass is a dataclass of its settings, with a ``spans`` method.

    Attributes:
        smooth: Apply the five-point cubic smoothing of Chen and Shen 2017 first.
    """

    smooth: bool = False
    noun: ClassVar[str] = "segment"
    covers_all: ClassVar[bool] = True  # False if it finds segments only where the signal has them

    @property
    def reach(self) -> int:
        """How many samples beyond a segment :meth:`prepare` reads."""
        return 2 if self.smooth else 0

    @abstractmethod
    def spans(self, recording: Recording, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """The first sample and the length of each segment within the bout ``first:stop``."""

    def prepare(self, recording: Recording) -> Recording:
        """Filter a recording before it is cut."""
        if not self.smooth:
            return recording
        from harlab.signal.gait import smooth  # scipy.signal is slow to import

        return recording.with_pieces([smooth(recording.signal[:, first:stop]) for first, stop, _ in recording.pieces])

    def for_channels(self, chosen: Sequence[str]) -> "Segmenter":
        """The rule for a model that reads the given channels."""
        return self

    def reads(self, available: Sequence[str]) -> list[str]:
        """The channels that the rule itself looks at."""
        return []

    def shortfall(self, longest_s: float) -> str:
        """Why recordings of up to ``longest_s`` gave no segment, and what to do."""
        return f"No {self.noun} was found in the recordings. Change the settings under `segment`."

    def cut(self, dataset: Dataset, channel_names: Sequence[str] | None = None) -> Segments:
        recordings = [self.prepare(recording) for recording in dataset.recordings]
        channel_names = tuple(channel_names or dataset.channel_names)
        rule = self.for_channels(channel_names)
        bouts = bout_table(dataset)
        whole, parts = [], []
        for bout, source, first, length in bouts.select("bout", "source", "first", "length").iter_rows():
            recording = recordings[source]
            whole.append(_places(recording, bout, np.array([first]), np.array([length])))
            parts.append(_places(recording, bout, *rule.spans(recording, first, first + length)))
        table = _join(bouts, parts).with_columns(row=pl.int_range(pl.len()))
        return Segments(recordings, table, _join(bouts, whole), channel_names)


def unbroken(recording: Recording, first: int, stop: int) -> Iterator[tuple[int, int]]:
    """The parts of ``first:stop`` between long gaps."""
    for piece in recording.pieces:
        if (start := max(first, piece.first)) < (end := min(stop, piece.stop)):
            yield start, end


def _places(recording: Recording, bout: int, first: np.ndarray, length: np.ndarray) -> dict[str, np.ndarray]:
    first = first.astype(np.int64)
    length = length.astype(np.int64)
    start_s, end_s = recording.span_s(first, first + length)
    return {"bout": np.full(len(first), bout), "first": first, "length": length, "start_s": start_s, "end_s": end_s}


def _join(bouts: pl.DataFrame, places: list[dict[str, np.ndarray]]) -> pl.DataFrame:
    columns = {name: np.concatenate([place[name] for place in places]) for name in places[0]}
    return bouts[columns["bout"]].with_columns(**columns)
