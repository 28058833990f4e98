"""Exact k-nearest neighbours on standardised signals, under DTW or the soft-DTW divergence."""

from collections.abc import Sequence

import numpy as np
import torch

from harlab.distances import dtw_path, nearest_dtw, pairwise_dtw, pairwise_soft_dtw
from harlab.distances.dtw import slopes
from harlab.distances.inputs import check_band, check_gamma
from harlab.errors import check_choice, check_count, require
from harlab.features.examples import Examples
from harlab.models.barycentre import barycentre
from harlab.models.contract import OnePassModel
from harlab.models.contract.matching import Match, Signals, styles, unpadded, vote
from harlab.networks.layers import ChannelScale


class DtwNeighbours(OnePassModel):
    """The ``k`` nearest training windows vote.

    Between segments of unequal length, a distance is divided by their mean length, or short ones would always win.

    Args:
        distance: ``dtw``, ``independent`` (DTW channel by channel) or ``soft`` (the soft-DTW divergence).
        band: The Sakoe–Chiba radius in samples, or ``None``.
        derivative: Compare slopes rather than values.
        barycentres: Keep this many soft-DTW barycentres for each class in place of the training windows.
    """

    reads = "signals"
    ragged = True
    can_explain = True

    def __init__(
        self,
        k: int = 1,
        distance: str = "dtw",
        gamma: float = 10.0,
        band: int | None = None,
        derivative: bool = False,
        barycentres: int | None = None,
    ) -> None:
        super().__init__()
        check_count("model.k", k)
        require(
            barycentres is None or barycentres >= 1, f"model.barycentres must be at least 1 or null, not {barycentres}."
        )
        check_choice("model.distance", distance, ["dtw", "independent", "soft"])
        check_gamma(gamma)
        check_band(band)
        self.k = k
        self.distance = distance
        self._mode = "independent" if distance == "independent" else "dependent"
        self.gamma = gamma
        self.band = band
        self.derivative = derivative
        self.barycentres = barycentres

    def idle_settings(self, channel_names: Sequence[str]) -> dict[str, str]:
        return (
            {} if self.distance == "soft" or self.barycentres else {"gamma": "it is for distance=soft and barycentres"}
        )

    def build(self) -> None:
        self.scale = ChannelScale(len(self.signature.channel_names))

    def learn(self, train: Examples) -> None:
        self.scale.fit(train.x, train.lengths)
        self.references_ = self._compared(train.x, train.lengths)
        self.labels_ = train.y
        if self.barycentres:
            members = [[self.references_[row] for row in np.flatnonzero(train.y == k)] for k in range(self.n_classes)]
            groups = [
                (label, [signals[row] for row in rows])
                for label, signals in enumerate(members)
                for rows in styles(signals, self.barycentres, self.signature.seed)
            ]
            centres = [barycentre(signals, self.gamma, self.band) for _, signals in groups]
            self.references_ = np.stack(centres) if self.signature.equal_lengths else centres
            self.labels_ = np.array([label for label, _ in groups])
        require(self.k <= len(self.labels_), f"There are only {len(self.labels_)} references. Lower model.k.")

    def _compared(self, x: np.ndarray, lengths: np.ndarray) -> Signals:
        scaled = unpadded(self.scale(torch.from_numpy(x)).numpy(), lengths)
        if not self.derivative:
            return scaled
        return [slopes(one[None])[0] for one in scaled] if isinstance(scaled, list) else slopes(scaled)

    def _nearest(self, queries: Signals) -> np.ndarray:
        if self.distance == "dtw" and self.signature.equal_lengths and not isinstance(queries, list):
            return nearest_dtw(queries, self.references_, self.k, band=self.band)[0]
        if self.distance == "soft":
            distances = pairwise_soft_dtw(queries, self.references_, gamma=self.gamma, band=self.band, divergence=True)
        else:
            distances = pairwise_dtw(queries, self.references_, band=self.band, mode=self._mode)
        lengths = [np.array([one.shape[1] for one in signals]) for signals in (queries, self.references_)]
        distances = distances / np.add.outer(*lengths)
        return np.argsort(distances, axis=1, kind="stable")[:, : self.k]

    def scores(self, x: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        return vote(self.labels_[self._nearest(self._compared(x, lengths))], self.n_classes)

    def explain(self, window: np.ndarray) -> Match:
        """The nearest reference of the predicted class, for one ``(channels, time)`` window."""
        query = self._compared(window[None], np.array([window.shape[1]]))
        nearest = self._nearest(query)[0]
        label = int(vote(self.labels_[nearest][None], self.n_classes).argmax())
        reference = self.references_[nearest[self.labels_[nearest] == label][0]]
        path, _ = dtw_path(query[0], reference, band=self.band)
        kind = "barycentre" if self.barycentres else "neighbour"
        return Match(query[0], reference, self.signature.classes[label], kind, path)
