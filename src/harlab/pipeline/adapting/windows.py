"""The windows of a person's recordings that adapting looks at. For a dense model they are single steps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from harlab._support.rows import evenly_spaced
from harlab.errors import listing, require, warn
from harlab.models.dense import DenseNetwork
from harlab.pipeline.pipeline import Pipeline
from harlab.recordings.recording import Interval, Recording
from harlab.segments.segments import Segments
from harlab.segments.stretches import Stretch, labelled_parts
from harlab.segments.windows import WholeRecordings, Windows

MOST_WINDOWS = 2000  # the fit takes the cube of their number, and each is stored
_BLOCK = 50  # of too many unlabelled windows, runs of this length are kept, since neighbours in time help each other
_DENSE_HOP_S = 0.5
_COLUMNS = {
    **{"source": pl.Int64, "recording": pl.String, "subject": pl.String, "first": pl.Int64, "length": pl.Int64},
    **{"label": pl.String, "follows": pl.Boolean, "start_s": pl.Float64, "end_s": pl.Float64},
}

Bout = tuple[int, int, str]  # first, stop, label
Part = tuple[int, int, str | None]  # the same, or time without a label
Place = tuple[int, int, str | None, bool]  # first, length, label, and whether it follows the one before


class Given(NamedTuple):
    """Unbroken stretches of a recording that is conformed and prepared, and whose labels are the model's classes."""

    recording: Recording
    stretches: Sequence[Stretch]

    @classmethod
    def labelled(cls, recording: Recording, stretches: Sequence[Stretch], bouts: Sequence[Bout]) -> "Given":
        """With these labels in place of the recording's own."""
        times_s = recording.time_s(np.array([(first, stop - 0.5) for first, stop, _ in bouts]).reshape(-1, 2))
        intervals = [Interval(a, b, label) for (a, b), (_, _, label) in zip(times_s.tolist(), bouts, strict=True)]
        return cls(replace(recording, label=None, intervals=intervals), stretches)


def windows_of(pipeline: Pipeline, given: Sequence[Given]) -> Segments:
    """Each stretch is a recording of its own here, so nothing outside it can be read.

    The table has the column ``follows``: whether a window is the next in time after the row before it.
    """
    signals: list[Recording] = []
    rows, short = [], []
    for recording, stretches in given:
        for first, stop in stretches:
            part = replace(recording, signal=recording.signal[:, first:stop], restarts=(), label=None, intervals=())
            labels = [(a - first, b - first, label) for a, b, label in labelled_parts(recording, [(first, stop)])]
            if not (places := list(_places(pipeline, part, labels))):
                short.append(recording.name)
                continue
            starts, stops = np.array([(start, start + length) for start, length, _, _ in places]).T
            times_s = np.transpose(recording.span_s(first + starts, first + stops.clip(max=part.n_samples))).tolist()
            about = len(signals), recording.name, recording.subject
            rows += [(*about, *place, *own) for place, own in zip(places, times_s, strict=True)]
            if (lacking := stops.max() - part.n_samples) > 0:
                warn("Labelled stretches shorter than the model's window were continued by their mirror image.")
                part = replace(part, signal=np.pad(part.signal, ((0, 0), (0, lacking)), mode="symmetric"))
            signals.append(part)
    longest_s = max(((b - a) / own.recording.rate_hz for own in given for a, b in own.stretches), default=0.0)
    require(rows, f"There is nothing to adapt to. {pipeline.segmenter.shortfall(longest_s)}")
    if short:
        warn(f"Stretches that gave no {pipeline.segmenter.noun} were left out, in {listing(dict.fromkeys(short), 4)}.")
    table = _at_most(pl.DataFrame(rows, _COLUMNS, orient="row"))
    return Segments(signals, table, table, pipeline.model.signature.channel_names)


def _places(pipeline: Pipeline, part: Recording, labels: Sequence[Part]) -> Iterator[Place]:
    model, segmenter = pipeline.model, pipeline.segmenter
    if isinstance(model, DenseNetwork):
        hop = model.step * max(1, round(_DENSE_HOP_S * part.rate_hz / model.step))
        yield from _sliding(part.n_samples, model.step, hop, labels)
    elif isinstance(segmenter, Windows):
        yield from _sliding(part.n_samples, *segmenter.length_and_hop(part.rate_hz), labels)
    else:
        rule = segmenter.for_channels(model.signature.channel_names)
        for first, stop, label in labels:
            if label or len(labels) == 1 or not isinstance(rule, WholeRecordings):  # a pause is no gesture
                spans = zip(*rule.spans(part, first, stop), strict=True)
                yield from ((int(start), int(length), label, k > 0) for k, (start, length) in enumerate(spans))


def _sliding(n_samples: int, length: int, hop: int, labels: Sequence[Part]) -> Iterator[Place]:
    """The windows that prediction cuts, each with the label of its middle; and one on any bout that they miss."""
    firsts = np.arange(0, n_samples - length + 1, hop)
    holders = np.searchsorted([stop for _, stop, _ in labels], firsts + length // 2, side="right").tolist()
    for first, holder in zip(firsts.tolist(), holders, strict=True):
        yield first, length, labels[holder][2], first > 0
    for missed in sorted(set(range(len(labels))) - set(holders)):
        first, stop, label = labels[missed]
        if label and 2 * n_samples >= length:
            yield max(0, min((first + stop - length) // 2, n_samples - length)), length, label, False


def _at_most(table: pl.DataFrame) -> pl.DataFrame:
    """Labels get at least half of the places if they need them, shared equally between their classes."""
    if len(table) <= MOST_WINDOWS:
        return table
    warn(f"Adapting used a sample of up to {MOST_WINDOWS:,} windows or steps, spread over the recordings.")
    rows = table.with_row_index("index").filter(pl.col("label").is_not_null())
    unlabelled = np.flatnonzero(table["label"].is_null())
    room = max(MOST_WINDOWS // 2, MOST_WINDOWS - len(unlabelled))
    kept = [np.empty(0, int)]
    classes = sorted(rows.partition_by("label"), key=len)
    for done, own in enumerate(classes):
        kept.append(evenly_spaced(own["index"].to_numpy().astype(int), max(1, room // (len(classes) - done))))
        room -= len(kept[-1])
    left = MOST_WINDOWS - sum(map(len, kept))
    if len(unlabelled) > left:
        blocks = np.arange(len(unlabelled)) // _BLOCK
        unlabelled = unlabelled[np.isin(blocks, np.linspace(0, blocks[-1], left // _BLOCK).round())]
    chosen = np.sort(np.concatenate([*kept, unlabelled]))
    return table[chosen].with_columns(pl.col("follows") & pl.Series(np.diff(chosen, prepend=-1) == 1))
