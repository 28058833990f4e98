"""Saved pipelines, applied together to recordings of any channel order and rate."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from harlab._support import spill
from harlab._support.console import progress
from harlab.errors import HarlabError, listing, require, warn
from harlab.features.adaptation import ADAPTATION_NOTE
from harlab.models.gradient import GradientModel
from harlab.models.gradient.model import mean_embeddings
from harlab.pipeline.pipeline import Pipeline, load_pipelines
from harlab.recordings.channels import Channel
from harlab.recordings.combined import person
from harlab.recordings.conform import conform, suppliable
from harlab.recordings.recording import Dataset, Recording
from harlab.segments.segments import Segmenter, Segments

_SEGMENTS_AT_ONCE = 4096


def load_committee(path: str | Path, trust: bool = False) -> "Committee":
    return Committee(load_pipelines(path, trust))


class Committee:
    """The pipelines of one run's folds, which share their segments and extracted features."""

    def __init__(self, pipelines: Sequence[Pipeline]) -> None:
        self.pipelines = pipelines
        first = pipelines[0]
        self.segmenter = first.segmenter
        self.preparation = first.preparation
        self.inputs = first.inputs
        self.optional_sensors: Sequence[str] = getattr(first.model, "optional_sensors", ())
        self.signature = first.model.signature
        self.classes = sorted({name for pipeline in pipelines for name in pipeline.model.signature.classes})

    def unaware_of(self, data_name: str, subject: str) -> "Committee":
        """The pipelines that did not train on this subject, or all with a warning if there are none."""
        unaware = [pipeline for pipeline in self.pipelines if person(data_name, subject) not in pipeline.people]
        if not unaware:
            warn(f"The model trained on a subject named {subject}, who is therefore not new to it.")
        return Committee(unaware or self.pipelines)

    def renamed(self, channel_names: Sequence[str]) -> tuple[list[str], list[str]]:
        """The names under which the model takes these channels, and those that it lacks but can do without.

        A model of one nameless unit takes any single unit.
        """
        channels = list(map(Channel.parse, channel_names))
        units = {channel.unit for channel in channels}
        if not any(Channel.parse(name).unit for name in self.inputs):
            require(
                len(units) == 1 or "" in units,
                f"The model reads one worn unit, and there are {listing(sorted(units))}. "
                "Choose one with task.unit, or with data.units for a dataset.",
            )
            channels = [channel._replace(unit="") if len(units) == 1 else channel for channel in channels]
        names = [channel.name for channel in channels]
        absent = [name for name in self.inputs if name not in suppliable(names)]
        return names, [name for name in absent if Channel.parse(name).sensor in self.optional_sensors]

    def _conformed(self, recording: Recording) -> Recording:
        """The model's channels at its rate, with zeros for the absent ones and the sign that it was trained on."""
        names, absent = self.renamed(recording.channel_names)
        present = [name for name in self.inputs if name not in absent]
        recording = conform(replace(recording, channel_names=names), present, self.signature.rate_hz)
        reverse = recording.acc_reversed and self.pipelines[0].takes_ios_sign
        if not (absent or reverse):
            return recording
        signal = spill.empty((len(self.inputs), recording.n_samples))
        for own, name in zip(signal, self.inputs, strict=True):
            own[:] = 0 if name in absent else recording.signal[present.index(name)]
            if reverse and Channel.parse(name).sensor in ("acc", "linacc"):
                own *= -1
        return replace(recording, signal=signal, channel_names=self.inputs, acc_reversed=False)

    def embeddings(self, segments: Segments) -> np.ndarray:
        """``(n, width)`` from the first pipeline, since each fold's network has a space of its own."""
        pipeline = self.pipelines[0]
        if not isinstance(model := pipeline.model, GradientModel):
            raise HarlabError(f"model={pipeline.name} is no network, and has no embedding. Use one such as bodynet.")
        examples = pipeline.preparation.transform(self.preparation.extract(segments))
        return mean_embeddings(model, examples)

    def cut(self, recordings: Sequence[Recording], segmenter: Segmenter | None = None) -> Segments:
        """Match channels by name, resample, and cut."""
        conformed = list(map(self._conformed, recordings))
        return (segmenter or self.segmenter).cut(Dataset(conformed, ""), self.signature.channel_names)

    def probabilities(self, segments: Segments) -> np.ndarray:
        """The mean over the pipelines, as ``(n, classes)``."""
        total = np.zeros((len(segments), len(self.classes)))
        step = _SEGMENTS_AT_ONCE
        if self.preparation.adaptation:
            step = len(segments)  # it needs all of a subject at once
            warn(ADAPTATION_NOTE)
        with progress("Predicting", len(segments)) as advance:
            for start in range(0, len(segments), step):
                rows = slice(start, start + step)
                examples = self.preparation.extract(segments.take(rows))
                for pipeline in self.pipelines:
                    columns = [self.classes.index(name) for name in pipeline.model.signature.classes]
                    total[rows, columns] += pipeline.probabilities(examples)
                advance(len(examples))
        return total / len(self.pipelines)
