"""The Lightning DataModule: a corpus, one fold at a time."""

from dataclasses import asdict
from functools import partial

import numpy as np
import polars as pl
from pytorch_lightning import LightningDataModule

from harlab.cache import Entry
from harlab.datamodules.batches import Batches
from harlab.datamodules.corpus import Corpus
from harlab.errors import check_count, collected_notes, warn
from harlab.features.examples import Examples
from harlab.features.preparation import Preparation


class ActivityDataModule(LightningDataModule):
    """After :meth:`use_fold`, the loaders serve that fold, prepared by steps that saw only its training rows."""

    train: Examples
    validation: Examples | None

    def __init__(self, corpus: Corpus, preparation: Preparation, batch_size: int = 256) -> None:
        super().__init__()
        check_count("batch_size", batch_size)
        self.corpus = corpus
        self.batch_size = batch_size
        self.examples = corpus.examples(preparation.extractor)
        changes = preparation.augmentation
        self._copies = [
            corpus.examples(preparation.extractor, (changes, k)).x for k in range(preparation.copies) if changes
        ]

    def use_fold(
        self, preparation: Preparation, train: np.ndarray, validation: np.ndarray | None = None, seed: int = 0
    ) -> None:
        """Fit ``preparation`` on the ``train`` rows."""
        self.seed = seed
        vars(self).pop("train", None)  # before the next fold's is made
        self.train = self._fit(preparation, train)
        self.validation = None
        if validation is not None:
            known = self.examples.segments.table[validation].select(pl.col("label").is_in(self.train.classes))
            self.validation = preparation.transform(self.examples.take(validation[known.to_series().to_numpy()]))

    def _fit(self, preparation: Preparation, rows: np.ndarray) -> Examples:
        """A PCA is costly and its result small, so runs that share one share it through the cache."""
        if not preparation.pca or not preparation.keeps_rows:
            return preparation.fit_transform(
                self.examples.take(rows), [partial(x.take, rows, axis=0) for x in self._copies], self.seed
            )

        def build() -> Entry:
            with collected_notes() as notes:
                train = preparation.fit_transform(self.examples.take(rows))
            return Entry({"values": train.x, **preparation.state()}, (train.names, notes))

        key = self.corpus.key(preparation.extractor, rows), asdict(preparation) | {"extractor": None}
        state, (names, notes) = self.corpus.cache.fetch("folds", key, build)
        for note in notes:
            warn(note)
        values = state.pop("values")
        preparation.restore(state)
        return Examples(self.examples.segments.take(rows), values, names)

    def train_dataloader(self) -> Batches:
        return Batches(self.train, self.train.classes, self.batch_size, self.seed)

    def val_dataloader(self) -> Batches | list[Batches]:
        return Batches(self.validation, self.train.classes, self.batch_size) if self.validation else []
