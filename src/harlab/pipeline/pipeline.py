"""The one object that is fitted, stored, adapted and exported: conform → segment → prepare → model → decode."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from harlab._support.parts import Config, Part
from harlab.decoding import BoutLengths, Decoder
from harlab.errors import HarlabError, require
from harlab.features.examples import Examples
from harlab.features.preparation import Preparation
from harlab.models.contract import Recogniser, checkpoint
from harlab.models.contract.packing import pack, unpack
from harlab.models.gradient import GradientModel
from harlab.models.gradient.model import mean_embeddings
from harlab.pipeline.conform import Conform
from harlab.pipeline.correction import Correction
from harlab.pipeline.seen import ADAPTING, Seen
from harlab.recordings.recording import Dataset, Recording
from harlab.segments.segments import Segmenter, Segments

_NOT_NUMBERS = "The model's scores are not numbers. Look for wild values with task=inspect."


@dataclass(eq=False)
class Stages:
    """All of a pipeline but its model. They are fitted first, since they make the data that the model trains on.

    Attributes:
        decoder: Only a pipeline of streams has one.
        bout_lengths: Those of the training labels, for any decoder.
        settings: What the stages were made from, by group.
        data_name: The dataset that they were fitted on.
        seen: What went into ``training`` and into ``validation``; and the same under ``init/`` for a stored encoder.
            Each adapting adds what it was given, and the part of that which had labels.
        corrections: One for each time that it was adapted.
    """

    conform: Conform
    segmenter: Segmenter
    preparation: Preparation
    decoder: Decoder | None
    bout_lengths: BoutLengths
    settings: Config
    data_name: str
    seen: Mapping[str, Seen]
    corrections: Sequence[Correction] = field(default=(), kw_only=True)

    def state_dict(self) -> dict[str, Any]:
        seen = {stage: own.spans for stage, own in self.seen.items()}
        fitted: dict[str, Any] = {
            "conform": asdict(self.conform),
            "preparation": self.preparation.state(),
            "seen": seen,
        }
        fitted["corrections"] = [correction.state() for correction in self.corrections]
        return pack(
            fitted | {"settings": self.settings, "data_name": self.data_name, "bout_lengths": self.bout_lengths}
        )

    @staticmethod
    def from_state_dict(state: dict[str, Any], trust: bool) -> "Stages":
        settings = state["settings"]
        if not trust:
            checkpoint.check_targets(settings)
        state = unpack(state, trust)
        preparation = Part.of("features", settings["features"]).build(Preparation)
        preparation.restore(state["preparation"])
        segmenter = Part.of("segment", settings["segment"]).build(Segmenter)
        seen = {stage: Seen(spans) for stage, spans in state["seen"].items()}
        decoder = Part.of("decoder", settings["decoder"]).build(Decoder) if "decoder" in settings else None
        conform, lengths = Conform(**state["conform"]), state["bout_lengths"]
        corrections = tuple(map(Correction.from_state, state.get("corrections", ())))
        stages = conform, segmenter, preparation, decoder, lengths
        return Stages(*stages, settings, state["data_name"], seen, corrections=corrections)


@dataclass(eq=False)
class Pipeline(Stages):
    """One fold's whole path from raw signals to classes. No stage knows of it."""

    model: Recogniser

    @classmethod
    def of(cls, stages: Stages, model: Recogniser) -> "Pipeline":
        return cls(**vars(stages), model=model)

    @classmethod
    def load(cls, path: str | Path, trust: bool = False) -> "Pipeline":
        content = checkpoint.read(path, trust, for_training=False)
        require(
            checkpoint.STAGES in content, "This model was not made by harlab.build_model, so its input is not known."
        )
        return cls.of(Stages.from_state_dict(content[checkpoint.STAGES], trust), Recogniser.from_checkpoint(content))

    def save(self, path: Path) -> None:
        checkpoint.write(path, self.model.for_prediction() | {checkpoint.STAGES: self.state_dict()})

    @property
    def name(self) -> str:
        return self.model.made_from.recogniser.name if self.model.made_from else type(self.model).__name__

    @property
    def people(self) -> set[str]:
        """Everyone whose data it has seen, also in any pretraining."""
        return {name for stage in self.seen.values() for name in stage.spans}

    def stages_seen(self, adapting: bool) -> list[Seen]:
        """What adapting has seen, or what all else has."""
        return [seen for stage, seen in self.seen.items() if stage.startswith(ADAPTING) == adapting]

    def cut(self, recordings: Sequence[Recording], segmenter: Segmenter | None = None) -> Segments:
        """Conform the recordings, and cut them with its own segmenter unless another is given."""
        conformed = Dataset(list(map(self.conform, recordings)), "")
        return (segmenter or self.segmenter).cut(conformed, self.model.signature.channel_names)

    def probabilities(self, examples: Examples) -> np.ndarray:
        """``(n, classes)`` from extracted examples."""
        if not self.corrections:
            return self.model.probabilities(self.preparation.transform(examples))
        return self._corrected_rows(self._uncorrected(examples))[0]

    def probabilities_and_embedding(self, segments: Segments) -> tuple[np.ndarray, np.ndarray]:
        return self._corrected_rows(self.uncorrected(segments))

    def uncorrected(self, segments: Segments) -> np.ndarray:
        """For each segment, the model's own probabilities and then its embedding."""
        return self._uncorrected(self.preparation.extract(segments))

    def _uncorrected(self, examples: Examples) -> np.ndarray:
        def both(x: Tensor, lengths: Tensor) -> Tensor:
            scores, embedding = self.model.scores_and_embedding(x, lengths)
            return torch.cat([self.model.confidence(scores), embedding.float()], dim=1)

        rows = self.model.map_batches(both, self.preparation.transform(examples))
        require(np.isfinite(rows).all(), _NOT_NUMBERS)
        return rows

    def _corrected_rows(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        probabilities, embedding = torch.from_numpy(rows).tensor_split([self.model.n_classes], dim=1)
        return self.corrected(probabilities, embedding).numpy(), embedding.numpy()

    def by_step(self, signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A dense model's probabilities and embedding, each with a row for every step of ``(channels, time)``."""
        with (model := self.model).predicting():
            x = torch.as_tensor(signal[None], device=model.device).to(model.dtype)
            scores, embedding = model.scores_and_embedding(x, None)
            probabilities, embedding = model.confidence(scores)[0].T.cpu(), embedding[0].T.float().cpu()
        require(probabilities.isfinite().all(), _NOT_NUMBERS)
        return self.corrected(probabilities, embedding).numpy(), embedding.numpy()

    def corrected(self, probabilities: Tensor, embedding: Tensor) -> Tensor:
        for correction in self.corrections:
            probabilities = correction(probabilities, embedding)
        return probabilities

    def embeddings(self, segments: Segments) -> np.ndarray:
        if not isinstance(self.model, GradientModel):
            raise HarlabError(f"model={self.name} is no network, and has no embedding. Use one such as bodynet.")
        return mean_embeddings(self.model, self.preparation.transform(self.preparation.extract(segments)))
