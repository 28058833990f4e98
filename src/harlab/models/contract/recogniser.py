"""The base of every model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pytorch_lightning
import torch
from pytorch_lightning import LightningModule
from torch import Tensor
from torch.nn import functional
from torchmetrics import MetricCollection
from torchmetrics.classification import MulticlassAccuracy, MulticlassF1Score

from harlab._support.arguments import subset
from harlab._support.fitted import fitted_state, restore_state
from harlab._support.parts import locate
from harlab._support.version import VERSION
from harlab.errors import require, warn
from harlab.features.examples import Examples
from harlab.models.contract import checkpoint as stored
from harlab.models.contract.packing import pack, unpack
from harlab.models.contract.signature import Signature
from harlab.models.parts import ModelParts
from harlab.objectives.supervised import Supervised
from harlab.segments.batch import UNLABELLED, Batch


class Recogniser(LightningModule):
    """A model that gives class scores.

    A subclass writes ``build``, ``learn`` and ``forward`` as it needs them; ``harlab.build_model`` and the fold
    loop call the first two. A checkpoint holds the ``state_dict`` and every attribute whose name ends with an
    underscore: arrays, plain values and scikit-learn estimators.
    """

    reads: ClassVar[Literal["features", "signals"]] = "features"
    ragged: ClassVar[bool] = False  # True if it reads signals of unequal length
    values_per_batch: ClassVar[int] = 1 << 21  # bounds the memory of prediction
    takes_parts: ClassVar[tuple[str, ...]] = ()  # of encoder, head, objective and augmentation
    # How far the correlation falls between the embeddings of like segments. 0 if it has none, and cannot be adapted.
    embedding_radius: ClassVar[float] = 0.0

    signature: Signature
    made_from: ModelParts | None = None
    optional_sensors: Sequence[str] = ()  # those that it has learned to do without
    stored_beside: Mapping[str, Any] = {}  # entries that it passes on to its checkpoints, unread

    def __setattr__(self, name: str, value: Any) -> None:
        """Lightning notes each hook's name on the model, 46 times a step. torch's checks of those are slow."""
        if (value is None or type(value) is str) and name in self.__dict__:
            self.__dict__[name] = value
        else:
            super().__setattr__(name, value)

    @staticmethod
    def of(parts: ModelParts) -> "Recogniser":
        """The model that the settings name. It has no layers until :meth:`bind`."""
        model = parts.recogniser.build(Recogniser)
        chosen = {"encoder": parts.encoder, "head": parts.head, "augmentation": parts.augmentation}
        other_objective = parts.objective and locate(parts.objective.target) is not Supervised
        for group, part in (chosen | {"objective": other_objective}).items():
            require(
                not part or group in model.takes_parts,
                f"model={parts.recogniser.name or type(model).__name__} has no {group} to choose. "
                "Choose a network of parts, such as model=network or model=convnet.",
            )
        model.made_from = parts
        return model

    def bind(self, signature: Signature) -> None:
        self.signature = signature
        self._validation_metrics = self.new_metrics("validation")
        self._test_metrics = self.new_metrics("test")
        self.build()

    @property
    def n_classes(self) -> int:
        return len(self.signature.classes)

    def build(self) -> None:
        """Create any layers, whose sizes follow from ``self.signature``."""

    def learn(self, train: Examples) -> None:
        """Learn whatever takes one pass over the training part."""

    def forward(self, x: Tensor, lengths: Tensor) -> Tensor:
        """Class scores ``(n, classes)``, whose softmax is the confidence."""
        raise NotImplementedError

    def scores_and_embedding(self, x: Tensor, lengths: Tensor | None) -> tuple[Tensor, Tensor]:
        """The class scores, and the ``(n, width)`` that they come from. Without ``lengths``, nothing is padding."""
        raise NotImplementedError

    def confidence(self, scores: Tensor) -> Tensor:
        """The probabilities that class scores stand for."""
        return scores.float().softmax(dim=1)

    def check_lengths(self, examples: Examples) -> None:
        require(
            self.reads == "features" or self.ragged or (examples.lengths == self.signature.length).all(),
            f"{type(self).__name__} needs segments of one length. Use segment=windows.",
        )

    @contextmanager
    def predicting(self) -> Iterator[None]:
        """Within it, the model is as it is for prediction."""
        was_training = self.training
        if was_training:  # switching every module takes as long as a small network's whole pass
            self.eval()
        try:
            with torch.no_grad():
                yield
        finally:
            if was_training:
                self.train()

    def map_batches(self, function: Callable[[Tensor, Tensor], Tensor], examples: Examples) -> np.ndarray:
        """``function(x, lengths)`` for all examples, batch by batch, with the model as it is for prediction."""
        self.check_lengths(examples)
        width = len(examples.names) or len(self.signature.channel_names) * int(examples.lengths.max())
        step = max(1, self.values_per_batch // width)
        parts = []
        with self.predicting():
            for start in range(0, len(examples), step):
                batch = examples.take(slice(start, start + step))
                x, lengths = (torch.as_tensor(array, device=self.device) for array in (batch.x, batch.lengths))
                parts.append(function(x.to(self.dtype), lengths).float().cpu().numpy())
        return np.concatenate(parts)

    def probabilities(self, examples: Examples) -> np.ndarray:
        self.eval()
        probabilities = self.map_batches(lambda x, lengths: self.confidence(self(x, lengths)), examples)
        require(
            np.isfinite(probabilities).all(),
            "The model's scores are not numbers. If training diverged, lower model.optimizer.lr.",
        )
        return probabilities

    # What a Trainer calls.

    def new_metrics(self, stage: str) -> MetricCollection:
        options: Any = {"num_classes": self.n_classes, "ignore_index": UNLABELLED, "validate_args": False}
        metrics: Any = {
            "accuracy": MulticlassAccuracy(average="micro", **options),
            "macro_f1": MulticlassF1Score(average="macro", **options),
        }
        return MetricCollection(metrics, prefix=f"{stage}/", compute_groups=False)

    def as_rows(self, scores: Tensor, batch: Batch) -> tuple[Tensor, Batch]:
        """Scores as ``(rows, classes)``, and the batch with a label for each row. Only a dense model has work here."""
        return scores, batch

    def class_loss(self, scores: Tensor, batch: Batch) -> Tensor:
        """The mean cross-entropy of the labelled examples."""
        return functional.cross_entropy(scores, batch.y, ignore_index=UNLABELLED)

    def validation_step(self, batch: Batch, batch_idx: int) -> Tensor | None:
        return self._score(batch, "validation", self._validation_metrics)

    def test_step(self, batch: Batch, batch_idx: int) -> Tensor | None:
        return self._score(batch, "test", self._test_metrics)

    def _score(self, batch: Batch, stage: str, metrics: MetricCollection) -> Tensor | None:
        if not (n_labelled := int((batch.y != UNLABELLED).sum())):
            return None
        scores, batch = self.as_rows(self(batch.x, batch.lengths), batch)
        loss = self.class_loss(scores, batch)
        metrics.update(scores.argmax(dim=1), batch.y)
        self.log(f"{stage}/loss", loss, batch_size=n_labelled, sync_dist=True)
        self.log_dict(metrics, batch_size=n_labelled)
        return loss

    def predict_step(self, batch: Batch, batch_idx: int = 0) -> Tensor:
        """Probabilities as ``(n, classes)``, in the order of ``signature.classes``."""
        return self.confidence(self(batch.x, batch.lengths))

    # Checkpoints. harlab's and Lightning's have the same keys, but for the state of the Trainer.

    def _description(self, for_training: bool) -> dict[str, Any]:
        return {
            "format_version": stored.FORMAT_VERSION,
            "harlab_version": VERSION,
            "settings": self.made_from.config(for_training) if self.made_from else {},
            "signature": asdict(self.signature),
            "fitted": fitted_state(self),
        }

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint |= {**self.stored_beside, **checkpoint} | pack(self._description(for_training=True))

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        restore_state(self, unpack(checkpoint.get("fitted", {}), trust=False))

    def for_prediction(self) -> dict[str, Any]:
        """A checkpoint's content: all that prediction needs of the model, and nothing that only training does."""
        weights = {key: value for key, value in self.state_dict().items() if not key.startswith(stored.ONLY_TO_TRAIN)}
        version = {"pytorch-lightning_version": pytorch_lightning.__version__}
        return self._description(for_training=False) | version | {"state_dict": weights}

    def save(self, path: Path) -> None:
        stored.write(path, {**self.stored_beside, **self.for_prediction()})

    @classmethod
    def load_from_checkpoint(  # type: ignore[override]
        cls,
        checkpoint_path: str | Path,
        map_location: Any = None,
        strict: bool | None = None,
        weights_only: bool | None = None,
        trust: bool = False,
        **changes: Any,
    ) -> Self:
        """The model in a checkpoint of Lightning's or harlab's, whichever subclass it is.

        Args:
            map_location: A device to move it to. By default it is on the CPU.
            weights_only: False unpickles anything, as ``torch.load`` does.
            trust: Let the checkpoint name code that is not a model part.
            changes: Settings of ``model`` that replace the stored ones.
        """
        content = stored.read(checkpoint_path, trust, weights_only is not False)
        if content.get(stored.STAGES, {}).get("corrections"):
            warn("This is the model as it was before it was adapted. harlab.load_model gives the adapted one.")
        model = cls.from_checkpoint(content, strict is not False, **changes)
        return model.to(map_location) if isinstance(map_location, str | torch.device) else model

    @classmethod
    def from_checkpoint(cls, content: dict[str, Any], strict: bool = True, **changes: Any) -> Self:
        if "model" in content["settings"]:
            parts = ModelParts.of(content["settings"])
            changed = replace(parts.recogniser, arguments={**parts.recogniser.arguments, **changes})
            model = cls.of(replace(parts, recogniser=changed))
        else:  # made by hand, not from settings
            model = cls(**changes)
        require(isinstance(model, cls), f"The checkpoint holds a {type(model).__name__}, not a {cls.__name__}.")
        assert isinstance(model, cls)
        model.stored_beside = subset(content, stored.STAGES)
        model.bind(Signature(**content["signature"]))
        restore_state(model, content["fitted"])
        model.on_load_checkpoint(content)
        stored.load_weights(model, content["state_dict"], strict)
        return model
