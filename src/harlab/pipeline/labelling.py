"""A whole recording, from any device, as a timeline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from harlab.decoding import Decoder
from harlab.decoding.average import Average
from harlab.errors import HarlabError, require
from harlab.pipeline.committee import Committee
from harlab.pipeline.steps import StepModel, Timeliner
from harlab.pipeline.timeline import bouts, doubted, smoothed, timeline
from harlab.recordings.channels import Channel
from harlab.recordings.recording import Recording
from harlab.scoring.timelines import merged, run_numbers
from harlab.segments.segments import Segmenter, Segments
from harlab.segments.windows import WholeRecordings, Windows

_ROW_S = 1.0  # of a decoded timeline; single steps would be 700,000 rows a day


@dataclass
class Labelling:
    """A committee with the options of ``Predictor.predict``, and any decoder in place of its own."""

    committee: Committee
    smoothing_s: float = 0.0
    min_confidence: float = 0.0
    window_s: float | None = None
    decoder: Decoder | None = None

    def __post_init__(self) -> None:
        pipeline = self.committee.first
        self.is_dense = isinstance(pipeline.model, StepModel)
        require(self.smoothing_s >= 0, f"smoothing_s cannot be negative: {self.smoothing_s}.")
        require(not (self.smoothing_s and self.decoder), "smoothing_s and a decoder do the same job. Give one of them.")
        require(
            self.window_s is None or isinstance(pipeline.segmenter, WholeRecordings),
            "This model's segments are fixed by its training. Remove window_s.",
        )
        self.segmenter: Segmenter = pipeline.segmenter if self.window_s is None else Windows(self.window_s)
        if pipeline.decoder and not self.decoder:
            self.decoder = Average(self.smoothing_s) if self.smoothing_s else pipeline.decoder

    def timeline(self, recording: Recording) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Its rows and its bouts. A row is a window or, with a decoder, up to a second of one bout."""
        if not self.decoder:
            return (rows := self.windows(recording)), bouts(rows)
        rows = pl.concat(merged(steps, "predicted", _ROW_S) for steps in self._decoded(recording))
        judged = doubted(merged(rows, "predicted"), self.min_confidence)
        rows = rows.with_columns(
            judged["predicted"].gather(rows.select(run_numbers(rows, "predicted") - 1).to_series())
        )
        return rows, merged(judged, "predicted")

    def channels_read(self, recording: Recording) -> list[str]:
        """The recording's channels that belong to a unit which the model reads."""
        names, present = self.committee.first.conform.matched(recording.channel_names, recording.name)
        units = {Channel.parse(name).unit for name in present}
        return [
            own for own, name in zip(recording.channel_names, names, strict=True) if Channel.parse(name).unit in units
        ]

    def steps(self, recording: Recording) -> pl.DataFrame:
        return doubted(pl.concat(self._decoded(recording)), self.min_confidence)

    def windows(self, recording: Recording) -> pl.DataFrame:
        segments = self.segments(recording)
        times_s = segments.table.select("start_s", "end_s").to_numpy()
        probabilities = smoothed(self.committee.probabilities(segments), times_s, self.smoothing_s)
        return timeline(times_s, probabilities, self.committee.classes, self.min_confidence)

    def segments(self, recording: Recording) -> Segments:
        segments = self.committee.first.cut([_checked(recording)], self.segmenter)
        require(len(segments), f"{recording.name}: {self.segmenter.shortfall(segments.longest_unbroken_s())}")
        return segments

    def _decoded(self, recording: Recording) -> Iterator[pl.DataFrame]:
        if not (isinstance(self.segmenter, Windows) and self.decoder):
            raise HarlabError("A decoder needs a model of windows. For a model of whole recordings, give window_s too.")
        recording = self.segmenter.prepare(self.committee.first.conform(_checked(recording)))
        timeliner = Timeliner(self.committee, self.decoder, self.segmenter)
        for steps in timeliner.steps(recording, [(first, stop) for first, stop, _ in recording.pieces]):
            yield steps.drop("likeliest")


def _checked(recording: Recording) -> Recording:
    require(isinstance(recording, Recording), "This takes a Recording. Get one from harlab.read_recording(path).")
    recording.check_finite()
    return replace(recording, label=None, intervals=())
