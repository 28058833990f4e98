"""Stretches of recordings, as tables with ``source``, ``first`` and ``length``: what a fold of streams is made of."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl

from harlab._support import spill
from harlab._support.storage import digest
from harlab.recordings.recording import BACKGROUND, Interval, Recording
from harlab.segments.segments import Segments, unbroken

LONG_BOUT_S = 10.0  # a bout of this length is still itself when it is cut in two
Stretch = tuple[int, int]  # first, stop


def joined(segments: Segments) -> Iterator[tuple[int, list[Stretch]]]:
    """For each recording that the segments lie in: its index, and the unbroken stretches that they cover."""
    table = segments.table.select("source", "first", stop=pl.col("first") + pl.col("length")).sort("source", "first")
    for (source,), own in table.partition_by("source", as_dict=True).items():
        first, reached = own["first"].to_numpy(), own["stop"].cum_max().to_numpy()
        begins = np.append(True, first[1:] > reached[:-1])
        covered = zip(first[begins].tolist(), reached[np.roll(begins, -1)].tolist(), strict=True)
        yield source, [part for a, b in covered for part in unbroken(segments.recordings[source], a, b)]


def within(table: pl.DataFrame, segments: Segments) -> np.ndarray:
    """The rows of a table, in order of time, that lie wholly in the time that the segments cover."""
    source, first, length = (table[column].to_numpy() for column in ("source", "first", "length"))
    inside = np.zeros(len(table), bool)
    for index, stretches in joined(segments):
        rows = slice(*np.searchsorted(source, [index, index + 1]))
        starts, stops = np.array(stretches).T
        nearest = np.searchsorted(starts, first[rows], side="right") - 1
        inside[rows] = (nearest >= 0) & (first[rows] + length[rows] <= stops[nearest])
    return np.flatnonzero(inside)


def labelled_parts(recording: Recording, stretches: Sequence[Stretch]) -> list[tuple[int, int, str | None]]:
    """``(first, stop, label)`` of every moment of the stretches, in order. Unknown time has the label ``None``."""
    bouts = sorted(bout for bout in recording.bouts() if bout[2] is not None)
    firsts, stops = np.array([bout[:2] for bout in bouts], int).reshape(-1, 2).T
    parts: list[tuple[int, int, str | None]] = []
    for first, stop in stretches:
        reached = first
        for a, b, label in bouts[np.searchsorted(stops, first, side="right") : np.searchsorted(firsts, stop)]:
            parts += [(reached, max(a, reached), None), (max(a, reached), reached := max(min(b, stop), reached), label)]
        parts.append((reached, stop, None))
    return [part for part in parts if part[1] > part[0]]


def true_bouts(recording: Recording, stretches: Sequence[Stretch]) -> pl.DataFrame:
    """``start_s``, ``end_s`` and ``label``, which is null for unknown time."""
    parts = pl.DataFrame(
        labelled_parts(recording, stretches), {"first": pl.Int64, "stop": pl.Int64, "label": pl.String}, orient="row"
    )
    start_s, end_s = recording.span_s(parts["first"].to_numpy(), parts["stop"].to_numpy())
    return pl.DataFrame({"start_s": start_s, "end_s": end_s, "label": parts["label"]})


def natural_pieces(recording: Recording, stretches: Sequence[Stretch]) -> list[Stretch]:
    """The stretches, cut in the middle of every background bout; or of every long bout, if there is no background."""
    parts = labelled_parts(recording, stretches)
    cut = [(a, b) for a, b, label in parts if label == BACKGROUND]
    cut = cut or [(a, b) for a, b, _ in parts if b - a >= LONG_BOUT_S * recording.rate_hz]
    middles = np.array([(a + b) // 2 for a, b in cut], int)
    return [
        piece
        for first, stop in stretches
        for piece in pairwise([first, *middles[(middles > first) & (middles < stop)].tolist(), stop])
    ]


def reordered(recording: Recording, stretches: Sequence[Stretch]) -> Recording:
    """The natural pieces, joined in a random order that follows from the recording's name alone."""
    pieces = natural_pieces(recording, stretches)
    pieces = [pieces[k] for k in np.random.default_rng(int(digest(recording.name), 16)).permutation(len(pieces))]
    parts = labelled_parts(recording, pieces)
    edges_s = np.cumsum([0, *(stop - first for first, stop, _ in parts)]) / recording.rate_hz
    intervals = [Interval(a, b, label) for (a, b), (_, _, label) in zip(pairwise(edges_s), parts, strict=True) if label]
    signal = spill.joined([recording.signal[:, first:stop] for first, stop in pieces], axis=1)
    return replace(recording, signal=signal, label=None, intervals=intervals, restarts=(), clock=())
