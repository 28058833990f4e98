"""Scoring a stored model on another dataset's streams. Every moment counts, but for what is unknown."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from harlab.errors import HarlabError, listing, warn
from harlab.recordings.recording import BACKGROUND, UNKNOWN, Interval, Recording
from harlab.runs.folder import FORMAT_VERSION
from harlab.runs.label_names import known_labels
from harlab.runs.stream_testing import against_truth, gaps
from harlab.scoring import by_stream


def can_score(recordings: Sequence[Recording], classes: list[str], label_map: Mapping[str, str]) -> bool:
    """Whether the model knows any of the activities. If not, a warning says how to pair them."""
    activities = _activities(recordings)
    try:
        return not activities or bool(known_labels(activities, classes, label_map))
    except HarlabError as error:
        warn(f"Nothing is scored. {error}")
        return False


def _activities(recordings: Sequence[Recording]) -> list[str]:
    labels = dict.fromkeys(interval.label for recording in recordings for interval in recording.intervals)
    return [label for label in labels if label != BACKGROUND]


def in_the_models_terms(
    recordings: Sequence[Recording], classes: list[str], label_map: Mapping[str, str]
) -> list[Recording]:
    """An activity that the model lacks is none of its own, and so is background."""
    activities = _activities(recordings)
    known = known_labels(activities, [*classes, BACKGROUND], label_map) if activities else {}
    if lacked := [label for label in activities if label not in known]:
        warn(f"Activities that the model lacks count as background: {listing(lacked)}.")
    return [
        replace(r, intervals=[Interval(a, b, known.get(label, BACKGROUND)) for a, b, label in r.intervals])
        for r in recordings
    ]


def score_streams(
    streams: Sequence[tuple[Recording, pl.DataFrame]], classes: list[str]
) -> tuple[dict[str, Any], pl.DataFrame]:
    """The results and their table, from each recording with its predicted bouts. ``unknown`` is right on background."""
    tables = []
    for recording, found in streams:
        whole = [(first, stop) for first, stop, _ in recording.pieces]
        tables += [
            against_truth("all", "plain", recording, whole, _covering(found, recording)),
            gaps("all", recording, whole),
        ]
    declined = (pl.col("predicted") == UNKNOWN) & (pl.col("label") == BACKGROUND)
    table = pl.concat(tables).with_columns(predicted=pl.when(declined).then("label").otherwise("predicted"))
    named = [*classes, *[BACKGROUND] * (BACKGROUND in table["label"]), UNKNOWN]
    results = by_stream.stream_scores(table, list(dict.fromkeys(named)))
    if BACKGROUND not in classes and BACKGROUND in table["label"]:
        results["notes"].append(
            "This model has no class for background, so all such time is an error unless task.min_confidence marks it. "
            "Train with segment=streams, or leave that time out with data.between_labels=unknown."
        )
    return {"format_version": FORMAT_VERSION, **results}, table


def _covering(found: pl.DataFrame, recording: Recording) -> pl.DataFrame:
    """A moment that no window covers goes to the nearest bout."""
    between_s = (found["end_s"].to_numpy()[:-1] + found["start_s"].to_numpy()[1:]) / 2
    return found.with_columns(start_s=np.append(0, between_s), end_s=np.append(between_s, recording.end_s))
