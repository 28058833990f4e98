"""Finds movements in a stream by their DTW distance from a few marked examples."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np

from harlab._support.console import count
from harlab._support.parts import locate
from harlab._support.rows import evenly_spaced
from harlab.distances import dtw_path
from harlab.errors import check_count, listing, require, warn
from harlab.features.examples import Examples
from harlab.models.barycentre import barycentre
from harlab.models.contract import OnePassModel, Signature, log_of
from harlab.models.contract.matching import Match, styles
from harlab.models.spotter.matches import MOST_STRETCH, Choice, Distances, penalty_of
from harlab.models.spotter.space import Space
from harlab.models.spotter.views import Views
from harlab.networks.transplant import Transplant
from harlab.recordings.recording import BACKGROUND
from harlab.segments.stretches import joined, labelled_parts

_FEWEST_STEPS = 4  # in an example
_MOST_AVERAGED = 60  # examples of each class
_GAMMA = 0.1  # of a barycentre, for each row of the space
_BACKGROUND_SHARE = 0.8  # a match with this much background in it is a false one
_NEAREST_BACKGROUND = 0.01  # a copy of an example in the background must not shut a template out
_TICK_S = 0.25
_STEPS_AT_ONCE = 4096
_LEAD_S = 10.0  # the views have forgotten what lies further back


class _Stretch(NamedTuple):
    """Unbroken training time, in steps: its views, and the ``(first, stop, label)`` of its bouts."""

    views: np.ndarray
    bouts: list[tuple[int, int, str | None]]


class Spotter(OnePassModel):
    """Each class has a few templates, and each template a threshold. What no template matches is background.

    A threshold is the geometric mean of ``tolerance`` and the template's distance from the nearest background in
    training. That needs no second example, and does not shrink to the habits of the people who gave the examples.

    Args:
        templates: The most for each class. Up to this many examples are kept as they are, and more are averaged into
            this many barycentres.
        tolerance: More finds more, rightly and wrongly.
        stiffness: The cost of warping by one step, as a share of the mean square of the template's steps.
        step_s: Samples are averaged into steps of about this length. 0 keeps every sample.
        longest_s: A longer bout is cut into examples of up to this length.
        wait_s: How long after a match's end a better one may still displace it.

    Attributes:
        step: The samples in one step.
        lookahead_s: About the most that it may read beyond a step.
    """

    reads = "signals"
    ragged = True
    takes_parts = ("encoder",)

    def __init__(
        self,
        templates: int = 3,
        tolerance: float = 0.4,
        stiffness: float = 0.4,
        step_s: float = 0.05,
        longest_s: float = 15.0,
        wait_s: float = 2.0,
    ) -> None:
        super().__init__()
        check_count("model.templates", templates)
        require(0 < tolerance <= 1, f"model.tolerance must be above 0 and at most 1, not {tolerance}.")
        for name, value in (("stiffness", stiffness), ("step_s", step_s), ("wait_s", wait_s)):
            require(0 <= value < math.inf, f"model.{name} must be from 0, not {value}.")
        require(0 < longest_s < math.inf, f"model.longest_s must be positive, not {longest_s}.")
        self.n_templates = templates
        self.tolerance = tolerance
        self.stiffness = stiffness
        self.step_s = step_s
        self.longest_s = longest_s
        self.wait_s = wait_s
        self.lookahead_s = MOST_STRETCH * longest_s + wait_s

    def bind(self, signature: Signature) -> None:
        """It gives background even if training had none."""
        super().bind(replace(signature, classes=list(dict.fromkeys([*signature.classes, BACKGROUND]))))

    def build(self) -> None:
        signature = self.signature
        self.step = max(1, round(self.step_s * signature.rate_hz))
        self.encoder: Transplant | None = None
        if part := self.made_from and self.made_from.encoder:
            require(
                locate(part.target) is Transplant,
                "model=spotter trains no encoder. Remove `encoder`, or give a trained one with init=RUN.",
            )
            facts = {"channel_names": signature.channel_names, "rate_hz": signature.rate_hz, "length": signature.length}
            frozen = replace(part, arguments={**part.arguments, "lr_share": 0.0, "components": None})
            self.encoder = frozen.build(Transplant, **facts).eval()

    def steps_in(self, seconds: float) -> int:
        return round(seconds * self.signature.rate_hz / self.step)

    def new_views(self) -> Views:
        return Views(len(self.signature.channel_names), self.signature.rate_hz, self.step, self.encoder)

    def _views_of(self, signal: np.ndarray) -> np.ndarray:
        views = self.new_views().push(signal, ended=True)
        assert views is not None
        return views

    def learn(self, train: Examples) -> None:
        stretches = list(self._stretches(train))
        space = Space.fit(np.concatenate([own.views for own in stretches], axis=1), self.signature.channel_names)
        require(space.gains.any(), "The training signals never change, so there is no movement to find.")
        self.space_ = asdict(space)
        self.templates_: list[np.ndarray] = []
        self.labels_: list[str] = []
        self.n_examples_: list[int] = []
        for label, examples in self._examples(stretches).items():
            kept = [space(examples[k]) for k in evenly_spaced(np.arange(len(examples)), at_most=_MOST_AVERAGED)]
            for group in self._groups(kept):
                self.templates_.append(group[0] if len(group) == 1 else barycentre(group, _GAMMA * len(group[0])))
                self.labels_.append(label)
                self.n_examples_.append(len(group))
        nearest = np.min([self._nearest_background(space, own) for own in stretches], axis=0)
        self.thresholds_ = np.sqrt(self.tolerance * np.maximum(nearest, _NEAREST_BACKGROUND))
        if BACKGROUND not in train.classes:
            warn("Training has no background, so the thresholds are wide. Add a recording of other movements.")
        if confused := sorted({self.labels_[k] for k in np.flatnonzero(nearest < self.tolerance / 2)}):
            warn(
                f"Some background in training is very like {listing(confused)}, which makes the spotter strict. "
                "If it holds examples that are not marked, mark them."
            )

    def _stretches(self, train: Examples) -> Iterator[_Stretch]:
        for source, stretches in joined(train.segments):
            recording = train.segments.recordings[source]
            rows = [recording.channel_names.index(name) for name in self.signature.channel_names]
            for first, stop in stretches:
                bouts = [
                    (round((a - first) / self.step), round((b - first) / self.step), label)
                    for a, b, label in labelled_parts(recording, [(first, stop)])
                ]
                yield _Stretch(self._views_of(recording.signal[rows, first:stop]), bouts)

    def _examples(self, stretches: Sequence[_Stretch]) -> dict[str, list[np.ndarray]]:
        """The views of each class's bouts."""
        examples: dict[str, list[np.ndarray]] = {name: [] for name in self.signature.classes if name != BACKGROUND}
        require(examples, "This fold has only background to train on. Mark an example, or choose another split.")
        longest = max(self.steps_in(self.longest_s), 1)
        cut, brief = set(), []
        for views, bouts in stretches:
            for first, stop, label in bouts:
                if label not in examples:
                    continue
                if stop - first > longest:
                    cut.add(label)
                n_parts = max(1, math.ceil((stop - first) / longest))
                if (stop - first) // n_parts < _FEWEST_STEPS:
                    brief.append(label)
                else:
                    examples[label] += np.array_split(views[:, first:stop], n_parts, axis=1)
        too_short = f"shorter than {_FEWEST_STEPS} steps of {self.step / self.signature.rate_hz:.3g} s"
        lacking = [label for label, own in examples.items() if not own]
        require(not lacking, f"Every example of {listing(lacking)} is {too_short}. Lower model.step_s.")
        if brief:
            warn(f"Left out as {too_short}: {count(len(brief), 'example')} of {listing(sorted(set(brief)))}.")
        if cut:
            warn(
                f"Bouts of {listing(sorted(cut))} last over {self.longest_s:g} s, and were cut into several examples. "
                "The spotter is for brief movements: for lasting activities, use model=streamnet."
            )
        return examples

    def _groups(self, examples: list[np.ndarray]) -> list[list[np.ndarray]]:
        if len(examples) <= self.n_templates:
            return [[example] for example in examples]
        return [[examples[k] for k in rows] for rows in styles(examples, self.n_templates, self.signature.seed)]

    def _nearest_background(self, space: Space, stretch: _Stretch) -> np.ndarray:
        """For each template; at most 1, the distance of what is unrelated."""
        background = np.zeros(stretch.views.shape[1] + 1)
        for first, stop, label in stretch.bouts:
            background[first + 1 : stop + 1] = label == BACKGROUND
        before = background.cumsum()
        nearest, search = np.ones(len(self.templates_)), Distances(self.templates_, self.stiffness)
        for first in range(0, stretch.views.shape[1], _STEPS_AT_ONCE):
            distances, lengths = search.push(space(stretch.views[:, first : first + _STEPS_AT_ONCE]))
            stops = first + 1 + np.arange(distances.shape[1])
            false = before[stops] - before[stops - lengths] > _BACKGROUND_SHARE * lengths
            nearest = np.minimum(nearest, distances.min(axis=1, where=false, initial=1.0))
        return nearest

    def scores(self, x: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """A segment is searched alone, and gets the mean of its steps' probabilities."""
        each = [Spotting(self).push(signal[:, :n], ended=True) for signal, n in zip(x, lengths, strict=True)]
        return log_of(np.array([steps.mean(axis=0) for steps in each]))

    def explain_bout(self, signal: np.ndarray, first: int, stop: int, label: str) -> Match:
        """The samples ``first:stop`` of a stretch beside the nearest template of the class, step by step."""
        lead = min(first // self.step, self.steps_in(_LEAD_S))
        steps = Space(**self.space_)(self._views_of(signal[:, first - lead * self.step : stop]))[:, lead:]
        aligned = {
            k: dtw_path(steps, template, penalty=penalty_of(template, self.stiffness))
            for k, template in enumerate(self.templates_)
            if self.labels_[k] == label
        }

        def farness(k: int) -> float:
            return aligned[k][1] / (np.square(steps).sum() + np.square(self.templates_[k]).sum()) / self.thresholds_[k]

        nearest = min(aligned, key=farness)
        levels = slice(len(signal))
        return Match(steps[levels], self.templates_[nearest][levels], label, "template", aligned[nearest][0])


class Spotting:
    """A spotter at work on one unbroken stretch, in bounded memory.

    Attributes:
        tick: It settles steps only when a multiple of this many have come.
        ahead: The most steps that it reads beyond one before it gives that one.
    """

    def __init__(self, model: Spotter) -> None:
        self._model = model
        self._views = model.new_views()
        self._space = Space(**model.space_)
        self._distances = Distances(model.templates_, model.stiffness)
        self.tick, wait = max(1, model.steps_in(_TICK_S)), model.steps_in(model.wait_s)
        self._choice = Choice([template.shape[1] for template in model.templates_], wait, self.tick)
        self.ahead = self._views.ahead + self._distances.longest + wait + 2 * self.tick

    def push(self, samples: np.ndarray, ended: bool) -> np.ndarray:
        """``(steps, classes)`` for the steps that these samples settle. A match's class has over a half."""
        model, classes = self._model, list(self._model.signature.classes)
        if (views := self._views.push(samples, ended)) is None:
            distances, lengths = np.empty((len(model.templates_), 0)), np.empty((len(model.templates_), 0), np.int64)
        else:
            distances, lengths = self._distances.push(self._space(views))
        done = self._choice.settled
        found = self._choice.push(1 - distances / model.thresholds_[:, None], lengths, ended)
        probabilities = np.zeros((self._choice.settled - done, len(classes)), np.float32)
        for first, stop, template, closeness in found:
            probabilities[first - done : stop - done, classes.index(model.labels_[template])] = (1 + closeness) / 2
        probabilities[:, classes.index(BACKGROUND)] = 1 - probabilities.sum(axis=1)
        return probabilities
