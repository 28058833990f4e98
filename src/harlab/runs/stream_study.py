"""A study under ``segment=streams``. Its folds divide pieces of recordings, and the examples come from within those."""

from functools import cached_property

import numpy as np

from harlab.datamodules.corpus import Corpus
from harlab.datamodules.extracted import Extracted
from harlab.datamodules.streams import StreamCorpus
from harlab.errors import require
from harlab.features.examples import Examples
from harlab.features.preparation import Preparation
from harlab.models.spotter.model import Spotter
from harlab.pipeline.steps import StepModel
from harlab.runs.settings import TrainSettings
from harlab.runs.study import Study
from harlab.segments.segments import Segments
from harlab.segments.streams import labelled_stretches
from harlab.segments.stretches import within

_ROW_S = 4.0  # a dense model's examples are built around stretches of up to this length, so each counts about alike


class StreamStudy(Study):
    corpus: StreamCorpus

    def __init__(self, settings: TrainSettings, corpus: StreamCorpus) -> None:
        require(
            not settings.unlabelled, "segment=streams has no windows without a label. Pretrain with segment=windows."
        )
        super().__init__(settings, corpus)

    @cached_property
    def extracted(self) -> Extracted:
        return Extracted(self.corpus if isinstance(self.model, StepModel) else self.corpus.windows, self.preparation)

    def _windows(self, rows: np.ndarray) -> np.ndarray:
        return within(self.corpus.windows.segments.table, self.corpus.segments.take(rows))

    def _fit(self, preparation: Preparation, rows: np.ndarray, seed: int) -> Examples:
        if isinstance(self.model, StepModel):
            train = self._examples(preparation, rows)
        else:
            train = super()._fit(preparation, windows, seed) if len(windows := self._windows(rows)) else None
        require(
            train, "This fold has no labelled stretch to train on. Lower segment.window_s, or choose another split."
        )
        assert train
        return train

    def _examples(self, preparation: Preparation, rows: np.ndarray) -> Examples | None:
        if not isinstance(self.model, StepModel):
            return super()._examples(preparation, self._windows(rows))
        row_s = self.model.longest_s if isinstance(self.model, Spotter) else _ROW_S
        return Examples(labelled_stretches(self.corpus.segments.take(rows), row_s)) or None if len(rows) else None

    def _bouts(self, rows: np.ndarray) -> Segments:
        return labelled_stretches(self.corpus.segments.take(rows))


def study_of(settings: TrainSettings, corpus: Corpus) -> Study:
    return StreamStudy(settings, corpus) if isinstance(corpus, StreamCorpus) else Study(settings, corpus)
