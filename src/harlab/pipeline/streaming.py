"""Prediction from samples as they arrive."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from harlab.errors import HarlabError, require
from harlab.pipeline.committee import Committee
from harlab.pipeline.timeline import timeline
from harlab.recordings.conform import source_rows, tidy_quaternions, with_channels
from harlab.recordings.recording import Interval, Recording
from harlab.segments.windows import Windows
from harlab.signal import gravity, resampling


class StreamingPredictor:
    """Gives the windows and predictions that ``Predictor.predict`` gives for the whole, in bounded memory.

    Attributes:
        delay_s: How far past a window's end the samples must reach before it is predicted. Resampling,
            smoothing and the removal of gravity look ahead; without them it is zero.
    """

    def __init__(
        self, committee: Committee, rate_hz: float, channel_names: Sequence[str], min_confidence: float
    ) -> None:
        if not isinstance(windows := committee.segmenter, Windows):
            raise HarlabError("Streaming needs a model that was trained with segment=windows.")
        require(0 < rate_hz < math.inf, f"rate_hz must be positive, not {rate_hz}.")
        require(
            not committee.preparation.adaptation,
            "A model with features.adaptation needs whole recordings. Use predict.",
        )
        names, absent = committee.renamed(channel_names)
        channel_names = names + absent
        self._n_absent = len(absent)
        source_rows(channel_names, committee.inputs, "The stream")
        self._committee = committee
        self._windows = windows
        self._min_confidence = min_confidence
        self._rate_hz = rate_hz
        self._names = tuple(channel_names)
        self._step = rate_hz / committee.signature.rate_hz
        self._length, self._hop = windows.length_and_hop(committee.signature.rate_hz)
        self._margin = 0 if self._step == 1 else resampling.reach(self._step)  # in samples that arrive
        if not set(committee.inputs) <= set(channel_names):
            self._margin += math.ceil(gravity.REACH_S * rate_hz)
        self.delay_s = (self._margin + windows.reach * self._step) / rate_hz
        self._nothing = timeline(
            np.empty((0, 2)), np.empty((0, len(committee.classes))), committee.classes, min_confidence
        )
        self._restart()

    def _restart(self) -> None:
        self._buffer = np.empty((len(self._names), 0), np.float32)
        self._dropped = self._next = 0  # samples no longer held; the start of the next window, at the model's rate

    def push(self, samples: np.ndarray) -> pl.DataFrame:
        """Take ``(channels, n)`` or one sample ``(channels,)``. Returns the windows that this completed, if any."""
        samples = np.asarray(samples, np.float32)
        samples = samples[:, None] if samples.ndim == 1 else samples
        n_channels = len(self._names) - self._n_absent
        require(
            samples.ndim == 2 and len(samples) == n_channels,
            f"Expected the shape ({n_channels}, n), not {samples.shape}.",
        )
        samples = np.pad(samples, ((0, self._n_absent), (0, 0))) if self._n_absent else samples
        require(np.isfinite(samples).all(), "The samples hold NaN or infinity. Fill them, or call flush() at a gap.")
        self._buffer = np.concatenate([self._buffer, samples], axis=1)
        settled = math.floor((self._dropped + self._buffer.shape[1] - self._margin) / self._step)
        return self._predict(settled, settled - self._windows.reach)

    def flush(self) -> pl.DataFrame:
        """End the stream and return the windows that were waiting for later samples. Time then starts anew."""
        total = resampling.resampled_length(self._dropped + self._buffer.shape[1], self._step)
        last = self._predict(total, total)
        self._restart()
        return last

    def _predict(self, known: int, stop: int) -> pl.DataFrame:
        """The windows that end by ``stop``, from samples at the model's rate up to ``known``."""
        starts = np.arange(self._next, stop - self._length + 1, self._hop)
        if not len(starts):
            return self._nothing.clone()
        committee = self._committee
        first = max(0, self._next - self._windows.reach)
        self._buffer = tidy_quaternions(self._buffer, self._names) if self._step != 1 else self._buffer
        signal = with_channels(Recording(self._buffer, self._rate_hz, self._names), committee.inputs).signal
        positions = np.arange(first, known) * self._step - self._dropped
        signal = resampling.sample_at(resampling.anti_alias(signal, self._step), positions)
        signal = tidy_quaternions(signal, committee.inputs) if self._step != 1 else signal
        rate_hz = committee.signature.rate_hz
        part = Recording(
            signal,
            rate_hz,
            committee.inputs,
            intervals=[Interval((self._next - first) / rate_hz, (stop - first) / rate_hz, "")],
        )
        probabilities = committee.probabilities(committee.cut([part]))

        self._next = int(starts[-1]) + self._hop
        keep_from = max(0, math.floor((self._next - self._windows.reach) * self._step) - self._margin - 1)
        self._buffer = self._buffer[:, keep_from - self._dropped :]
        self._dropped = keep_from
        times_s = (np.stack([starts, starts + self._length], axis=1) / rate_hz).round(6)
        return timeline(times_s, probabilities, committee.classes, self._min_confidence)
