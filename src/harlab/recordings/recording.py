"""The one data model: a recording, and a dataset of them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from harlab._support import spill
from harlab._support.storage import digest
from harlab.errors import HarlabError, require
from harlab.recordings.channels import Channel

BACKGROUND = "background"  # the label of time that is known to be none of the activities
UNKNOWN = "unknown"
DAY_S = 86400
_FIRST_DATE_S = 400 * DAY_S


class Interval(NamedTuple):
    start_s: float
    end_s: float
    label: str


class Piece(NamedTuple):
    """The samples ``first:stop``, recorded without a break from the time ``start_s``."""

    first: int
    stop: int
    start_s: float


@dataclass(frozen=True, eq=False)
class Recording:
    """Sensor signals on one uniform clock, in m/s² and rad/s.

    Attributes:
        signal: float32, ``(channels, time)``.
        label: The activity of the whole recording. A stream has ``intervals`` instead.
        restarts: ``(sample, time_s)`` after each long gap. The signal holds nothing for the gap itself.
        repairs: How often the reader mended each kind of flaw.
        notes: What the reader concluded about the source.
        clock: If the file has a wall clock, ``(time_s, reading)`` at the start and wherever that clock was set. A
            reading is the local date and time as seconds since 1970; without a date, as seconds since midnight.
        acc_reversed: Whether the reader reversed the acceleration, as it does for iOS.
        unknown_s: The start and end of each stretch that is marked as unknown, and so is never background.
        annotators: If several people labelled it, the intervals of each.
    """

    signal: np.ndarray = field(repr=False)
    rate_hz: float
    channel_names: Sequence[str]
    name: str = "recording"
    subject: str = "unknown"
    label: str | None = None
    intervals: Sequence[Interval] = ()
    metadata: dict[str, str] = field(default_factory=dict)
    restarts: Sequence[tuple[int, float]] = ()
    repairs: dict[str, int] = field(default_factory=dict)
    notes: Sequence[str] = ()
    clock: Sequence[tuple[float, float]] = ()
    acc_reversed: bool = False
    unknown_s: Sequence[tuple[float, float]] = ()
    annotators: Mapping[str, Sequence[Interval]] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        signal = np.asarray(self.signal, np.float32)
        names = tuple(self.channel_names)
        object.__setattr__(self, "signal", signal)
        object.__setattr__(self, "channel_names", names)
        object.__setattr__(self, "intervals", tuple(Interval(*interval) for interval in self.intervals))
        require(
            signal.ndim == 2 and len(signal) == len(names) and signal.size,
            f"{self.name}: the signal must have the shape ({len(names)} channels, time), not {signal.shape}.",
        )
        require(0 < self.rate_hz < math.inf, f"{self.name}: rate_hz must be positive, not {self.rate_hz}.")
        require(len(set(map(Channel.parse, names))) == len(names), f"{self.name}: channel names repeat.")

    @property
    def n_samples(self) -> int:
        return self.signal.shape[1]

    @property
    def duration_s(self) -> float:
        """The recorded time, long gaps left out."""
        return self.n_samples / self.rate_hz

    @property
    def end_s(self) -> float:
        """The time from its start to its end, long gaps included."""
        return float(self.time_s(np.array(self.n_samples)))

    @property
    def pieces(self) -> list[Piece]:
        marks = [(0, 0.0), *self.restarts, (self.n_samples, math.nan)]
        return [Piece(first, stop, start_s) for (first, start_s), (stop, _) in pairwise(marks)]

    @cached_property
    def _piece_starts(self) -> tuple[np.ndarray, np.ndarray]:
        firsts, _, starts_s = map(np.array, zip(*self.pieces, strict=True))
        return firsts, starts_s

    @property
    def has_dates(self) -> bool:
        return bool(self.clock) and self.clock[0][1] > _FIRST_DATE_S

    def wall_s(self, times_s: np.ndarray) -> np.ndarray:
        """What the wall clock read at these times from the start of the recording."""
        since_s, readings = np.array(self.clock).T
        mark = np.maximum(np.searchsorted(since_s, times_s + 1e-6, side="right") - 1, 0)
        return readings[mark] + times_s - since_s[mark]

    def elapsed_s(self, wall_s: float) -> float:
        """The time from the start of the recording at which the wall clock first read this."""
        ends = [*(since_s for since_s, _ in self.clock[1:]), math.inf]
        moments = (since_s + wall_s - reading for since_s, reading in self.clock)
        return next(moment for moment, end_s in zip(moments, ends, strict=True) if moment < end_s)

    def time_s(self, samples: np.ndarray) -> np.ndarray:
        """The time of each sample index, from the start of the recording."""
        firsts, starts_s = self._piece_starts
        piece = np.searchsorted(firsts, samples, side="right") - 1
        return starts_s[piece] + (samples - firsts[piece]) / self.rate_hz

    def span_s(self, first: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """When the samples ``first:stop`` start and end, to a microsecond."""
        return self.time_s(first).round(6), (self.time_s(stop - 1) + 1 / self.rate_hz).round(6)

    def sample_at(self, times_s: np.ndarray, tolerance: float = 1e-2) -> np.ndarray:
        """The index of the first sample at or after each time, give or take ``tolerance`` samples."""
        firsts, starts_s = self._piece_starts
        piece = np.maximum(np.searchsorted(starts_s, times_s, side="right") - 1, 0)
        lengths = np.diff(firsts, append=self.n_samples)[piece]
        return firsts[piece] + np.ceil((times_s - starts_s[piece]) * self.rate_hz - tolerance).clip(0, lengths).astype(
            int
        )

    def samples_before(self, time_s: float) -> int:
        """The index of the first sample at or after ``time_s``."""
        return int(self.sample_at(np.array(time_s), tolerance=1e-6))

    def bouts(self) -> Iterator[tuple[int, int, str | None]]:
        """``(first, stop, label)`` of each labelled interval, or of the whole if there are none."""
        if not self.intervals:
            yield 0, self.n_samples, self.label
        edges = self.sample_at(np.array([interval[:2] for interval in self.intervals], float), tolerance=1e-6)
        for (first, stop), (_, _, label) in zip(edges.tolist(), self.intervals, strict=True):
            if stop > first:
                yield first, stop, label

    def unlabelled_s(self) -> list[tuple[float, float]]:
        """The start and end of each stretch that has no label."""
        if self.label is not None and not self.intervals:
            return []
        edges = [
            0.0,
            *(edge for start_s, stop_s, _ in sorted(self.intervals) for edge in (start_s, stop_s)),
            self.end_s,
        ]
        return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b > a]

    def check_finite(self) -> None:
        if not np.isfinite([self.signal.min(), self.signal.max()]).all():
            sample, row = np.argwhere(~np.isfinite(self.signal.T))[0]
            raise HarlabError(f"{self.name}: {self.channel_names[row]} is NaN or infinite at sample {sample}.")

    def with_pieces(self, signals: Sequence[np.ndarray], rate_hz: float | None = None) -> "Recording":
        """A copy whose pieces start at the same times and hold other samples."""
        firsts = np.cumsum([signal.shape[1] for signal in signals[:-1]], dtype=int).tolist()
        return replace(
            self,
            signal=signals[0] if len(signals) == 1 else spill.joined(signals, axis=1),
            rate_hz=rate_hz or self.rate_hz,
            restarts=[(first, start_s) for first, (_, start_s) in zip(firsts, self.restarts, strict=True)],
        )


@dataclass(frozen=True, eq=False)
class Dataset:
    """Recordings with the same channels and rate. ``fingerprint`` is a hash of signals and labels."""

    recordings: Sequence[Recording] = field(repr=False)
    fingerprint: str
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, recordings: Sequence[Recording], notes: Sequence[str] = ()) -> "Dataset":
        parts = [
            digest(r.signal, r.rate_hz, r.channel_names, r.name, r.subject, r.label, r.intervals, r.restarts)
            for r in recordings
        ]
        parts += [digest(r.name, r.unknown_s) for r in recordings if r.unknown_s]
        return cls(recordings, digest(parts, [r.metadata for r in recordings]), notes)

    @property
    def channel_names(self) -> Sequence[str]:
        return self.recordings[0].channel_names

    @property
    def rate_hz(self) -> float:
        return self.recordings[0].rate_hz


def wall_text(recording: Recording, wall_s: float) -> str:
    """A reading of its wall clock, with the date if it has one."""
    return datetime.fromtimestamp(wall_s, UTC).strftime("%Y-%m-%d %H:%M:%S" if recording.has_dates else "%H:%M:%S")
