"""A corpus as model inputs, before anything is fitted. All folds of a run share it."""

from dataclasses import asdict
from functools import partial

import numpy as np

from harlab._support import spill
from harlab._support.cache import Entry
from harlab.datamodules.corpus import Corpus
from harlab.errors import collected_notes, warn
from harlab.features.examples import Examples
from harlab.features.preparation import Preparation


class Extracted:
    """The features of every segment, and of its changed copies, from the cache."""

    def __init__(self, corpus: Corpus, preparation: Preparation) -> None:
        self.corpus = corpus
        self.examples = corpus.examples(preparation.extractor)
        changes = preparation.augmentation
        self._copies = [
            corpus.examples(preparation.extractor, (changes, k)).x for k in range(preparation.copies) if changes
        ]

    def fit(self, preparation: Preparation, rows: np.ndarray, seed: int = 0) -> Examples:
        """Fit ``preparation`` on ``rows``, and return the training examples.

        A PCA is costly and its result small, so runs that share one share it through the cache.
        """
        if not preparation.pca or not preparation.keeps_rows:
            copies = [partial(spill.take, x, rows) for x in self._copies]
            return preparation.fit_transform(self.examples.take(rows), copies, seed)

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
