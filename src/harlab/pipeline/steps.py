"""Class probabilities over time, from either kind of model, and the timeline that a decoder makes of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from harlab.decoding import Decoder
from harlab.models.dense import DenseNetwork
from harlab.models.spotter.model import Spotter, Spotting
from harlab.pipeline.committee import Committee
from harlab.recordings.recording import Recording
from harlab.segments.segments import Segments
from harlab.segments.windows import Windows

_STEPS_AT_ONCE = 4096
_STEP_OF_WINDOWS_S = 0.1

StepModel = DenseNetwork | Spotter  # those that score each step of a stream, where others score a segment


class DenseSteps:
    """A committee of dense networks on one unbroken stretch. It holds only the samples that later steps will read."""

    def __init__(self, committee: Committee) -> None:
        self._committee = committee
        model = committee.first.model
        assert isinstance(model, DenseNetwork)
        self.step = model.step
        self.reach, self._at_once = model.reach_and_steps_at_once(_STEPS_AT_ONCE)
        self.ahead = self.reach.ahead
        self._held = np.empty((len(model.signature.channel_names), 0), np.float32)
        self._dropped = self._done = 0  # in steps

    def n_needed(self) -> int:
        """How many samples, from the start, settle the next step."""
        return (self._done + 1 + self.reach.ahead) * self.step

    def push(self, samples: np.ndarray, ended: bool) -> np.ndarray:
        """``(steps, classes)`` for the steps that these samples settle."""
        self._held = np.concatenate([self._held, samples], axis=1)
        held = self._held.shape[1] / self.step
        settled = self._dropped + (math.ceil(held) if ended else math.floor(held) - self.reach.ahead)
        parts = [np.empty((0, len(self._committee.classes)), np.float32)]
        while self._done < settled:
            first, stop = self._done - self._dropped, min(settled, self._done + self._at_once) - self._dropped
            parts.append(self.probabilities(self._held[:, : (stop + self.reach.ahead) * self.step])[first:stop])
            spent = max(0, stop - self.reach.back)
            self._held = self._held[:, spent * self.step :]
            self._done, self._dropped = self._dropped + stop, self._dropped + spent
        return np.concatenate(parts)

    def probabilities(self, signal: np.ndarray) -> np.ndarray:
        """Of every step of ``(channels, time)``, taken alone."""
        committee = self._committee
        total = np.zeros((math.ceil(signal.shape[1] / self.step), len(committee.classes)), np.float32)
        for pipeline in committee.pipelines:
            total[:, committee.columns(pipeline)] += pipeline.by_step(signal)[0]
        return total / len(committee.pipelines)


class SpottedSteps:
    """The same for a committee of spotters. A step is settled once each of them has settled it."""

    def __init__(self, committee: Committee) -> None:
        self._committee = committee
        models = [pipeline.model for pipeline in committee.pipelines if isinstance(pipeline.model, Spotter)]
        self._spottings = [Spotting(model) for model in models]
        self._waiting = [np.empty((0, model.n_classes), np.float32) for model in models]
        self._taken = 0
        self.step = models[0].step
        self.ahead = max(spotting.ahead for spotting in self._spottings)

    def n_needed(self) -> int:
        tick = self._spottings[0].tick * self.step
        return (self._taken // tick + 1) * tick

    def push(self, samples: np.ndarray, ended: bool) -> np.ndarray:
        committee = self._committee
        self._taken += samples.shape[1]
        each = [
            np.concatenate([waiting, spotting.push(samples, ended)])
            for waiting, spotting in zip(self._waiting, self._spottings, strict=True)
        ]
        total = np.zeros((min(map(len, each)), len(committee.classes)), np.float32)
        for pipeline, own in zip(committee.pipelines, each, strict=True):
            total[:, committee.columns(pipeline)] += own[: len(total)]
        self._waiting = [own[len(total) :] for own in each]
        return total / len(each)


def steps_of(committee: Committee) -> DenseSteps | SpottedSteps:
    return SpottedSteps(committee) if isinstance(committee.first.model, Spotter) else DenseSteps(committee)


class Labeller:
    """Decodes the probabilities of one unbroken stretch into rows of a timeline, as they come.

    A row is a step: ``start_s``, ``end_s``, ``predicted``, its ``confidence``, and the ``likeliest`` class.
    """

    def __init__(self, committee: Committee, decoder: Decoder, step: int, start_s: float) -> None:
        lengths = committee.bout_lengths()
        self._step_s = step / committee.first.conform.rate_hz
        live = getattr(committee.first.model, "lookahead_s", None) is not None
        self.decoding = decoder.start(lengths, self._step_s, live)
        self._start_s = start_s
        self._names = pl.Series(committee.classes)
        self._waiting = np.empty((0, len(lengths)), np.float32)
        self._done = 0

    def push(self, probabilities: np.ndarray, end_s: float | None = None) -> pl.DataFrame:
        """``end_s`` ends the stretch."""
        labels = self.decoding.push(probabilities, end_s is not None)
        own, self._waiting = np.split(np.concatenate([self._waiting, probabilities]), [len(labels)])
        edges_s = self._start_s + (self._done + np.arange(len(labels) + 1)) * self._step_s
        edges_s = edges_s.clip(max=math.inf if end_s is None else end_s).round(6)
        self._done += len(labels)
        return pl.DataFrame(
            {
                "start_s": edges_s[:-1],
                "end_s": edges_s[1:],
                "predicted": self._names.gather(labels),
                "confidence": own[np.arange(len(own)), labels].astype(float).round(6),
                "likeliest": self._names.gather(own.argmax(axis=1)),
            }
        )


@dataclass
class Timeliner:
    """Labels stretches of recordings that are conformed and prepared. Nothing outside a stretch is read.

    Attributes:
        windows: What a model of segments slides along the stretch.
    """

    committee: Committee
    decoder: Decoder
    windows: Windows

    def steps(self, recording: Recording, stretches: Sequence[tuple[int, int]]) -> Iterator[pl.DataFrame]:
        """The rows of a :class:`Labeller`, some thousands at a time."""
        model = self.committee.first.model
        dense = isinstance(model, StepModel)
        step = model.step if isinstance(model, StepModel) else max(1, round(_STEP_OF_WINDOWS_S * recording.rate_hz))
        for first, stop in stretches:
            start_s, end_s = map(float, recording.span_s(np.array(first), np.array(stop)))
            labeller = Labeller(self.committee, self.decoder, step, start_s)
            part = replace(recording, signal=recording.signal[:, first:stop], restarts=(), intervals=())
            parts = self._dense(part) if dense else self._between_windows(part, step)
            waiting = next(parts)
            for probabilities in parts:  # one behind, since the last ends the stretch
                yield labeller.push(waiting)
                waiting = probabilities
            yield labeller.push(waiting, end_s)

    def _dense(self, part: Recording) -> Iterator[np.ndarray]:
        rows = [part.channel_names.index(name) for name in self.committee.first.model.signature.channel_names]
        steps = steps_of(self.committee)
        for first in range(0, part.n_samples, size := _STEPS_AT_ONCE * steps.step):
            yield steps.push(part.signal[rows, first : first + size], ended=first + size >= part.n_samples)

    def _between_windows(self, part: Recording, step: int) -> Iterator[np.ndarray]:
        """Each window's probabilities stand at its middle, and are interpolated. The last window ends with the part."""
        length, hop = self.windows.length_and_hop(part.rate_hz)
        n_samples = part.n_samples
        if n_samples < length:
            part = replace(part, signal=np.pad(part.signal, ((0, 0), (0, length - n_samples)), mode="symmetric"))
        firsts = np.append(np.arange(0, part.n_samples - length, hop), part.n_samples - length)
        table = pl.DataFrame({"source": 0, "first": firsts, "length": length, "subject": part.subject})
        names = self.committee.first.model.signature.channel_names
        by_class = self.committee.probabilities(Segments([part], table, table, names)).T.copy()
        for first in range(0, n_samples, size := _STEPS_AT_ONCE * step):
            middles = np.arange(first, min(first + size, n_samples), step) + step / 2
            yield np.stack([np.interp(middles, firsts + length / 2, own) for own in by_class], axis=1, dtype=np.float32)
