"""The parts that the settings choose for a model."""

from collections.abc import Sequence
from dataclasses import dataclass

from harlab._support.code_hashes import code_key
from harlab._support.parts import Config, Part, locate
from harlab._support.storage import digest


@dataclass(frozen=True)
class ModelParts:
    """The recogniser, and the four parts of a network. ``None`` leaves a part to the recogniser."""

    recogniser: Part
    encoder: Part | None = None
    head: Part | None = None
    objective: Part | None = None
    augmentation: Sequence[Part] = ()

    @classmethod
    def of(cls, config: Config) -> "ModelParts":
        chosen = {key: Part.of(key, config[key]) for key in ("encoder", "head", "objective") if config.get(key)}
        augmentation = Part.several("augmentation", config.get("augmentation"))
        return cls(Part.of("model", config["model"]), augmentation=augmentation, **chosen)

    def code_key(self) -> str:
        """Changes with the source of any of the user's own classes among the parts."""
        parts = filter(None, (self.recogniser, self.encoder, self.head, self.objective, *self.augmentation))
        return digest([code_key(locate(part.target)) for part in parts])

    def config(self, for_training: bool) -> Config:
        """What :meth:`of` reads. A model that only predicts has no use for the objective or the augmentation."""
        single = (self.recogniser, self.encoder, self.head, self.objective if for_training else None)
        config = {part.key: part.node for part in single if part}
        if for_training and self.augmentation:
            config["augmentation"] = {part.key.rpartition(".")[2]: part.node for part in self.augmentation}
        return config
