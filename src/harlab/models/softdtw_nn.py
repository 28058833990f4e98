"""A soft nearest-neighbour rule over learned prototypes, trained end to end through soft-DTW.

A class scores log Σ exp(−D / τ) over its prototypes, where D is the soft-DTW divergence per time step between
the embedded window and the embedded prototype, and τ is learned. Prototypes are signals, which start as
training windows, so they can be plotted.
"""

import math
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from harlab.distances import dtw_path, pairwise_soft_dtw
from harlab.distances.inputs import check_band, check_gamma
from harlab.errors import check_choice, check_count, require
from harlab.features.examples import Examples
from harlab.models.layers import convolution
from harlab.models.matching import Match, styles
from harlab.models.signal_network import SignalNetwork

_INITIAL_SHARPNESS = 4.0


class SoftDtwNeighbours(SignalNetwork):
    """Learned prototypes, compared in a learned embedding.

    Args:
        prototypes: For each class.
        embedding: ``none``, ``channels`` (one learned weight each) or ``conv`` (a small strided encoder).
        width: The encoder's channels. It puts out half as many, at an eighth of the rate.
        band: The Sakoe–Chiba radius in embedded steps, or ``None``.
    """

    def __init__(
        self,
        prototypes: int = 2,
        embedding: str = "conv",
        width: int = 64,
        gamma: float = 1.0,
        band: int | None = None,
        **training: Any,
    ) -> None:
        super().__init__(**training)
        check_count("model.prototypes", prototypes)
        check_count("model.width", width, 2)
        check_choice("model.embedding", embedding, ["none", "channels", "conv"])
        check_gamma(gamma)
        check_band(band)
        self.per_class = prototypes
        self.embedding = embedding
        self.width = width
        self.gamma = gamma
        self.band = band

    def build(self) -> None:
        channels = len(self.signature.channel_names)
        width = self.width
        self.prototypes = nn.Parameter(torch.zeros(self.n_classes * self.per_class, channels, self.signature.length))
        self.log_sharpness = nn.Parameter(torch.tensor(math.log(_INITIAL_SHARPNESS)))
        self.embed: nn.Module = nn.Identity()
        if self.embedding == "channels":
            self.embed = nn.Conv1d(channels, channels, 1, groups=channels, bias=False)
            nn.init.ones_(self.embed.weight)
        elif self.embedding == "conv":
            self.embed = nn.Sequential(
                convolution(channels, width, 5, stride=2),
                convolution(width, width, 5, stride=2),
                convolution(width, width, 5, stride=2),
                nn.Conv1d(width, width // 2, 1, bias=False),
                nn.BatchNorm1d(width // 2),
            )

    @torch.no_grad()
    def learn(self, train: Examples) -> None:
        super().learn(train)
        for label, prototypes in enumerate(self.prototypes.split(self.per_class)):
            signals = self.scale(torch.from_numpy(train.x[train.y == label]))
            central = [rows[0] for rows in styles(signals.numpy(), self.per_class, self.signature.seed)]
            prototypes.copy_(signals[np.resize(central, self.per_class)])

    def _embedded(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Together, so that batch normalisation treats windows and prototypes alike."""
        both = self.embed(torch.cat([self.scale(x), self.prototypes]))
        require(both.isfinite().all(), "Training diverged: the embedding is not finite. Lower model.optimizer.lr.")
        both = both / math.sqrt(both.shape[1])
        return both[: len(x)], both[len(x) :]

    def _closeness(self, windows: Tensor, prototypes: Tensor) -> Tensor:
        divergence = pairwise_soft_dtw(windows, prototypes, gamma=self.gamma, band=self.band, divergence=True)
        return (-self.log_sharpness.exp() / windows.shape[2] * divergence).unflatten(1, (-1, self.per_class))

    def forward(self, x: Tensor, lengths: Tensor) -> Tensor:
        return self._closeness(*self._embedded(x)).logsumexp(dim=2)

    @torch.no_grad()
    def explain(self, window: np.ndarray) -> Match:
        """The nearest prototype of the predicted class, for one ``(channels, time)`` window."""
        self.eval()
        x = torch.as_tensor(window[None], device=self.device)
        embedded, prototypes = self._embedded(x)
        closeness = self._closeness(embedded, prototypes)[0]
        label = int(closeness.logsumexp(dim=1).argmax())
        nearest = label * self.per_class + int(closeness[label].argmax())
        path, _ = dtw_path(embedded[0].cpu().numpy(), prototypes[nearest].cpu().numpy(), band=self.band)
        stride = 8 if self.embedding == "conv" else 1
        scaled = self.scale(x)[0].cpu().numpy()
        prototype = self.prototypes[nearest].detach().cpu().numpy()
        return Match(scaled, prototype, self.signature.classes[label], "prototype", path * stride)
