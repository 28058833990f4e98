"""The Lightning DataModule of one fold."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import polars as pl
import torch
from pytorch_lightning import LightningDataModule
from torch import Tensor

from harlab.datamodules.batches import Batches, Shuffled
from harlab.datamodules.spliced import SplicedBatches, Splicing
from harlab.errors import require
from harlab.features.examples import Examples
from harlab.segments.batch import UNLABELLED
from harlab.segments.gathering import Gatherer


class ActivityDataModule(LightningDataModule):
    """Loaders for a fold's three parts. A class that training lacks counts as unlabelled in the other two.

    Attributes:
        train: The training examples, with ``x``, ``y``, ``lengths`` and ``subjects``.
        validation: The same for the held-out training subjects, or ``None``.
        test: The same for the test part, or ``None``. Its loaders keep this order.
        unlabelled: Segments of the training subjects that join the training batches with no label, or ``None``.
        classes: The names that ``batch.y`` counts.
        subjects: The names that ``batch.subject`` counts, the training subjects first.
        balance: Training examples are drawn by their class's size to the minus this power. For a dense model, each
            dataset's classes count apart.
        splicing: For a dense model, how its examples are made of the rows.
        passes: How often an epoch goes through the training examples.
    """

    def __init__(
        self,
        train: Examples,
        validation: Examples | None,
        test: Examples | None,
        batch_size: int,
        seed: int,
        balance: float = 0.0,
        unlabelled: Examples | None = None,
        splicing: Splicing | None = None,
    ) -> None:
        super().__init__()
        self.train = train
        self.validation = validation
        self.test = test
        self.unlabelled = unlabelled
        self.batch_size = batch_size
        self.seed = seed
        self.balance = balance
        self.splicing = splicing
        self.passes = 1
        self.classes = train.classes
        self.subjects = self._values_of("subject")
        self._datasets = self._values_of("dataset")

    def _values_of(self, column: str) -> list[str]:
        tables = [part.segments.table for part in (self.trained_on, self.validation, self.test) if part]
        columns = [table[column].drop_nulls().unique().sort() for table in tables if column in table.columns]
        return list(dict.fromkeys(value for values in columns for value in values))

    @cached_property
    def trained_on(self) -> Examples:
        """The training examples, then the unlabelled ones."""
        if not self.unlabelled:
            return self.train
        tables = [part.segments.table for part in (self.train, self.unlabelled)]
        return Examples(replace(self.train.segments, table=pl.concat(tables, how="diagonal")))

    def _batches(self, examples: Examples, sampler: Shuffled | None = None) -> Batches:
        table = examples.segments.table
        fields = [
            torch.from_numpy(examples.lengths),
            _indices(table, "label", self.classes, UNLABELLED),
            _indices(table, "subject", self.subjects, 0),
            _indices(table, "dataset", self._datasets, 0),
        ]
        if self.splicing:
            return SplicedBatches(examples.segments, self.splicing, fields, self.batch_size, sampler)
        gather = Gatherer(examples.segments) if examples.values is None else partial(examples.values.take, axis=0)
        return Batches(gather, fields, self.batch_size, sampler)

    def train_dataloader(self) -> Batches:
        examples = self.trained_on
        if getattr(self.trainer, "overfit_batches", 0):  # the same batches in every epoch, of all classes
            return self._batches(examples.take(np.random.default_rng(self.seed).permutation(len(examples))))
        kind = _indices(examples.segments.table, "label", self.classes, len(self.classes)).numpy()
        if self.splicing:  # a small dataset may be the only one with real changes of activity
            kind = (
                kind + (len(self.classes) + 1) * _indices(examples.segments.table, "dataset", self._datasets, 0).numpy()
            )
        weights = np.bincount(kind)[kind] ** -float(self.balance) if self.balance else None
        return self._batches(examples, Shuffled(len(examples), self.seed, self.passes, weights))

    def val_dataloader(self) -> Batches | list[Batches]:
        require(
            self.validation or not self.trainer or self.trainer.state.fn != "validate",
            "This fold has no validation subjects. Add validation.subject_share=0.2.",
        )
        return self._batches(self.validation) if self.validation else []

    def test_dataloader(self) -> Batches:
        require(self.test, "This fold has no test part. Choose another split.")
        assert self.test
        return self._batches(self.test)

    def predict_dataloader(self) -> Batches:
        return self.test_dataloader()


def _indices(table: pl.DataFrame, column: str, names: Sequence[str], otherwise: int) -> Tensor:
    if not names:
        return torch.full((len(table),), otherwise)
    indices = table[column].replace_strict(names, range(len(names)), default=otherwise, return_dtype=pl.Int64)
    return torch.tensor(indices.to_numpy())
