"""How well the annotators of the same recordings agree, by the scores of streams."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import polars as pl

from harlab.recordings.recording import Dataset, Recording
from harlab.recordings.selection import Selection
from harlab.scoring import by_segment
from harlab.scoring.by_event import Events
from harlab.scoring.timelines import overlay, scored

_BOUTS = {"start_s": pl.Float64, "end_s": pl.Float64, "label": pl.String}


@dataclass(frozen=True)
class Agreement:
    """Of one pair of annotators on one recording or, without names, of all pairs together."""

    recording: str | None
    annotators: tuple[str, ...]
    sample_macro_f1: float | None
    event_f1: float | None


def agreements(dataset: Dataset, recordings: Sequence[Recording], selection: Selection) -> list[Agreement]:
    """Each pair's, and last the pooled one. Background and unknown time are as a run of streams would have them."""
    named = [(recording, annotator) for recording in recordings for annotator in recording.annotators]
    copies = [replace(recording, label=None, intervals=recording.annotators[name]) for recording, name in named]
    if not copies:
        return []
    streams = selection.as_streams(replace(dataset, recordings=[*copies, *dataset.recordings]), None).recordings
    tracks = {key: pl.DataFrame(own.intervals, _BOUTS, orient="row") for key, own in zip(named, streams, strict=False)}
    found: list[Agreement] = []
    tables: list[pl.DataFrame] = []
    for recording in recordings:
        for pair in combinations(recording.annotators, 2):
            first, second = (tracks[recording, name] for name in pair)
            table = overlay(first, second.with_columns(predicted="label", confidence=pl.lit(1.0)))
            if len(table):
                tables.append(table.with_columns(recording=pl.lit(str(len(tables)))))
                found.append(_agreement(recording.name, pair, tables[-1]))
    return [*found, _agreement(None, (), pl.concat(tables))] if tables else []


def _agreement(recording: str | None, annotators: tuple[str, ...], overlaid: pl.DataFrame) -> Agreement:
    table = scored(overlaid)
    by_sample = by_segment.overall_by_time(table, "seconds")["macro_f1"]
    return Agreement(recording, annotators, by_sample, Events(table).counts(0.5).f1)
