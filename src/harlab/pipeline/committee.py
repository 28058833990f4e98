"""Several folds' pipelines, which predict together by their mean probability."""

from collections.abc import Sequence

import numpy as np

from harlab._support.console import progress
from harlab.errors import warn
from harlab.features.adaptation import ADAPTATION_NOTE
from harlab.pipeline.pipeline import Pipeline
from harlab.pipeline.seen import Seen, leaked
from harlab.recordings.combined import person
from harlab.segments.segments import Segments

_SEGMENTS_AT_ONCE = 4096
_UNKNOWN_LENGTHS_S = 2.0, 10.0  # for a model that was stored without those of its training bouts


class Committee:
    """The pipelines of one run. They conform, cut and extract alike, so ``first`` does that for all."""

    def __init__(self, pipelines: Sequence[Pipeline]) -> None:
        self.pipelines = pipelines
        self.first = pipelines[0]
        self.classes = sorted({name for pipeline in pipelines for name in pipeline.model.signature.classes})

    def unaware_of(self, data_name: str, subject: str) -> "Committee":
        """The pipelines that did not train on this subject, or all with a warning if there are none."""
        scored = Seen.all_of([person(data_name, subject)])
        unaware = [pipeline for pipeline in self.pipelines if not leaked(pipeline.stages_seen(adapting=False), scored)]
        if leaked(self.first.stages_seen(adapting=True), scored):
            warn(f"The model was adapted to a subject named {subject}. Any labels that adapted it are scored too.")
        if not unaware:
            warn(f"The model trained on a subject named {subject}, who is therefore not new to it.")
        return Committee(unaware or self.pipelines)

    def columns(self, pipeline: Pipeline) -> list[int]:
        """Where one pipeline's classes stand among all."""
        return [self.classes.index(name) for name in pipeline.model.signature.classes]

    def bout_lengths(self) -> np.ndarray:
        """``(classes, 2)``: the seconds of a short and of a usual bout in training."""
        known = {name: own for pipeline in self.pipelines for name, own in pipeline.bout_lengths.items()}
        return np.array([known.get(name, _UNKNOWN_LENGTHS_S) for name in self.classes])

    def probabilities(self, segments: Segments) -> np.ndarray:
        """The mean over the pipelines, as ``(n, classes)``."""
        total = np.zeros((len(segments), len(self.classes)))
        step = _SEGMENTS_AT_ONCE
        if self.first.preparation.adaptation:
            step = len(segments)  # it needs all of a subject at once
            warn(ADAPTATION_NOTE)
        with progress("Predicting", len(segments)) as advance:
            for start in range(0, len(segments), step):
                rows = slice(start, start + step)
                examples = self.first.preparation.extract(segments.take(rows))
                for pipeline in self.pipelines:
                    total[rows, self.columns(pipeline)] += pipeline.probabilities(examples)
                advance(len(examples))
        return total / len(self.pipelines)
