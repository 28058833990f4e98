"""Protocols that ignore who was recorded, such as those of Barshan and Yüksek 2014, section 4.1.

The same people are on both sides, so the scores do not tell how a model does on a new person.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from harlab.errors import check_count, check_share, require
from harlab.segments.segments import Segments
from harlab.splits.fold import Fold, Splitter, groups, numbered


@dataclass
class KFold(Splitter):
    """Equal random parts, regardless of subject and class, drawn anew ``repeats`` times."""

    n_folds: int = 10
    repeats: int = 1

    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]:
        check_count("split.n_folds", self.n_folds, 2)
        check_count("split.repeats", self.repeats)
        require(self.n_folds <= len(segments), f"There are only {len(segments)} segments. Lower split.n_folds.")
        for repeat in range(self.repeats):
            part = rng.permutation(len(segments)) % self.n_folds
            prefix = f"{numbered('repeat', repeat, self.repeats)}_fold" if self.repeats > 1 else "fold"
            for k in range(self.n_folds):
                yield Fold.testing(numbered(prefix, k, self.n_folds), part == k)


@dataclass
class RandomSubsampling(Splitter):
    """Train on a random ``train_share`` of each subject's segments of each class."""

    train_share: float = 2 / 3
    repeats: int = 10

    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]:
        check_share("split.train_share", self.train_share)
        check_count("split.repeats", self.repeats)
        strata = groups(segments.table, "subject", "label")
        for repeat in range(self.repeats):
            tested = np.zeros(len(segments), bool)
            for rows in strata:
                tested[rng.permutation(rows)[max(1, round(self.train_share * len(rows))) :]] = True
            require(tested.any(), "No subject has enough segments of a class to divide. Use split=kfold.")
            yield Fold.testing(numbered("repeat", repeat, self.repeats), tested)


@dataclass
class LeaveOneRecordingOut(Splitter):
    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]:
        source = segments.table["source"].to_numpy()
        require(len(sources := np.unique(source)) > 1, "There is only one recording. Use split=kfold.")
        for index, one in enumerate(sources):
            yield Fold.testing(numbered("recording", index, len(sources)), source == one)


@dataclass
class TrainOnEverything(Splitter):
    """One model for use, with no test."""

    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]:
        yield Fold.testing("all", np.zeros(len(segments), bool))
