"""A saved model in use: from a recording to its timeline."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from harlab.errors import require
from harlab.pipeline.committee import Committee
from harlab.pipeline.streaming import StreamingPredictor
from harlab.pipeline.timeline import smoothed, timeline, with_wall_clock
from harlab.recordings.recording import Recording
from harlab.segments.segments import Segments
from harlab.segments.windows import WholeRecordings, Windows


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
        """One row for each window: ``start_s``, ``end_s``, ``predicted`` and ``confidence``.

        Args:
            smoothing_s: Average the probabilities of the windows within this span.
            min_confidence: Predict ``unknown`` below it.
            window_s: For a model of whole recordings, classify sliding windows of this length instead.
            wall_clock: Add ``start_time`` and ``end_time``, if the recording's file had a wall clock.
        """
        require(smoothing_s >= 0, f"smoothing_s cannot be negative: {smoothing_s}.")
        segments = self._segments(recording, window_s)
        times_s = segments.table.select("start_s", "end_s").to_numpy()
        probabilities = smoothed(self._committee.probabilities(segments), times_s, smoothing_s)
        windows = timeline(times_s, probabilities, self.classes, min_confidence)
        return with_wall_clock(windows, recording) if wall_clock else windows

    def embed(self, recording: Recording) -> np.ndarray:
        """A network's embedding as ``(windows, width)``, in the order of the rows of :meth:`predict`.

        It is the encoder's output, averaged over time. Of a run with several folds, the first fold's network gives it.
        """
        return self._committee.first.embeddings(self._segments(recording))

    def _segments(self, recording: Recording, window_s: float | None = None) -> Segments:
        require(isinstance(recording, Recording), "This takes a Recording. Get one from harlab.read_recording(path).")
        segmenter = self._committee.first.segmenter
        if window_s is not None:
            require(
                isinstance(segmenter, WholeRecordings),
                "This model's segments are fixed by its training. Remove window_s.",
            )
            segmenter = Windows(window_s)
        recording.check_finite()
        segments = self._committee.first.cut([replace(recording, label=None, intervals=())], segmenter)
        require(len(segments), f"{recording.name}: {segmenter.shortfall(segments.longest_unbroken_s())}")
        return segments

    def stream(
        self, rate_hz: float | None = None, channel_names: Sequence[str] | None = None, *, min_confidence: float = 0.0
    ) -> StreamingPredictor:
        """A predictor for samples as they arrive, by default at the model's own rate and in its channel order."""
        return StreamingPredictor(
            self._committee, rate_hz or self.rate_hz, channel_names or self.channel_names, min_confidence
        )
