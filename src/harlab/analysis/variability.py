"""Distances between subjects and between activities (Barshan and Yurtman 2016, equations 2 to 26).

Every distance is between two single channels, or two feature vectors, and results are means of those.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, product
from math import comb
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.spatial.distance import pdist

from harlab._support.cache import Cache, Entry
from harlab._support.console import progress
from harlab._support.storage import digest
from harlab.distances import paired_dtw
from harlab.errors import check_choice, listing, require, warn
from harlab.features.altun import altun_features
from harlab.segments.segments import Segments
from harlab.signal.statistics import z_scores
from harlab.splits.fold import codes, groups

PREPROCESSINGS = ("raw", "zero_mean", "standardised", "unit_range")
_LOCKSTEP = {"absolute": "cityblock", "euclidean": "euclidean"}
_LOCKSTEP_CELLS = 20  # a sample of a lock-step distance takes about as long as this many DTW cells
_DTW_VALUES = 1 << 21  # in one stored step of the DTW work: about a second for five-minute sequences


def preprocess(x: np.ndarray, kind: str) -> np.ndarray:
    """Equations 8 to 10, along the last axis. A flat sequence becomes zeros."""
    if kind == "raw":
        return x
    if kind == "unit_range":
        low = x.min(axis=-1, keepdims=True)
        span = np.ptp(x, axis=-1, keepdims=True)
        return (2 * (x - low) - span) / np.where(span > 0, span, 1)
    return (x - x.mean(axis=-1, keepdims=True, dtype=float) if kind == "zero_mean" else z_scores(x)).astype(np.float32)


@dataclass(frozen=True)
class Sequences:
    """One ``(channels, time)`` sequence for each subject and activity that the data has, all of one length."""

    signals: dict[tuple[str, str], np.ndarray]
    subjects: list[str]
    activities: list[str]
    channel_names: Sequence[str]
    rate_hz: float

    @classmethod
    def of(cls, bouts: Segments, length_s: float | None = None) -> "Sequences":
        """A subject's recordings of an activity are joined, then cut to ``length_s``: by default, to the shortest."""
        joined = {
            bouts.table.select("subject", "label").row(rows[0]): np.concatenate(
                [bouts.signal(row) for row in rows], axis=1
            )
            for rows in groups(bouts.table, "subject", "label")
        }
        lengths = [signal.shape[1] for signal in joined.values()]
        length = round(length_s * bouts.rate_hz) if length_s else min(lengths)
        require(4 <= length <= max(lengths), f"Sequences of {length} samples cannot be compared. Change task.length_s.")
        if length < max(lengths) and not length_s:
            warn(
                f"The sequences differ in length, so all were cut to the shortest, {length / bouts.rate_hz:g} s "
                "(task.length_s)."
            )
        signals = {key: signal[:, :length] for key, signal in joined.items() if signal.shape[1] >= length}
        subjects = codes(bouts.table, "subject")[0]
        activities = list(dict.fromkeys(bouts.table["label"]))
        require(
            len(subjects) > 1 and len(activities) > 1,
            "task=variability needs two subjects and two activities at least.",
        )
        if absent := [f"{s} {a}" for s, a in product(subjects, activities) if (s, a) not in signals]:
            warn(f"Missing or too short: {listing(absent, 6)}. Each mean is over the pairs that exist.")
        return cls(signals, subjects, activities, bouts.channel_names, bouts.rate_hz)

    def feature_vectors(self, window_s: float) -> dict[tuple[str, str], np.ndarray]:
        """``(windows, features)`` for each sequence."""
        channels, length = next(iter(self.signals.values())).shape
        size = min(length, max(2, round(window_s * self.rate_hz)))
        return {
            key: altun_features(
                signal[:, : length - length % size].reshape(channels, -1, size).swapaxes(0, 1), self.rate_hz
            )
            for key, signal in self.signals.items()
        }


class _Job(NamedTuple):
    """All pairs of ``members``, each ``(rows, time)``, compared row by row."""

    study: str
    source: str
    within: str
    members: dict[str, np.ndarray]
    preprocessing: str
    distance: str

    @property
    def n_cells(self) -> int:
        rows, length = next(iter(self.members.values())).shape
        return comb(len(self.members), 2) * rows * length * (length if self.distance == "dtw" else _LOCKSTEP_CELLS)


def measure(
    sequences: Sequences,
    cache: Cache,
    dtw: bool = False,
    dtw_preprocessings: Sequence[str] = ("unit_range",),
    window_s: float = 5.0,
) -> pl.DataFrame:
    """One row for each pair ``a``, ``b`` and channel, ``within`` an activity or a subject.

    The studies are ``between_subjects``, ``between_activities`` (at zero mean, as in the paper) and
    ``within_subject``: the two halves of a sequence, scaled to compare with whole ones. DTW results are cached
    step by step, so an interrupted study continues.
    """
    for kind in dtw_preprocessings:
        check_choice("preprocessing", kind, PREPROCESSINGS)
    jobs = [job for job in _jobs(sequences, window_s, dtw_preprocessings if dtw else None) if len(job.members) > 1]
    tables = []
    with progress("Distances", sum(job.n_cells for job in jobs)) as advance:
        for job in jobs:
            x = preprocess(np.stack(list(job.members.values())), job.preprocessing)
            a, b = np.array(list(combinations(range(len(x)), 2))).T
            values = _dtw(x, a, b, cache) if job.distance == "dtw" else _lockstep(x, job.distance)
            if job.study == "within_subject":
                values = values * (np.sqrt(2) if job.distance == "euclidean" else 2)
            tables.append(_table(job, a, b, values, sequences.channel_names))
            advance(job.n_cells)
    return pl.concat(tables)


def _jobs(sequences: Sequences, window_s: float, dtw_preprocessings: Sequence[str] | None) -> Iterator[_Job]:
    signals = sequences.signals
    subjects = sequences.subjects
    activities = sequences.activities
    forms = [*product(PREPROCESSINGS, _LOCKSTEP), *product(dtw_preprocessings or (), ["dtw"])]
    for source, arrays in (("sequences", signals), ("features", sequences.feature_vectors(window_s))):
        for activity, form in product(activities, forms):
            people = {subject: arrays[subject, activity] for subject in subjects if (subject, activity) in arrays}
            yield _Job("between_subjects", source, activity, people, *form)
    distances = list(_LOCKSTEP) if dtw_preprocessings is None else [*_LOCKSTEP, "dtw"]
    for subject, distance in product(subjects, distances):
        own = {activity: signals[subject, activity] for activity in activities if (subject, activity) in signals}
        yield _Job("between_activities", "sequences", subject, own, "zero_mean", distance)
    for ((subject, activity), signal), form in product(signals.items(), forms):
        half = signal.shape[1] // 2
        halves = {subject: signal[:, :half], "": signal[:, half : 2 * half]}
        yield _Job("within_subject", "sequences", activity, halves, *form)


def _lockstep(x: np.ndarray, distance: str) -> np.ndarray:
    return np.stack([pdist(x[:, row], _LOCKSTEP[distance]) for row in range(x.shape[1])], axis=1)


def _dtw(x: np.ndarray, a: np.ndarray, b: np.ndarray, cache: Cache) -> np.ndarray:
    step = max(1, _DTW_VALUES // x[0].size)
    key = digest(x)
    parts = []
    for start in range(0, len(a), step):
        left, right = (x[rows[start : start + step]].reshape(-1, 1, x.shape[2]) for rows in (a, b))
        entry = cache.fetch("distances", (key, start, step), partial(_aligned, left, right))
        parts.append(entry.arrays["values"].copy())
    return np.concatenate(parts).reshape(len(a), -1)


def _aligned(left: np.ndarray, right: np.ndarray) -> Entry:
    return Entry({"values": paired_dtw(left, right)})


def _table(job: _Job, a: np.ndarray, b: np.ndarray, values: np.ndarray, channel_names: Sequence[str]) -> pl.DataFrame:
    channels = list(channel_names) if job.source == "sequences" else [""]
    values = values if job.source == "sequences" else values.mean(axis=1)
    names = np.array(list(job.members))
    pairs = {"a": names[a].repeat(len(channels)), "b": names[b].repeat(len(channels)), "channel": channels * len(a)}
    constants = {key: pl.lit(getattr(job, key)) for key in ("study", "source", "preprocessing", "distance", "within")}
    return pl.DataFrame(pairs | {"value": values.ravel()}).with_columns(**constants)
