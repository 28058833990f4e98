"""Scores of bouts, from the table of :func:`harlab.scoring.timelines.scored`. Background is no event."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from harlab.recordings.recording import BACKGROUND, UNKNOWN

MAP_THRESHOLDS = (0.3, 0.4, 0.5, 0.6, 0.7)
_ROUNDING = 1e-6


class Counts(NamedTuple):
    right: int
    found: int
    true: int

    @property
    def f1(self) -> float | None:
        """``None`` if there is no event on either side."""
        return 2 * self.right / (self.found + self.true) if self.found + self.true else None


class Events:
    """The true and the found bouts of a table, and which of them overlap.

    Attributes:
        true, found: ``id``, ``label``, ``start_s``, ``end_s`` and ``confidence``.
        pairs: A found and a true bout of one class that overlap, with their intersection over union, ``iou``.
    """

    def __init__(self, table: pl.DataFrame) -> None:
        self.hours = float(table["seconds"].sum()) / 3600
        self.true, self.found = _events(table, "true", "label"), _events(table, "found", "predicted")
        shared = table.filter(pl.col("label") == pl.col("predicted")).group_by("true", "found").agg(pl.sum("seconds"))
        union = pl.max_horizontal("end_s", "end_s_found") - pl.min_horizontal("start_s", "start_s_found")
        if UNKNOWN not in table["label"]:  # to decline to answer is no event
            self.found = self.found.filter(pl.col("label") != UNKNOWN)
        self.pairs = (
            shared.join(self.true, left_on="true", right_on="id")
            .join(self.found, left_on="found", right_on="id", suffix="_found")
            .with_columns(iou=pl.col("seconds") / union)
        )

    def matches(self, threshold: float = 0.5) -> pl.DataFrame:
        """The pairs that count as right. The more confident found bout claims first, and takes its best fit."""
        close = self.pairs.filter(pl.col("iou") >= threshold - _ROUNDING)
        close = close.sort("confidence_found", "found", "iou", "true", descending=[True, False, True, False])
        claimed, claiming, rows = set(), set(), []
        for row, (true, found) in enumerate(close.select("true", "found").iter_rows()):
            if true not in claimed and found not in claiming:
                claimed.add(true)
                claiming.add(found)
                rows.append(row)
        return close[rows]

    def counts(self, threshold: float = 0.5) -> Counts:
        return Counts(len(self.matches(threshold)), len(self.found), len(self.true))

    def mean_average_precision(self, thresholds: Sequence[float] = MAP_THRESHOLDS) -> float | None:
        """Over the thresholds and the classes that have a true bout, with precision interpolated as in ActivityNet."""
        ranked = self.found.sort("confidence", "id", descending=[True, False])
        precisions = []
        for threshold in thresholds:
            hits = ranked.with_columns(hit=pl.col("id").is_in(self.matches(threshold)["found"].implode()))
            for label, n_true in self.true["label"].value_counts().sort("label").iter_rows():
                hit = hits.filter(label=label)["hit"].to_numpy()
                precision = hit.cumsum() / np.arange(1, len(hit) + 1)
                precisions.append(np.maximum.accumulate(precision[::-1])[::-1][hit].sum() / n_true)
        return float(np.mean(precisions)) if precisions else None

    def false_alarms_per_hour(self) -> float | None:
        """The found bouts that touch no true bout of their class, for each hour of scored time."""
        return (len(self.found) - self.pairs["found"].n_unique()) / self.hours if self.hours else None


def _events(table: pl.DataFrame, number: str, label: str) -> pl.DataFrame:
    confidence = (pl.col("confidence") * pl.col("seconds")).sum() / pl.sum("seconds")
    return (
        table.filter(pl.col(label) != BACKGROUND)
        .group_by(id=number, maintain_order=True)
        .agg(pl.first(label).alias("label"), pl.first("start_s"), pl.last("end_s"), confidence=confidence.round(6))
    )
