"""A network that is put together from the parts that the settings choose."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from harlab._support.parts import Part
from harlab.errors import HarlabError, check_choice, require
from harlab.features.examples import Examples
from harlab.features.frame import CanonicalFrame
from harlab.models.contract.matching import Match
from harlab.models.discriminant import fit_discriminant
from harlab.models.gradient.optimisation import named_group
from harlab.models.prototypes import Prototypes
from harlab.models.signal_network import VALUES_FOR_A_SCALE, SignalNetwork
from harlab.networks import takes_sensor_units
from harlab.networks.lengths import mirrored, resized
from harlab.networks.mean_max_head import mean_and_max
from harlab.networks.softdtw_head import SoftDtwHead
from harlab.networks.transplant import Transplant
from harlab.recordings.channels import AXES, Channel
from harlab.segments.batch import Batch

_MOST_UNEQUAL_STEPS = 32
_FEWEST_SAMPLES = 32  # a shorter segment is continued, for the sake of encoders that do not pad
WITHOUT_OPTIONAL = 0.3  # the share of training examples in which an optional sensor is absent
_MOST_DISCRIMINATED = 8000  # training examples, shared equally between the classes


class Network(SignalNetwork):
    """Standardises the channels, encodes them, and classifies the encoded steps.

    Args:
        discriminant: The share of the scores that comes from a linear discriminant, fitted to the final embedding.
        canonical_frame: Turn each window into the frame of its own gravity and movement, before the encoder.
        optional_sensors: Sensors that a recording may lack. They are then zero, as they are at times in training.

    Attributes:
        encoder: From ``(n, channels, time)`` to ``(n, width, steps)``.
        head: From that to ``(n, classes)``.
        objective: From the network and a batch to the terms of the loss.
        transforms: The augmentation.
    """

    ragged = True
    takes_parts: ClassVar[tuple[str, ...]] = ("encoder", "head", "objective", "augmentation")

    def __init__(
        self,
        *args: Any,
        discriminant: float = 0.0,
        canonical_frame: bool = False,
        optional_sensors: Sequence[str] = (),
        **training: Any,
    ) -> None:
        super().__init__(*args, **training)
        require(0 <= discriminant <= 1, f"model.discriminant must be from 0 to 1, not {discriminant}.")
        for sensor in optional_sensors:
            check_choice("sensor in model.optional_sensors", sensor, AXES)
        self.canonical_frame = canonical_frame
        self.optional_sensors = list(optional_sensors)
        self.discriminant_share = discriminant
        self.discriminant_: np.ndarray | None = None
        self.exemplars_: list[np.ndarray] = []

    def chosen_parts(self) -> tuple[Part | None, Part | None]:
        """The encoder and the head."""
        return (self.made_from.encoder, self.made_from.head) if self.made_from else (None, None)

    def build(self) -> None:
        encoder, head = self.chosen_parts()
        if not (encoder and head):
            raise HarlabError("A network needs an encoder and a head, as in encoder=convnet head=linear.")
        self.frame = CanonicalFrame(self.signature.channel_names) if self.canonical_frame else nn.Identity()
        self.encoder = self.make_part(encoder)
        self.n_steps: int | None = None
        width, steps = self.encoded_shape()  # checks the encoder, and gives any lazy layers their sizes
        self.n_steps = steps if self.signature.equal_lengths else min(steps, _MOST_UNEQUAL_STEPS)
        self.head = self.make_part(head, after_encoder=True)
        with torch.no_grad():
            found = tuple(self.head.eval()(torch.zeros(2, width, self.n_steps)).shape)
        self.head.train()
        require(
            found == (2, self.n_classes),
            f"A head must give (n, n_classes), which is (2, {self.n_classes}) for two windows. This one gave {found}.",
        )

    def learn(self, train: Examples) -> None:
        sample = train.thinned(VALUES_FOR_A_SCALE)
        x = self.frame(mirrored(torch.from_numpy(sample.x), torch.from_numpy(sample.lengths), sample.x.shape[2]))
        self.scale.fit(x.numpy(), sample.lengths)
        if fit_scale := getattr(self.encoder, "fit_scale", None):
            fit_scale(x)
        if isinstance(self.head, SoftDtwHead):
            self.exemplars_ = Prototypes(self, self.head).start(train)

    def parameter_groups(self) -> list[dict[str, Any]]:
        """A stored encoder learns at its own share of the rate."""
        if not isinstance(self.encoder, Transplant):
            return super().parameter_groups()
        stored = dict(self.encoder.encoder.named_parameters("encoder.encoder"))
        others = [(name, weights) for name, weights in self.named_parameters() if name not in stored]
        return [named_group(others), named_group(stored.items()) | {"lr_share": self.encoder.lr_share}]

    def augmented(self, batch: Batch) -> Batch:
        """Padding is filled first, so that a transform finds signal wherever it looks."""
        if (batch.lengths < batch.x.shape[2]).any():
            batch = batch.replace(x=mirrored(batch.x, batch.lengths, int(batch.lengths.max())))
        batch = super().augmented(batch)
        for sensor in self.optional_sensors:
            rows = [Channel.parse(name).sensor == sensor for name in self.signature.channel_names]
            absent = torch.rand(len(batch.x), 1, 1, device=self.device) < WITHOUT_OPTIONAL
            batch = batch.replace(x=batch.x.masked_fill(absent & torch.tensor(rows, device=self.device)[:, None], 0))
        return batch

    def encode(self, x: Tensor, lengths: Tensor) -> Tensor:
        """Segments of any length give the same number of steps, so a head need not know of lengths.

        To predict, each length is encoded apart: neither padding nor the rest of the batch can have any effect. To
        train, the batch stays whole for its normalisation, and a short segment is continued by its mirror image.
        """
        shortest = min(self.signature.length, _FEWEST_SAMPLES)
        if x.shape[2] >= shortest and (lengths == x.shape[2]).all():
            return self._steps(x)
        if self.training:
            length = max(int(lengths.max()), shortest)
            return self._steps(mirrored(x, lengths, length), lengths / length)
        groups = [(lengths == length).nonzero()[:, 0] for length in lengths.unique()]
        steps = [self._steps(mirrored(x[rows], lengths[rows], max(int(lengths[rows[0]]), shortest))) for rows in groups]
        return torch.cat(steps)[torch.cat(groups).argsort()]

    def _steps(self, x: Tensor, shares: Tensor | None = None) -> Tensor:
        x = self.frame(x)
        try:
            steps = self.encoder(x if takes_sensor_units(self.encoder) else self.scale(x))
        except RuntimeError as error:
            if x.shape[2] != self.signature.length:
                error.add_note(
                    f"The encoder was built for {self.signature.length} samples, and got {x.shape[2]}. If it takes one "
                    "length only, it needs segment=windows and, with that transform, augmentation.excerpt.share=1."
                )
            raise
        return steps if self.n_steps is None else resized(steps, self.n_steps, shares)

    def scores_of_windows(self, x: Tensor) -> Tensor:
        return self.classify(self._steps(x))

    def scores_and_embedding(self, x: Tensor, lengths: Tensor | None) -> tuple[Tensor, Tensor]:
        steps = self._steps(x) if lengths is None else self.encode(x, lengths)
        has_own_forward = type(self).forward is not Network.forward
        return self(x, lengths) if has_own_forward else self.classify(steps), mean_and_max(steps)

    def classify(self, steps: Tensor) -> Tensor:
        scores = self.head(steps)
        if self.training or self.discriminant_ is None:
            return scores
        weights = torch.as_tensor(self.discriminant_, device=steps.device)
        with torch.autocast(steps.device.type, enabled=False):
            second = mean_and_max(steps).float() @ weights[:-1] + weights[-1]
        return scores.lerp(second.to(scores.dtype), self.discriminant_share)

    def on_train_start(self) -> None:
        self.discriminant_ = None  # it would not fit the weights to come

    def conclude(self, train: Examples) -> None:
        if isinstance(self.head, SoftDtwHead):
            self.exemplars_ = Prototypes(self, self.head).exemplars(train)
        if self.discriminant_share and self.n_classes > 1:
            self._fit_discriminant(train)

    @property
    def can_explain(self) -> bool:
        return bool(self.exemplars_)

    def explain(self, window: np.ndarray) -> Match:
        """For one ``(channels, time)`` window: the predicted class's nearest prototype, and the alignment with it."""
        if not (self.can_explain and isinstance(self.head, SoftDtwHead)):
            raise HarlabError("Only a network with head=softdtw has a match to show.")
        return Prototypes(self, self.head).match(window, self.exemplars_)

    def _fit_discriminant(self, train: Examples) -> None:
        self.discriminant_ = None
        sample = train.evenly(_MOST_DISCRIMINATED // self.n_classes)

        def both(x: Tensor, lengths: Tensor) -> Tensor:
            steps = self.encode(x, lengths)
            return torch.cat([self.head(steps), mean_and_max(steps)], dim=1)

        scores, embedding = np.split(self.map_batches(both, sample), [self.n_classes], axis=1)
        self.discriminant_ = fit_discriminant(embedding, sample.y, scores)

    def forward(self, x: Tensor, lengths: Tensor | None = None) -> Tensor:
        """``x`` is ``(n, channels, time)`` in the sensors' units. Without ``lengths``, none of it is padding."""
        lengths = torch.full((len(x),), x.shape[2], device=x.device) if lengths is None else lengths
        return self.classify(self.encode(x, lengths))
