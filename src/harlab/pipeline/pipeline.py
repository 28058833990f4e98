"""One fold's whole path from raw signals to classes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from harlab._support.parts import Part
from harlab._support.shipped import model_path
from harlab.errors import require
from harlab.features.examples import Examples
from harlab.features.preparation import Preparation
from harlab.models.contract import Recogniser, checkpoint
from harlab.recordings.combined import person
from harlab.runs.folder import RunFolder
from harlab.segments.segments import Segmenter


@dataclass(eq=False)
class Pipeline:
    """A segmenter, a fitted preparation and a trained model.

    Attributes:
        inputs: The channels that a recording must supply: the model's, and any that the segmenter reads.
        trained_on: The dataset's name and the subjects that were trained or validated on.
    """

    segmenter: Segmenter
    preparation: Preparation
    model: Recogniser
    inputs: list[str]
    trained_on: dict[str, Any]

    @classmethod
    def of(cls, model: Recogniser) -> "Pipeline":
        """The path that a model was made for."""
        made_for = model.made_for or {}
        require("inputs" in made_for, "This model was not made by harlab.build_model, so its input is not known.")
        segmenter = Part.of("segment", made_for["settings"]["segment"]).build(Segmenter)
        preparation = Part.of("features", made_for["settings"]["features"]).build(Preparation)
        preparation.restore(made_for["preparation"])
        return cls(segmenter, preparation, model, made_for["inputs"], made_for["trained_on"])

    @classmethod
    def load(cls, path: str | Path, trust: bool = False) -> "Pipeline":
        return cls.of(Recogniser.restored(checkpoint.read(path, trust, for_training=False)))

    @property
    def name(self) -> str:
        return self.model.made_from.recogniser.name if self.model.made_from else type(self.model).__name__

    @property
    def takes_ios_sign(self) -> bool:
        """Whether it was trained on iOS's acceleration as iOS gives it, as every model of format 1 was."""
        return bool(self.trained_on.get("ios_sign", True))

    @property
    def people(self) -> set[str]:
        """Everyone whose data it has seen, also in any pretraining."""
        own = (person(self.trained_on["data"], subject) for subject in self.trained_on["subjects"])
        return {*own, *self.trained_on.get("earlier", ())}

    def probabilities(self, examples: Examples) -> np.ndarray:
        """``(n, classes)`` from extracted examples."""
        return self.model.probabilities(self.preparation.transform(examples))


def load_pipelines(run: str | Path, trust: bool = False) -> list[Pipeline]:
    """Those of a run's finished folds, or the one of a checkpoint or a built-in model."""
    path = model_path(run)
    if (file := path / "model.ckpt" if path.is_dir() else path).is_file():
        return [Pipeline.load(file, trust)]
    folder = RunFolder.existing(path)
    files = [file for name in folder.finished_folds() if (file := folder.checkpoint(name)).exists()]
    require(files, f"{path} holds no trained model. Give a run of train.py that has finished a fold.")
    return [Pipeline.load(file, trust) for file in files]
