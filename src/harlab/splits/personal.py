"""Protocols that measure what a person's own data is worth."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from harlab.errors import check_count, listing, require, warn
from harlab.recordings.recording import BACKGROUND
from harlab.segments.segments import Segments
from harlab.segments.streams import labelled_stretches
from harlab.splits.fold import Fold, Splitter, codes, groups, numbered, several_subjects


def _dealt(table: pl.DataFrame, n_folds: int, rng: np.random.Generator) -> np.ndarray:
    """A part for each row. Each subject's classes are dealt round, so even a tiny class is spread out."""
    check_count("split.n_folds", n_folds, 2)
    part = np.empty(len(table), int)
    dealt = dict.fromkeys(table["subject"], 0)
    for rows in groups(table, "subject", "label"):
        subject = table["subject"][int(rows[0])]
        part[rng.permutation(rows)] = (dealt[subject] + np.arange(len(rows))) % n_folds
        dealt[subject] += len(rows)
    return part


@dataclass
class OneToOne(Splitter):
    """Cross-validation within each subject alone (Chen and Shen 2017). Fewer segments than folds give fewer folds."""

    n_folds: int = 10

    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]:
        names, subject = codes(segments.table, "subject")
        part = _dealt(segments.table, self.n_folds, rng)
        for index, name in enumerate(names):
            own = subject == index
            require(
                own.sum() > 1, f"Subject {name} has one segment, too few to divide. Leave it out with data.subjects."
            )
            for k in np.unique(part[own]):
                train = np.flatnonzero(own & (part != k))
                test = np.flatnonzero(own & (part == k))
                yield Fold(numbered(f"{name}_fold", k, self.n_folds), train, test)


@dataclass
class AllToOne(Splitter):
    """Each fold tests on a part of every subject and trains on the rest of everyone (Chen and Shen 2017)."""

    n_folds: int = 10

    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]:
        part = _dealt(segments.table, self.n_folds, rng)
        for k in np.unique(part):
            yield Fold.testing(numbered("fold", k, self.n_folds), part == k)


@dataclass
class Calibrated(Splitter):
    """Leave one subject out, but train on the first ``seconds`` of each of their activities too.

    Attributes:
        reserved_s: Testing starts ``gap_s`` after this. Keep it fixed to compare ``seconds`` on one test set.
        weight: How many times each of the subject's own segments counts in training.
    """

    seconds: float = 30.0
    reserved_s: float = 30.0
    gap_s: float = 5.0
    weight: int = 8

    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]:
        check_count("split.weight", self.weight)
        require(
            0 <= self.seconds <= self.reserved_s and self.gap_s >= 0,
            "Set split.seconds from 0 to split.reserved_s, and split.gap_s from 0.",
        )
        names, subject = several_subjects(segments.table, "calibrated")
        earlier = (pl.col("length").cum_sum() - pl.col("length")).over("subject", "label")
        offsets = dict(segments.bouts.select("bout", earlier - pl.col("first")).rows())
        start = segments.table.select(pl.col("first") + pl.col("bout").replace_strict(offsets)).to_series().to_numpy()
        given = (start + segments.lengths) / segments.rate_hz <= self.seconds + 1e-6
        tested = start / segments.rate_hz >= self.reserved_s + self.gap_s - 1e-6
        require(
            tested.any(),
            f"No activity lasts beyond {self.reserved_s + self.gap_s:g} s, so nothing is left to test. "
            "Lower split.seconds and split.reserved_s.",
        )
        if self.seconds and not given.any():
            warn(f"No whole segment fits in {self.seconds:g} s, so the test subjects gave no training data.")
        if short := [name for index, name in enumerate(names) if not tested[subject == index].any()]:
            warn(f"The recordings of {listing(short)} are too short to test after the calibration.")
        for index, name in enumerate(names):
            own = subject == index
            if name not in short:
                train = np.concatenate([np.flatnonzero(~own), np.flatnonzero(own & given).repeat(self.weight)])
                yield Fold(name, train, np.flatnonzero(own & tested))


@dataclass
class FirstExamples(Splitter):
    """Within each subject alone: train up to the end of their first few bouts of each class, and test on the rest.

    Each recording is divided once, after the last of those bouts that it holds. So training also has what lies
    between them: background, and further bouts of a class that came early.
    """

    examples: int = 3

    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]:
        check_count("split.examples", self.examples)
        bouts = labelled_stretches(segments.whole_bouts()).table.filter(pl.col("label") != BACKGROUND)
        given = bouts.group_by("subject", "label").head(self.examples)
        stops = dict(given.group_by("source").agg((pl.col("first") + pl.col("length")).max()).rows())
        is_early = pl.col("first") < pl.col("source").replace_strict(stops, default=0, return_dtype=pl.Int64)
        early = segments.table.select(is_early).to_series().to_numpy()
        later = labelled_stretches(segments.take(np.flatnonzero(~early))).table if not early.all() else bouts.clear()
        tested = set(later.filter(pl.col("label") != BACKGROUND).select("subject", "label").rows())
        require(
            tested,
            f"Nobody has a bout left to test after their first {self.examples} of each class. "
            "Lower split.examples, or use split=none.",
        )
        pairs = bouts.select("subject", "label").unique(maintain_order=True).rows()
        if spent := [f"{label} of {name}" for name, label in pairs if (name, label) not in tested]:
            warn(f"No bout is left to test after the first examples for {listing(spent, 8)}.")
        names, subject = codes(segments.table, "subject")
        if idle := [name for name in names if name not in {own for own, _ in tested}]:
            warn(f"There is no fold for {listing(idle)}, who would have no bout to test.")
        for index, name in enumerate(names):
            if name not in idle:
                yield Fold(
                    name, np.flatnonzero((subject == index) & early), np.flatnonzero((subject == index) & ~early)
                )
