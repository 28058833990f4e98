"""Batches for a dense model: stretches of one length, with a label for each sample.

A training stretch is spliced from pieces of one person's recordings, in a random order. A long context could otherwise
learn the order in which a study's activities were done, and recordings of one activity would show no change at all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
import torch
from torch import Tensor

from harlab.datamodules.batches import Batches, Shuffled
from harlab.recordings.recording import BACKGROUND
from harlab.segments.batch import UNLABELLED, Batch
from harlab.segments.segments import Segments

_KEPT_S = 2.0  # no cut is made nearer than this to the end of an activity, so short ones stay whole


@dataclass(frozen=True)
class Splicing:
    """The settings ``example_s``, ``piece_s``, ``cut_share`` and ``whole_share`` of a dense network."""

    length_s: float
    piece_s: Sequence[float]
    cut_share: float
    whole_share: float


class SplicedBatches(Batches):
    """Each example is built around one row of ``segments``, and holds only time that their rows cover.

    Args:
        fields: The lengths, classes, subjects and datasets of the rows.
        sampler: Without one, nothing is spliced, and only each row's own samples have their label.
    """

    def __init__(
        self, segments: Segments, splicing: Splicing, fields: Sequence[Tensor], size: int, sampler: Shuffled | None
    ) -> None:
        super().__init__(np.asarray, fields, size, sampler)
        self.signals = [recording.signal for recording in segments.recordings]
        self.channels = [segments.recordings[0].channel_names.index(name) for name in segments.channel_names]
        self.length = round(splicing.length_s * segments.rate_hz)
        self.log_piece = np.log(np.array(splicing.piece_s) * segments.rate_hz)
        table = segments.table
        self.source, self.first = table["source"].to_numpy(), table["first"].to_numpy()
        self.stop = self.first + segments.lengths
        self.y = fields[1].numpy()
        follows = np.append(False, (self.source[1:] == self.source[:-1]) & (self.first[1:] == self.stop[:-1]))
        self.stretch = _runs(follows)
        self.bout = _runs(follows & (self.y == np.roll(self.y, 1)))
        self.is_background = (table["label"] == BACKGROUND).to_numpy()
        self.activities = _runs(follows & (self.is_background == np.roll(self.is_background, 1)))
        self.kept = round(_KEPT_S * segments.rate_hz)
        self.splicing = splicing
        # Pieces are joined from one person and one placement, and are drawn by the sampler's weights.
        wearing = pl.struct(name for name in ("subject", "placement") if name in table.columns)
        self.wearing = table.select(wearing.rank("dense") - 1).to_series().to_numpy()
        self.rows_of = [np.flatnonzero(self.wearing == own) for own in range(self.wearing.max() + 1)]
        weights = np.ones(len(table)) if sampler is None or sampler.weights is None else sampler.weights
        self.shares_of = [weights[rows].cumsum() / weights[rows].sum() for rows in self.rows_of]

    def __iter__(self) -> Iterator[Batch]:
        sampler = getattr(self, "sampler", None)
        rng = np.random.default_rng([sampler.seed, sampler.epoch, self._share()[0]]) if sampler else None
        for batch in super().__iter__():  # its x holds the rows
            examples = [self._spliced(row, rng) if rng else self._around(row) for row in batch.x.tolist()]
            x, y = (torch.from_numpy(np.stack(own)) for own in zip(*examples, strict=True))
            yield batch.replace(x=x, y=y, lengths=torch.full((len(x),), self.length))

    def _piece(self, row: int, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        rows = slice(self.stretch[0][row], self.stretch[1][row] + 1)
        y = self.y[rows][np.searchsorted(self.stop[rows], np.arange(first, stop), side="right")]
        return self.signals[self.source[row]][self.channels, first:stop], y

    def _limits(self, row: int) -> tuple[int, int]:
        return self.first[self.stretch[0][row]], self.stop[self.stretch[1][row]]

    def _around(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        start = (self.first[row] + self.stop[row] - self.length) // 2
        lowest, highest = self._limits(row)
        first, stop = max(start, lowest), min(start + self.length, highest)
        x, _ = self._piece(row, first, stop)
        samples = np.arange(start, start + self.length)
        y = np.where((samples >= self.first[row]) & (samples < self.stop[row]), self.y[row], UNLABELLED)
        return np.pad(x, ((0, 0), (first - start, start + self.length - stop)), mode="edge"), y

    def _spliced(self, row: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """A moment of the row lands anywhere in the example, and other pieces fill what its own leaves."""
        first, stop = self.first[self.bout[0][row]], self.stop[self.bout[1][row]]
        share = self.splicing.whole_share
        if share and stop - first >= self.length and not self.is_background[row] and rng.random() < share:
            start = int(rng.integers(first, stop - self.length + 1))
            return self._piece(row, start, start + self.length)
        first, moment, stop = self._drawn(row, rng)
        start = moment - int(rng.integers(self.length))
        pieces = [self._piece(row, max(first, start), min(stop, start + self.length))]
        before, after = first - start, start + self.length - stop
        while before > 0:
            first, _, stop = self._drawn(other := self._other(row, rng), rng)
            pieces.insert(0, self._piece(other, max(first, stop - before), stop))
            before -= stop - first
        while after > 0:
            first, _, stop = self._drawn(other := self._other(row, rng), rng)
            pieces.append(self._piece(other, first, min(stop, first + after)))
            after -= stop - first
        x, y = (np.concatenate(own, axis=-1) for own in zip(*pieces, strict=True))
        return x, y

    def _other(self, row: int, rng: np.random.Generator) -> int:
        own = self.wearing[row]
        return self.rows_of[own][self.shares_of[own][:-1].searchsorted(rng.random())]

    def _drawn(self, row: int, rng: np.random.Generator) -> tuple[int, int, int]:
        """A random moment of the row, between the first sample and the stop of a piece of a random length."""
        length = int(np.exp(rng.uniform(*self.log_piece))) + 1
        moment = int(rng.integers(self.first[row], self.stop[row]))
        start = moment - int(rng.integers(length))
        lowest, highest = self._limits(row)
        first, last = max(start, lowest), min(start + length, highest) - 1
        return self._cut(row, first, -1, rng), moment, self._cut(row, last, 1, rng) + 1

    def _cut(self, row: int, sample: int, outwards: int, rng: np.random.Generator) -> int:
        """The piece's first or last sample. From an activity it mostly moves out into the next background."""
        rows = slice(self.stretch[0][row], self.stretch[1][row] + 1)
        own = rows.start + np.searchsorted(self.stop[rows], sample, side="right")
        if self.is_background[own]:
            return sample
        side = outwards > 0
        beyond = self.activities[side][own] + outwards
        if rows.start <= beyond < rows.stop and rng.random() >= self.splicing.cut_share:
            return int(rng.integers(self.first[beyond], self.stop[beyond]))
        ends = self.first[self.bout[0][own]], self.stop[self.bout[1][own]] - 1
        return ends[side] if min(sample - ends[0], ends[1] - sample) < self.kept else sample


def _runs(continues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the first and the last row of its run."""
    firsts = np.flatnonzero(~continues)
    run = np.cumsum(~continues) - 1
    return firsts[run], np.append(firsts[1:], len(continues))[run] - 1
