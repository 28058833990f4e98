"""A dense model or a spotter on samples as they arrive."""

from collections.abc import Sequence

import polars as pl
from numpy import ndarray

from harlab.errors import require
from harlab.pipeline.committee import Committee
from harlab.pipeline.conform import LiveConform
from harlab.pipeline.steps import Labeller, steps_of
from harlab.pipeline.timeline import doubted
from harlab.segments.streams import Streams


class LivePredictor:
    """Gives the rows that ``Predictor.predict`` gives for the whole, at a constant cost for each sample.

    Attributes:
        delay_s: How far past a step's end the samples must reach before its row is given: the model's look-ahead,
            the decoder's lag, and any of resampling or of the removal of gravity.
    """

    def __init__(
        self, committee: Committee, rate_hz: float, channel_names: Sequence[str], min_confidence: float
    ) -> None:
        pipeline = committee.first
        require(
            pipeline.model.lookahead_s is not None,
            "This model reads far ahead, so it cannot run live. Train it with model.lookahead_s=1.",
        )
        assert isinstance(pipeline.segmenter, Streams)
        require(not pipeline.segmenter.smooth, "A model of streams with segment.smooth cannot run live.")
        self._committee = committee
        self._source = rate_hz, channel_names
        self._min_confidence = min_confidence
        self._restart()
        steps = self._steps.ahead + self._labeller.decoding.lag
        self.delay_s = self._live.delay_s + steps * self._steps.step / pipeline.conform.rate_hz
        self._nothing = self._predict(0, ended=False)

    def _restart(self) -> None:
        pipeline = self._committee.first
        assert pipeline.decoder
        self._live = LiveConform(pipeline.conform, *self._source)
        self._steps = steps_of(self._committee)
        self._labeller = Labeller(self._committee, pipeline.decoder, self._steps.step, 0.0)

    def push(self, samples: ndarray) -> pl.DataFrame:
        """Take ``(channels, n)`` or one sample ``(channels,)``. Returns the steps that this settled, if any."""
        self._live.add(samples)
        known = self._live.n_settled(ended=False)
        return self._predict(known, ended=False) if known >= self._steps.n_needed() else self._nothing.clone()

    def flush(self) -> pl.DataFrame:
        """End the stream and return the steps that were waiting for later samples. Time then starts anew."""
        last = self._predict(self._live.n_settled(ended=True), ended=True)
        self._restart()
        return last

    def _predict(self, known: int, ended: bool) -> pl.DataFrame:
        probabilities = self._steps.push(self._live.take(known), ended)
        end_s = known / self._committee.first.conform.rate_hz if ended else None
        return doubted(self._labeller.push(probabilities, end_s).drop("likeliest"), self._min_confidence)
