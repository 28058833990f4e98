"""A saved model in use: from a recording to its timeline."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import polars as pl

from harlab.decoding import decoder_named
from harlab.errors import require
from harlab.pipeline.adapting import adapted
from harlab.pipeline.committee import Committee
from harlab.pipeline.labelling import Labelling
from harlab.pipeline.live import LivePredictor
from harlab.pipeline.streaming import StreamingPredictor
from harlab.pipeline.timeline import with_wall_clock
from harlab.recordings.recording import Recording


class Predictor:
    """What ``load_model`` returns.

    Attributes:
        classes: The activities that it knows.
        channel_names: The channels that it needs. They are matched by name.
        rate_hz: The rate that it works at. Other rates are resampled.
    """

    def __init__(self, committee: Committee) -> None:
        self._committee = committee
        self.classes = list(committee.classes)
        self.channel_names = tuple(committee.first.conform.channel_names)
        self.rate_hz = committee.first.conform.rate_hz

    def predict(
        self,
        recording: Recording,
        *,
        smoothing_s: float = 0.0,
        min_confidence: float = 0.0,
        window_s: float | None = None,
        wall_clock: bool = False,
    ) -> pl.DataFrame:
        """A row for each window, or each decoded step of a dense model: ``start_s, end_s, predicted, confidence``.

        Args:
            smoothing_s: Average the probabilities within this span. For a dense model, that replaces its decoder.
            min_confidence: Predict ``unknown`` below it.
            window_s: For a model of whole recordings, classify sliding windows of this length instead.
            wall_clock: Add ``start_time`` and ``end_time``, if the recording's file had a wall clock.
        """
        labelling = Labelling(self._committee, smoothing_s, min_confidence, window_s)
        rows = labelling.steps(recording) if labelling.is_dense else labelling.windows(recording)
        return with_wall_clock(rows, recording) if wall_clock else rows

    def bouts(
        self,
        recording: Recording,
        *,
        decoder: str | None = None,
        smoothing_s: float = 0.0,
        min_confidence: float = 0.0,
        window_s: float | None = None,
        wall_clock: bool = False,
    ) -> pl.DataFrame:
        """The stretches of one activity, with the columns of :meth:`predict`. They are in order and do not overlap.

        A model of streams gives background too, and covers all of the recorded time.

        Args:
            decoder: ``viterbi``, ``average`` or ``none``. By default a model of streams uses its own, and the windows
                of any other are merged as they are.
            min_confidence: With a decoder, a bout is ``unknown`` if its mean confidence is below this.
        """
        chosen = None if decoder is None else decoder_named(decoder)
        _, found = Labelling(self._committee, smoothing_s, min_confidence, window_s, chosen).timeline(recording)
        return with_wall_clock(found, recording) if wall_clock else found

    def embed(self, recording: Recording) -> np.ndarray:
        """A network's embedding as ``(windows, width)``, in the order of the rows of :meth:`predict`.

        It is the encoder's output, averaged over time. Of a run with several folds, the first fold's network gives it.
        """
        labelling = Labelling(self._committee)
        require(not labelling.is_dense, "This model has no windows to embed. Use a model such as bodynet.")
        return self._committee.first.embeddings(labelling.segments(recording))

    def adapted_to(self, recordings: Recording | Iterable[Recording]) -> "Predictor":
        """A new model for the one person who made these recordings. This one is left as it is.

        It uses their ``label`` or ``intervals`` where they have any, also for only some of the classes.
        """
        several = isinstance(recordings, Iterable) and not isinstance(recordings, str)
        listed: list[Any] = list(recordings) if several else [recordings]  # type: ignore[arg-type]
        return Predictor(Committee(adapted(self._committee.pipelines, listed)))

    def stream(
        self, rate_hz: float | None = None, channel_names: Sequence[str] | None = None, *, min_confidence: float = 0.0
    ) -> StreamingPredictor | LivePredictor:
        """A predictor for samples as they arrive, by default at the model's own rate and in its channel order."""
        kind = LivePredictor if Labelling(self._committee).is_dense else StreamingPredictor
        return kind(self._committee, rate_hz or self.rate_hz, channel_names or self.channel_names, min_confidence)
