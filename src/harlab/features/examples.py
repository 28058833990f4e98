"""Model inputs with their labels, and the extractors that make them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import polars as pl

from harlab._support import spill
from harlab._support.console import progress
from harlab._support.threads import in_threads
from harlab.errors import require
from harlab.recordings.recording import Recording
from harlab.segments.segments import Segments


@dataclass(frozen=True, eq=False)
class Examples:
    """Segments, with their feature vectors unless the model reads signals.

    Attributes:
        values: ``(n, features)``, or ``None``.
        names: The name of each column of ``values``.
    """

    segments: Segments
    values: np.ndarray | None = field(default=None, repr=False)
    names: Sequence[str] = field(default=(), repr=False)

    @classmethod
    def of_signals(cls, x: np.ndarray, lengths: np.ndarray, channel_names: Sequence[str], rate_hz: float) -> "Examples":
        """Unlabelled examples from a padded batch ``(n, channels, time)``."""
        joined = Recording(np.concatenate(x, axis=1), rate_hz, channel_names)
        table = pl.DataFrame({"source": 0, "first": np.arange(len(x)) * x.shape[2], "length": lengths})
        return cls(Segments([joined], table, table, channel_names))

    def __len__(self) -> int:
        return len(self.segments)

    @cached_property
    def x(self) -> np.ndarray:
        """What a model receives: ``(n, features)``, or signals as ``(n, channels, time)``."""
        return self.segments.signals() if self.values is None else self.values

    @property
    def lengths(self) -> np.ndarray:
        return self.segments.lengths

    @cached_property
    def _coded(self) -> tuple[np.ndarray, np.ndarray]:
        labels = self.segments.table["label"]
        names = np.unique(labels.unique().to_numpy())
        return names, labels.cast(pl.Enum(names.tolist())).to_physical().to_numpy().astype(np.int64)

    @property
    def classes(self) -> list[str]:
        """The labels that occur, in alphabetical order."""
        return self._coded[0].tolist()

    @property
    def y(self) -> np.ndarray:
        """Each example's index into :attr:`classes`."""
        return self._coded[1]

    @property
    def subjects(self) -> np.ndarray:
        return self.segments.table["subject"].to_numpy()

    def take(self, rows: np.ndarray | slice) -> "Examples":
        values = self.values
        if values is not None:
            values = values[rows] if isinstance(rows, slice) else spill.take(values, rows)
        return Examples(self.segments.take(rows), values, self.names)

    def in_pieces(self, change: Callable[["Examples"], "Examples"]) -> "Examples":
        """The same as ``change(self)``, for a change that treats each row alone."""
        first, *others = spill.pieces_of(self.x)
        if not others:
            return change(self)
        head = change(self.take(first))
        values = spill.empty((len(self), head.x.shape[1]))
        values[first] = head.x
        for part in others:
            values[part] = change(self.take(part)).x
        return self.with_values(values, head.names)

    def evenly(self, most_of_a_class: int) -> "Examples":
        """At most that many examples of each class, spread evenly over its rows."""
        classes = (np.flatnonzero(self.y == label) for label in range(len(self.classes)))
        picks = [rows[np.linspace(0, len(rows) - 1, min(len(rows), most_of_a_class)).astype(int)] for rows in classes]
        return self.take(np.sort(np.concatenate(picks)))

    def thinned(self, most_values: int) -> "Examples":
        """Evenly spaced examples whose signals hold about that many values at most."""
        n_values = len(self) * len(self.segments.channel_names) * int(self.lengths.max())
        return self.take(slice(None, None, -(-n_values // most_values)))

    def with_values(self, values: np.ndarray, names: Sequence[str] | None = None) -> "Examples":
        return replace(self, values=values.astype(np.float32, copy=False), names=names or self.names)


class Extractor(ABC):
    """Features that depend on one segment alone, and so are computed once for all folds.

    A subclass is a dataclass of its settings.
    """

    # True if the columns are one equal block per channel, each computed from that channel alone.
    # A choice of channels is then a slice of the cached features.
    per_channel: ClassVar[bool] = False

    @abstractmethod
    def names(self, channel_names: Sequence[str]) -> list[str]:
        """The name of each feature."""

    @abstractmethod
    def compute(self, windows: np.ndarray, rate_hz: float, channel_names: Sequence[str]) -> np.ndarray:
        """``(n, channels, time)`` to ``(n, features)``."""

    def __call__(self, segments: Segments, changed: Iterable[tuple[np.ndarray, np.ndarray]] | None = None) -> Examples:
        """``changed`` yields rows with the signals to use in place of their own."""
        names = self.names(segments.channel_names)
        values = spill.empty((len(segments), len(names)))

        def fill(job: tuple[np.ndarray, np.ndarray | None]) -> int:
            rows, signals = job
            signals = segments.take(rows).signals() if signals is None else signals
            values[rows] = self.compute(signals, segments.rate_hz, segments.channel_names)
            return len(rows)

        unchanged = ((rows, None) for rows in segments.batches())
        with progress("Features", len(segments)) as advance:
            for done in in_threads(fill, unchanged if changed is None else changed):
                advance(done)
        finite = all(np.isfinite(values[part]).all() for part in spill.pieces_of(values))
        require(finite, "Some features overflow. Look for wild values with task=inspect.")
        return Examples(segments, values, names)
