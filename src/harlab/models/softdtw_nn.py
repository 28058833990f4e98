"""``model=softdtw_nn``: an encoder with the soft-DTW head, which can show the match behind each decision.

A prototype is a sequence of encoded steps, which cannot be drawn. Each is therefore shown as its *exemplar*: the
training window of its class that lies nearest to it.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from harlab._support.parts import Part
from harlab.distances import dtw_path
from harlab.errors import HarlabError, check_choice, check_count
from harlab.features.examples import Examples
from harlab.models.assembled import Network
from harlab.models.contract.matching import Match, styles, unpadded
from harlab.networks.softdtw_head import SoftDtwHead
from harlab.networks.transplant import Transplant

_MOST_CLUSTERED = 500  # of each class, for its first prototypes
_MOST_CANDIDATES = 64  # of each class, for its exemplars


class SoftDtwNeighbours(Network):
    """The arguments describe its own two parts, which stand in for any that the settings do not choose.

    Args:
        prototypes: For each class.
        embedding: Replaces the chosen encoder by ``none``, by ``channels`` (one learned weight each) or by ``conv``
            (three convolutions). ``None`` keeps it.
        width: The channels of ``conv``. The head compares half as many.
        gamma: The softness of the alignment.
        band: The Sakoe–Chiba radius in encoded steps, or ``None``.
    """

    def __init__(
        self,
        prototypes: int = 2,
        embedding: str | None = "conv",
        width: int = 64,
        gamma: float = 1.0,
        band: int | None = None,
        **training: Any,
    ) -> None:
        super().__init__(**training)
        check_count("model.prototypes", prototypes)
        check_count("model.width", width, 2)
        check_choice("model.embedding", embedding, ["none", "channels", "conv", None])
        self.per_class = prototypes
        self.embedding = embedding
        self.width = width
        self.gamma = gamma
        self.band = band

    def chosen_parts(self) -> tuple[Part | None, Part]:
        encoder, head = super().chosen_parts()
        arguments = {"prototypes": self.per_class, "gamma": self.gamma, "band": self.band}
        head = head or Part("head", "harlab.networks.softdtw_head.SoftDtwHead", arguments)
        if self.embedding is None or (encoder and encoder.is_a(Transplant)):
            return encoder, head
        own = {
            "none": Part("encoder", "torch.nn.Identity"),
            "channels": Part("encoder", "harlab.networks.channel_weights.ChannelWeights"),
            "conv": Part("encoder", "harlab.networks.convnet.ConvEncoder", {"widths": [self.width] * 3}),
        }
        if head.is_a(SoftDtwHead):
            projection = self.width // 2 if self.embedding == "conv" else None
            plain = {"projection": projection, "max_steps": None, "dropout": 0.0}
            head = replace(head, arguments={**head.arguments, **plain})
        return own[self.embedding], head

    @property
    def can_explain(self) -> bool:
        return isinstance(getattr(self, "head", None), SoftDtwHead)

    def _projected(self, head: SoftDtwHead, signals: np.ndarray, lengths: np.ndarray) -> Tensor:
        x = torch.as_tensor(signals, device=self.device).to(self.dtype)
        return head.compared(self.encode(x, torch.as_tensor(lengths, device=self.device)))

    @torch.no_grad()
    def learn(self, train: Examples) -> None:
        """The prototypes start as the central windows of each class's styles."""
        super().learn(train)
        if not isinstance(head := self.head, SoftDtwHead):
            return
        train = train.evenly(_MOST_CLUSTERED)
        rows: list[int] = []
        for members in (np.flatnonzero(train.y == label) for label in range(self.n_classes)):
            own = train.take(members)
            scaled = unpadded(self.scale(self.frame(torch.from_numpy(own.x))).numpy(), own.lengths)
            central = [group[0] for group in styles(scaled, head.per_class, self.signature.seed)]
            rows.extend(members[np.resize(central, head.per_class)])
        first = train.take(np.array(rows))
        head.prototypes.copy_(self._projected(head, first.x, first.lengths))
        self.exemplars_ = [train.segments.signal(row) for row in rows]

    @torch.no_grad()
    def conclude(self, train: Examples) -> None:
        if not isinstance(head := self.head, SoftDtwHead):
            return
        was_training = self.training
        self.eval()
        self.exemplars_ = []
        for label in range(self.n_classes):
            members = np.flatnonzero(train.y == label)
            candidates = train.take(members[:: -(-len(members) // _MOST_CANDIDATES)])
            closeness = head.closeness(self._projected(head, candidates.x, candidates.lengths))[:, label]
            self.exemplars_ += [candidates.segments.signal(row) for row in closeness.argmax(dim=0).tolist()]
        self.train(was_training)

    @torch.no_grad()
    def explain(self, window: np.ndarray) -> Match:
        """For one ``(channels, time)`` window: the predicted class's nearest prototype, and the alignment with it."""
        if not isinstance(head := self.head, SoftDtwHead):
            raise HarlabError("Only a network with head=softdtw has a match to show.")
        self.eval()
        steps = self._projected(head, window[None], np.array([window.shape[1]]))
        closeness = head.closeness(steps)[0]
        label = int(closeness.logsumexp(dim=1).argmax())
        exemplar = self.exemplars_[label * head.per_class + int(closeness[label].argmax())]
        its_steps = self._projected(head, exemplar[None], np.array([exemplar.shape[1]]))
        path, _ = dtw_path(steps[0].float().cpu().numpy(), its_steps[0].float().cpu().numpy(), band=head.band)
        samples = path * [window.shape[1], exemplar.shape[1]] // steps.shape[2]
        shown = [
            self.scale(self.frame(torch.as_tensor(x[None], device=self.device)))[0].float().cpu().numpy()
            for x in (window, exemplar)
        ]
        return Match(shown[0], shown[1], self.signature.classes[label], "prototype", samples)

    @torch.no_grad()
    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Format 1 kept the prototypes as standardised signals. Encoded once, they give the same scores."""
        if (signals := checkpoint["state_dict"].get("prototypes")) is not None:
            assert isinstance(self.head, SoftDtwHead)
            renamed = {"embed.3.": "head.project.0.", "embed.4.": "head.project.1.", "embed.": "encoder."}
            weights = {"head.prototypes": self.head.prototypes}
            for name, value in checkpoint["state_dict"].items():
                old = next((prefix for prefix in renamed if name.startswith(prefix)), None)
                weights[renamed[old] + name.removeprefix(old) if old else name] = value
            del weights["prototypes"]
            weights["head.log_sharpness"] = weights.pop("log_sharpness")
            self.load_state_dict(weights)
            self.eval()
            checkpoint["state_dict"] = weights | {"head.prototypes": self.head.project(self.encoder(signals))}
            spread = torch.where(self.scale.gain > 0, 1 / self.scale.gain, 0)
            self.exemplars_ = list((signals * spread + self.scale.mean).numpy())
        super().on_load_checkpoint(checkpoint)
