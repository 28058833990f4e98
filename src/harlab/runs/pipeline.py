"""One fold's whole path from raw signals to classes, and its checkpoint."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch

from harlab.errors import HarlabError, require
from harlab.features.augmentation import Augmentation
from harlab.features.examples import Examples, Extractor
from harlab.features.preparation import Preparation
from harlab.fitted import fitted_state, restore_state
from harlab.models.contract import Recogniser, Signature
from harlab.runs.packing import pack, unpack, untrusted
from harlab.runs.settings import Settings, build, locate
from harlab.segments.segments import Segmenter
from harlab.storage import atomic, check_version

FORMAT_VERSION = 1
GROUPS = ("segment", "features", "model")


@dataclass(eq=False)
class Pipeline:
    """A segmenter, a preparation and a model.

    Attributes:
        settings: The groups that describe the three parts.
        inputs: The channels that a recording must supply: the model's, and any that the segmenter reads.
        trained_on: The dataset's name and the training subjects.
    """

    settings: Settings
    segmenter: Segmenter
    preparation: Preparation
    model: Recogniser
    inputs: list[str]
    trained_on: dict[str, Any]

    @classmethod
    def unfitted(cls, settings: Settings) -> "Pipeline":
        segmenter = build(settings, "segment", Segmenter)
        preparation = build(settings, "features", Preparation)
        model = build(settings, "model", Recogniser)
        require(
            bool(preparation.extractor) == (model.reads == "features"),
            f"{type(model).__name__} reads {model.reads}. Remove the `features` override, or choose another model.",
        )
        return cls({group: settings[group] for group in GROUPS}, segmenter, preparation, model, [], {})

    def probabilities(self, examples: Examples) -> np.ndarray:
        """``(n, classes)`` from extracted examples."""
        return self.model.probabilities(self.preparation.transform(examples))

    def save(self, path: Path) -> None:
        content = {
            "format_version": FORMAT_VERSION,
            "settings": self.settings,
            "inputs": self.inputs,
            "trained_on": self.trained_on,
            "signature": asdict(self.model.signature),
            "preparation": self.preparation.state(),
            "fitted": fitted_state(self.model),
            "state_dict": self.model.state_dict(),
        }
        with atomic(path) as scratch, scratch.open("wb") as file:
            torch.save(pack(content), file)

    @classmethod
    def load(cls, path: str | Path, trust: bool = False) -> "Pipeline":
        path = Path(path)
        try:
            content = torch.load(path, map_location="cpu", weights_only=True)
        except Exception:  # torch reports a bad file through many unrelated types
            raise HarlabError(f"{path} is damaged or is not a harlab checkpoint. Restore it or train again.") from None
        check_version(content.get("format_version") if isinstance(content, dict) else None, FORMAT_VERSION, path)
        if not trust:
            _check_targets(content["settings"])
        content = unpack(content, trust)
        pipeline = cls.unfitted(content["settings"])
        pipeline.inputs = content["inputs"]
        pipeline.trained_on = content["trained_on"]
        pipeline.preparation.restore(content["preparation"])
        pipeline.model.bind(Signature(**content["signature"]))
        restore_state(pipeline.model, content["fitted"])
        pipeline.model.load_state_dict(content["state_dict"])
        return pipeline


def _check_targets(settings: Any) -> None:
    """Stored settings name classes to call. Only model parts may be named, or loading could run anything."""
    if isinstance(settings, str) and "${" in settings:
        raise untrusted(settings)
    if isinstance(settings, dict) and (name := settings.get("_target_")):
        target = locate(name)
        kinds = (
            Segmenter,
            Preparation,
            Extractor,
            Augmentation,
            torch.nn.Module,
            torch.optim.Optimizer,
            torch.optim.lr_scheduler.LRScheduler,
        )
        if not (isinstance(target, type) and (issubclass(target, kinds) or hasattr(target, "__sklearn_tags__"))):
            raise untrusted(name)
    for value in settings.values() if isinstance(settings, dict) else settings if isinstance(settings, list) else ():
        _check_targets(value)
