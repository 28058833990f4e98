"""A dense network gives class scores for every step of a stream, where others give one for each segment."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.datamodules.spliced import Splicing
from harlab.errors import HarlabError, require
from harlab.models.assembled import Network
from harlab.networks import takes_sensor_units
from harlab.networks.streamnet import ContextHead
from harlab.recordings.recording import BACKGROUND
from harlab.segments.batch import Batch


class Reach(NamedTuple):
    """How many steps before and after it one step's scores depend on."""

    back: int
    ahead: int


class DenseNetwork(Network):
    """Any encoder whose steps follow its input, and a head from those to ``(n, classes, steps)``.

    Args:
        lookahead_s: A step's scores read no further than this beyond its end, so that it can run live. ``None`` reads
            as far ahead as back.
        step_s: An encoder's finer steps are averaged to about this length.
        example_s, piece_s: The length of a training example, and the range of those of the pieces that it is made of.
        cut_share: Of the cuts between pieces that fall in an activity, those that stay. Others move into background.
        whole_share: Of the examples from a bout that could fill one, those that are not spliced. A network that has
            always had other activities in its context may come to rely on the contrast.
        background_doubt: Background is all that is no known activity, so a new person's way of doing one looks like
            it. With ``n`` training subjects, its odds are multiplied by ``n / (n + background_doubt)``.

    Attributes:
        step: The samples in one step.
    """

    def __init__(
        self,
        lookahead_s: float | None = None,
        step_s: float = 0.125,
        example_s: float = 64.0,
        piece_s: Sequence[float] = (3.0, 24.0),
        cut_share: float = 0.1,
        whole_share: float = 0.3,
        background_doubt: float = 3.0,
        **network: Any,
    ) -> None:
        super().__init__(**network)
        require(lookahead_s is None or 0 <= lookahead_s < math.inf, "model.lookahead_s must be from 0, or null.")
        require(0 < step_s <= example_s / 8 < math.inf, "model.step_s must be positive, and model.example_s 8 steps.")
        require(
            len(piece_s) == 2 and 0 < piece_s[0] <= piece_s[1] < math.inf,
            f"model.piece_s must be the least and the most seconds, as in [3,24], not {piece_s}.",
        )
        for name, share in (("cut_share", cut_share), ("whole_share", whole_share)):
            require(0 <= share <= 1, f"model.{name} must be from 0 to 1, not {share}.")
        require(0 <= background_doubt < math.inf, f"model.background_doubt must be from 0, not {background_doubt}.")
        require(
            not (self.canonical_frame or self.discriminant_share),
            "The canonical frame and model.discriminant are for whole windows, and a dense model has none.",
        )
        self.lookahead_s = lookahead_s
        self.step_s = step_s
        self.background_doubt = background_doubt
        self.splicing = Splicing(example_s, piece_s, cut_share, whole_share)

    def build(self) -> None:
        encoder, head = self.chosen_parts()
        if not (encoder and head):
            raise HarlabError("A dense network needs an encoder and a head, as in encoder=local head=context.")
        self.frame = nn.Identity()
        self.encoder = self.make_part(encoder)
        self._stride, self._lost = self._measure_encoder()
        self._pooled = max(1, round(self.step_s * self.signature.rate_hz / self._stride))
        self.step = self._stride * self._pooled
        self._delay, self._left_ahead = 0, None
        if self.lookahead_s is not None:
            allowed = int(self.lookahead_s * self.signature.rate_hz / self.step + 1e-6)
            needed = self._bounded(self._measure_reach(self.encode), "encoder").ahead
            self._delay, self._left_ahead = max(0, needed - allowed), max(0, allowed - needed)
        self.head = self.make_part(head, after_encoder=True)
        width, steps = self.encoded_shape()
        with self.predicting():
            found = tuple(self.head(torch.zeros(2, width, steps)).shape)
        require(
            found == (2, self.n_classes, steps),
            f"A dense model's head must give (n, n_classes, steps), which is {(2, self.n_classes, steps)} here. This "
            f"one gave {found}. Use head=context.",
        )
        if self.lookahead_s is not None:
            require(
                self._bounded(self.reach, "head").ahead <= allowed,
                "The head reads further ahead than model.lookahead_s. Its argument `ahead` says how far it may.",
            )

    @property
    def facts(self) -> dict[str, Any]:
        if not hasattr(self, "step"):
            return super().facts
        return super().facts | {"step_s": self.step / self.signature.rate_hz, "ahead": self._left_ahead}

    def _measure_encoder(self) -> tuple[int, int]:
        """The samples between its steps, and how many steps it loses at the ends for want of padding."""

        def steps(length: int) -> int:
            found = self._encoded(torch.zeros(1, len(self.signature.channel_names), length))
            require(found.ndim == 3, f"An encoder must give (n, width, steps). This one gave {tuple(found.shape)}.")
            return found.shape[2]

        length = self.signature.length
        with self.predicting():
            gained = steps(5 * length) - steps(length)
            require(gained > 0, "A dense model needs an encoder that gives more steps for a longer input.")
            stride = round(4 * length / gained)
            return stride, (n := -(-length // stride)) - steps(n * stride)

    def _measure_reach(self, function: Any) -> Reach | None:
        """By how far a step of NaN spreads. ``None`` if it spreads without bound, as through a mean over all time."""
        half = 2 * self.signature.length // self.step
        x = torch.zeros(1, len(self.signature.channel_names), (2 * half + 1) * self.step)
        x[..., half * self.step : (half + 1) * self.step] = torch.nan
        with self.predicting():
            spread = function(x, None)[0].isnan().any(dim=0).nonzero()[:, 0].tolist()
        if not spread or spread[0] == 0 or spread[-1] == 2 * half:
            return None
        return Reach(max(0, spread[-1] - half), max(0, half - spread[0]))

    @staticmethod
    def _bounded(reach: Reach | None, part: str) -> Reach:
        if reach is None:
            raise HarlabError(
                f"model.lookahead_s needs parts that read a bounded time around each step, and this {part} reads "
                "all that it is given. Choose another, or raise model.example_s."
            )
        return reach

    @cached_property
    def reach(self) -> Reach | None:
        return self._measure_reach(lambda x, _: self(x.to(self.device)))

    def reach_and_steps_at_once(self, most: int) -> tuple[Reach, int]:
        """For a long stream, in parts. A network that reads all that it is given gets what it got in training."""
        quarter = self.signature.length // self.step // 4
        return (self.reach, most) if self.reach else (Reach(quarter, quarter), 2 * quarter)

    def _encoded(self, x: Tensor) -> Tensor:
        return self.encoder(x if takes_sensor_units(self.encoder) else self.scale(x))

    def encode(self, x: Tensor, lengths: Tensor | None = None) -> Tensor:
        """One step for every ``step`` samples. A last part of a step is filled up with the last sample."""
        n_steps = (x.shape[2] + self.step - 1) // self.step
        if torch.compiler.is_exporting() or self._lost > 0 or x.shape[2] % self.step:
            samples = torch.arange((n_steps + max(0, self._lost)) * self.step, device=x.device)
            x = x.index_select(2, (samples - max(0, self._lost) // 2 * self._stride).clamp(0, x.shape[2] - 1))
        steps = self._encoded(x)
        if self._pooled > 1:
            steps = functional.avg_pool1d(steps, self._pooled)
        if self._delay:
            steps = functional.pad(steps, (self._delay, 0))
        return steps.narrow(2, 0, n_steps)

    def confidence(self, scores: Tensor) -> Tensor:
        trust = self.signature.n_subjects / (self.signature.n_subjects + self.background_doubt)
        odds = super().confidence(scores).movedim(1, -1)
        odds = odds * odds.new_tensor([trust if name == BACKGROUND else 1.0 for name in self.signature.classes])
        return (odds / odds.sum(dim=-1, keepdim=True)).movedim(-1, 1)

    def scores_of_windows(self, x: Tensor) -> Tensor:
        return self(x)

    def scores_and_embedding(self, x: Tensor, lengths: Tensor | None) -> tuple[Tensor, Tensor]:
        """Both have a last axis of steps. The embedding is the head's last layer if that is known, else its input."""
        steps = self.encode(x)
        if type(self).forward is not Network.forward:
            return self(x), steps
        if isinstance(self.head, ContextHead):
            hidden = self.head.hidden(steps)
            return self.head.scores(hidden)[:, :, 0], hidden[:, :, 0]
        return self.classify(steps), steps

    def _by_step(self, batch: Batch) -> Batch:
        """With the label of each step's middle sample."""
        length = batch.y.shape[1]
        middles = (torch.arange(0, length, self.step, device=batch.y.device) + self.step // 2).clamp(max=length - 1)
        batch = batch.replace(y=batch.y[:, middles].flatten())
        if batch.mixed_y is None or batch.mixed_share is None:
            return batch
        return batch.replace(
            mixed_y=batch.mixed_y[:, middles].flatten(), mixed_share=batch.mixed_share.repeat_interleave(len(middles))
        )

    def as_rows(self, scores: Tensor, batch: Batch) -> tuple[Tensor, Batch]:
        return (scores, batch) if scores.ndim == 2 else (scores.mT.flatten(0, 1), self._by_step(batch))
