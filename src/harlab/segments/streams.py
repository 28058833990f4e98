"""``segment=streams``: models train across labels, and are tested on whole recordings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl

from harlab.recordings.recording import BACKGROUND, Dataset, Recording
from harlab.recordings.selection import bout_table
from harlab.segments.segments import Segments
from harlab.segments.stretches import LONG_BOUT_S, Stretch, joined, labelled_parts, natural_pieces
from harlab.segments.windows import Windows


@dataclass
class Streams(Windows):
    """Its windows slide over the labels, and each has the label of its middle. A dense model does without them."""

    window_s: float = 2.56
    overlap: float = 0.75

    def windows(self, recordings: Segments) -> Segments:
        """The windows of whole recordings, in order. One whose middle is unknown is left out."""
        rows = []
        for source, stretches in joined(recordings):
            recording = recordings.recordings[source]
            first, length = self.spans(recording, 0, recording.n_samples)
            _, stops, labels = zip(*labelled_parts(recording, stretches), strict=True)
            middle = pl.Series(labels, dtype=pl.String).gather(np.searchsorted(stops, first + length // 2, "right"))
            rows.append(_rows(recording, source, first, first + length, middle))
        return _segments(recordings, rows, known_only=True)

    def pieces(self, dataset: Dataset, channel_names: Sequence[str]) -> Segments:
        """What a split divides: stretches that cover every recording, and are cut where they part no short bout.

        A piece has the label of its longest activity, or else is background. One that is all unknown has none.
        """
        recordings = [self.prepare(recording) for recording in dataset.recordings]
        rows = []
        for source, recording in enumerate(recordings):
            natural = natural_pieces(recording, [(first, stop) for first, stop, _ in recording.pieces])
            pieces = list(_short(recording, natural))
            first, stop = np.array(pieces).T
            rows.append(_rows(recording, source, first, stop, _main_labels(recording, pieces)))
        whole = replace(dataset, recordings=[replace(recording, intervals=()) for recording in recordings])
        described = bout_table(whole)
        return _segments(Segments(recordings, described, described, tuple(channel_names)), rows, known_only=False)


def labelled_stretches(pieces: Segments, most_s: float = np.inf) -> Segments:
    """The labelled time of the pieces, as a row for each bout, or for each of its equal parts of up to ``most_s``."""
    rows = []
    for source, stretches in joined(pieces):
        recording = pieces.recordings[source]
        parts = [
            (*part, label)
            for first, stop, label in labelled_parts(recording, stretches)
            for part in _evenly(first, stop, most_s * recording.rate_hz)
        ]
        first, stop, labels = zip(*parts, strict=True)
        rows.append(_rows(recording, source, np.array(first), np.array(stop), labels))
    return _segments(pieces, rows, known_only=True)


def _evenly(first: int, stop: int, most: float) -> Iterator[Stretch]:
    n = max(1, int(np.ceil((stop - first) / most)))
    return pairwise(first + (stop - first) * k // n for k in range(n + 1))


def _short(recording: Recording, pieces: Sequence[Stretch]) -> Iterator[Stretch]:
    """Also cut within each long bout, so that a split can divide a recording that has few pauses."""
    most = LONG_BOUT_S * recording.rate_hz
    long = [(a, b) for a, b, _ in labelled_parts(recording, pieces) if b - a > most]
    cuts = np.array([start for a, b in long for start, _ in _evenly(a, b, most) if start > a], int)
    for first, stop in pieces:
        yield from pairwise([first, *cuts[slice(*np.searchsorted(cuts, [first, stop]))].tolist(), stop])


def _main_labels(recording: Recording, pieces: Sequence[Stretch]) -> list[str | None]:
    parts = labelled_parts(recording, pieces)
    edges = np.searchsorted([first for first, _, _ in parts], [*(first for first, _ in pieces), recording.n_samples])

    def merit(part: tuple[int, int, str | None]) -> tuple[bool, bool, int]:
        first, stop, label = part
        return label is not None, label != BACKGROUND, stop - first

    return [max(parts[a:b], key=merit)[2] for a, b in pairwise(edges)]


def _rows(recording: Recording, source: int, first: np.ndarray, stop: np.ndarray, labels: object) -> pl.DataFrame:
    start_s, end_s = recording.span_s(first, stop)
    places = {"first": first, "length": stop - first, "start_s": start_s, "end_s": end_s}
    return pl.DataFrame(places).with_columns(
        source=pl.lit(source, pl.Int64),
        label=pl.Series("label", labels, pl.String),  # type: ignore[arg-type]
    )


def _segments(like: Segments, rows: list[pl.DataFrame], known_only: bool) -> Segments:
    """Each row with its recording's name, subject and metadata. It is its own ``bout``."""
    table = pl.concat(rows)
    if known_only:
        table = table.filter(pl.col("label").is_not_null())
    about = like.table.unique("source").drop([name for name in table.columns if name != "source"], strict=False)
    table = table.join(about, on="source", how="left", maintain_order="left")
    table = table.with_columns(row=pl.int_range(pl.len()), bout=pl.int_range(pl.len()))
    return replace(like, table=table, bouts=table)
