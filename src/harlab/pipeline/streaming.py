"""Prediction from samples as they arrive."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from harlab.errors import HarlabError, require
from harlab.pipeline.committee import Committee
from harlab.pipeline.conform import LiveConform
from harlab.pipeline.timeline import timeline
from harlab.recordings.recording import Interval, Recording
from harlab.segments.windows import Windows


class StreamingPredictor:
    """Gives the windows and predictions that ``Predictor.predict`` gives for the whole, in bounded memory.

    Attributes:
        delay_s: How far past a window's end the samples must reach before it is predicted. Resampling,
            smoothing and the removal of gravity look ahead; without them it is zero.
    """

    def __init__(
        self, committee: Committee, rate_hz: float, channel_names: Sequence[str], min_confidence: float
    ) -> None:
        pipeline = committee.first
        if not isinstance(windows := pipeline.segmenter, Windows):
            raise HarlabError("Streaming needs a model that was trained with segment=windows.")
        require(
            not pipeline.preparation.adaptation, "A model with features.adaptation needs whole recordings. Use predict."
        )
        self._committee = committee
        self._source = rate_hz, channel_names
        self._min_confidence = min_confidence
        self._reach = windows.reach
        self._length, self._hop = windows.length_and_hop(pipeline.conform.rate_hz)
        self._nothing = timeline(
            np.empty((0, 2)), np.empty((0, len(committee.classes))), committee.classes, min_confidence
        )
        self._restart()
        self.delay_s = self._live.delay_s + windows.reach / pipeline.conform.rate_hz

    def _restart(self) -> None:
        self._live = LiveConform(self._committee.first.conform, *self._source)
        self._buffer = self._live.take(0)
        self._first = self._next = 0  # the buffer's first sample and the next window's, at the model's rate

    def push(self, samples: np.ndarray) -> pl.DataFrame:
        """Take ``(channels, n)`` or one sample ``(channels,)``. Returns the windows that this completed, if any."""
        self._live.add(samples)
        return self._predict(ended=False)

    def flush(self) -> pl.DataFrame:
        """End the stream and return the windows that were waiting for later samples. Time then starts anew."""
        last = self._predict(ended=True)
        self._restart()
        return last

    def _predict(self, ended: bool) -> pl.DataFrame:
        known = self._live.n_settled(ended)
        stop = known if ended else known - self._reach
        starts = np.arange(self._next, stop - self._length + 1, self._hop)
        if not len(starts):
            return self._nothing.clone()
        pipeline = self._committee.first
        rate_hz = pipeline.conform.rate_hz
        signal = np.concatenate([self._buffer, self._live.take(known)], axis=1)
        span = Interval((self._next - self._first) / rate_hz, (stop - self._first) / rate_hz, "")
        part = Recording(signal, rate_hz, pipeline.conform.channel_names, intervals=[span])
        probabilities = self._committee.probabilities(pipeline.cut([part]))
        self._next = int(starts[-1]) + self._hop
        keep_from = max(0, self._next - self._reach)
        self._buffer, self._first = signal[:, keep_from - self._first :], keep_from
        times_s = (np.stack([starts, starts + self._length], axis=1) / rate_hz).round(6)
        return timeline(times_s, probabilities, self._committee.classes, self._min_confidence)
