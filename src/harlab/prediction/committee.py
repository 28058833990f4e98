"""Saved pipelines, applied together to recordings of any channel order and rate."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from harlab.errors import require, warn
from harlab.features.adaptation import ADAPTATION_NOTE
from harlab.recordings.conform import conform
from harlab.recordings.recording import Dataset, Recording
from harlab.runs.folder import RunFolder
from harlab.runs.pipeline import Pipeline
from harlab.segments.segments import Segmenter, Segments

_SEGMENTS_AT_ONCE = 4096


def load_committee(path: str | Path, trust: bool = False) -> "Committee":
    path = Path(str(path)).expanduser()
    if (checkpoint := path / "model.ckpt" if path.is_dir() else path).is_file():
        return Committee([Pipeline.load(checkpoint, trust)])
    folder = RunFolder.existing(path)
    checkpoints = [file for name in folder.finished_folds() if (file := folder.checkpoint(name)).exists()]
    require(checkpoints, f"{path} holds no trained model. Give a run of train.py that has finished a fold.")
    return Committee([Pipeline.load(checkpoint, trust) for checkpoint in checkpoints])


class Committee:
    """The pipelines of one run's folds, which share their segments and extracted features."""

    def __init__(self, pipelines: Sequence[Pipeline]) -> None:
        self.pipelines = pipelines
        first = pipelines[0]
        self.segmenter = first.segmenter
        self.preparation = first.preparation
        self.inputs = first.inputs
        self.signature = first.model.signature
        self.classes = sorted({name for pipeline in pipelines for name in pipeline.model.signature.classes})

    def unaware_of(self, data_name: str, subject: str) -> "Committee":
        """The pipelines that did not train on this subject, or all with a warning if there are none."""
        unaware = [
            p for p in self.pipelines if p.trained_on["data"] != data_name or subject not in p.trained_on["subjects"]
        ]
        if not unaware:
            warn(f"The model trained on a subject named {subject}, who is therefore not new to it.")
        return Committee(unaware or self.pipelines)

    def cut(self, recordings: Sequence[Recording], segmenter: Segmenter | None = None) -> Segments:
        """Match channels by name, resample, and cut."""
        conformed = [conform(recording, self.inputs, self.signature.rate_hz) for recording in recordings]
        return (segmenter or self.segmenter).cut(Dataset(conformed, ""), self.signature.channel_names)

    def probabilities(self, segments: Segments) -> np.ndarray:
        """The mean over the pipelines, as ``(n, classes)``."""
        total = np.zeros((len(segments), len(self.classes)))
        step = _SEGMENTS_AT_ONCE
        if self.preparation.adaptation:
            step = len(segments)  # it needs all of a subject at once
            warn(ADAPTATION_NOTE)
        for start in range(0, len(segments), step):
            rows = slice(start, start + step)
            examples = self.preparation.extract(segments.take(rows))
            for pipeline in self.pipelines:
                columns = [self.classes.index(name) for name in pipeline.model.signature.classes]
                total[rows, columns] += pipeline.probabilities(examples)
        return total / len(self.pipelines)
