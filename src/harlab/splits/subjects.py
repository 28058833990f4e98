"""Protocols that test on people who are absent from training."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from harlab.errors import check_choice, check_count, check_share, require
from harlab.recordings.selection import metadata_columns
from harlab.segments.segments import Segments
from harlab.splits.fold import Fold, Splitter, codes, numbered, several_subjects


@dataclass
class LeaveOneSubjectOut(Splitter):
    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]:
        names, subject = several_subjects(segments.table, "loso")
        for index, name in enumerate(names):
            yield Fold.testing(name, subject == index)


@dataclass
class LeaveOneDatasetOut(Splitter):
    """Test on each dataset in turn, after training on the others."""

    tests_transfer = True

    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]:
        advice = "split=leave_one_dataset_out needs two datasets or more. Use data=combined, or a `dataset` column."
        require("dataset" in segments.table.columns, advice)
        names, dataset = codes(segments.table, "dataset")
        require(len(names) > 1, advice)
        for index, name in enumerate(names):
            yield Fold.testing(name, dataset == index)


@dataclass
class SubjectKFold(Splitter):
    """The subjects are dealt at random into ``n_folds`` groups. With ``or_fewer``, too few subjects get one each."""

    n_folds: int = 5
    or_fewer: bool = False

    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]:
        check_count("split.n_folds", self.n_folds, 2)
        names, subject = several_subjects(segments.table, "subject_kfold")
        n_folds = min(self.n_folds, len(names)) if self.or_fewer else self.n_folds
        require(n_folds <= len(names), f"There are only {len(names)} subjects. Lower split.n_folds.")
        group = rng.permutation(len(names)) % n_folds
        for k in range(n_folds):
            yield Fold.testing(numbered("fold", k, n_folds), group[subject] == k)


@dataclass
class SubjectHoldout(Splitter):
    """Train on a random ``train_share`` of the subjects, ``repeats`` times (Younes, Jones and Martin 2018).

    Attributes:
        balance: A metadata column, such as ``gender``, whose values keep their proportions on both sides.
    """

    train_share: float = 2 / 3
    repeats: int = 20
    balance: str | None = None

    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]:
        check_share("split.train_share", self.train_share)
        check_count("split.repeats", self.repeats)
        names, subject = several_subjects(segments.table, "subject_holdout")
        n = len(names)
        stratum = np.zeros(len(names), int)
        if self.balance:
            check_choice("split.balance column", self.balance, metadata_columns(segments.table))
            _, value = codes(segments.table, self.balance)
            stratum[subject] = value
            require((stratum[subject] == value).all(), f"split.balance needs one {self.balance} for each subject.")
        n_tested = n - np.clip(round(self.train_share * n), 1, n - 1)
        for repeat in range(self.repeats):
            # Even steps along the subjects, sorted by stratum, take each stratum in proportion.
            order = np.lexsort((rng.random(n), stratum))
            tested = order[((np.arange(n_tested) + rng.random()) * n / n_tested).astype(int)]
            yield Fold.testing(numbered("repeat", repeat, self.repeats), np.isin(subject, tested))


def hold_out_subjects(
    table: pl.DataFrame, fold: Fold, share: float, rng: np.random.Generator, avoided: Sequence[str] = ()
) -> Fold:
    """Divide a fold's training rows by whole subjects, into those that train and those that validate.

    A subject who is also tested stays in training if others can be held out: the protocol put them there. So,
    after those, do the ``avoided``.
    """
    names, subject = codes(table.select("subject")[fold.train], "subject")
    require(
        len(names) > 1,
        "Validation holds out whole subjects, and this fold trains on one. "
        "Set validation.subject_share=0 and early_stopping.enabled=false.",
    )
    order = rng.permutation(len(names))
    tested = np.isin(np.array(names)[order], table["subject"].gather(fold.test).unique().to_list())
    held = order[np.lexsort((np.isin(np.array(names)[order], avoided), tested))][
        : np.clip(round(share * len(names)), 1, len(names) - 1)
    ]
    validates = np.isin(subject, held)
    return Fold("validation", fold.train[~validates], fold.train[validates])
