"""What a network with the soft-DTW head does beyond its layers: it starts its prototypes, and shows its matches.

A prototype is a sequence of encoded steps, which cannot be drawn. Each is therefore shown as its *exemplar*: the
training window of its class that lies nearest to it.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import torch
from torch import Tensor

from harlab._support.rows import evenly_spaced
from harlab.distances import dtw_path
from harlab.features.examples import Examples
from harlab.models.contract.matching import Match, styles, unpadded
from harlab.networks.softdtw_head import SoftDtwHead

if TYPE_CHECKING:
    from harlab.models.assembled import Network

_MOST_CLUSTERED = 500  # of each class, for its first prototypes
_MOST_CANDIDATES = 64  # of each class, for its exemplars


@dataclass
class Prototypes:
    network: "Network"
    head: SoftDtwHead

    def _compared(self, signals: np.ndarray, lengths: np.ndarray) -> Tensor:
        network = self.network
        x = torch.as_tensor(signals, device=network.device).to(network.dtype)
        return self.head.compared(network.encode(x, torch.as_tensor(lengths, device=network.device)))

    def _standardised(self, signals: np.ndarray) -> np.ndarray:
        network = self.network
        return network.scale(network.frame(torch.as_tensor(signals, device=network.device))).float().cpu().numpy()

    @torch.no_grad()
    def start(self, train: Examples) -> list[np.ndarray]:
        """Set them to the central windows of each class's styles, and return those."""
        train = train.evenly(_MOST_CLUSTERED)
        rows: list[int] = []
        for members in (np.flatnonzero(train.y == label) for label in range(self.network.n_classes)):
            own = train.take(members)
            scaled = unpadded(self._standardised(own.x), own.lengths)
            central = [group[0] for group in styles(scaled, self.head.per_class, self.network.signature.seed)]
            rows.extend(members[np.resize(central, self.head.per_class)])
        first = train.take(np.array(rows))
        self.head.prototypes.copy_(self._compared(first.x, first.lengths))
        return [train.segments.signal(row) for row in rows]

    def exemplars(self, train: Examples) -> list[np.ndarray]:
        found = []
        with self.network.predicting():
            for label in range(self.network.n_classes):
                candidates = train.take(evenly_spaced(np.flatnonzero(train.y == label), at_most=_MOST_CANDIDATES))
                closeness = self.head.closeness(self._compared(candidates.x, candidates.lengths))[:, label]
                found += [candidates.segments.signal(row) for row in closeness.argmax(dim=0).tolist()]
        return found

    def match(self, window: np.ndarray, exemplars: list[np.ndarray]) -> Match:
        network = self.network
        with network.predicting():
            label = int(network(torch.as_tensor(window[None], device=network.device).to(network.dtype)).argmax())
            steps = self._compared(window[None], np.array([window.shape[1]]))
            exemplar = exemplars[label * self.head.per_class + int(self.head.closeness(steps)[0, label].argmax())]
            its_steps = self._compared(exemplar[None], np.array([exemplar.shape[1]]))
            path, _ = dtw_path(steps[0].float().cpu().numpy(), its_steps[0].float().cpu().numpy(), band=self.head.band)
            samples = path * [window.shape[1], exemplar.shape[1]] // steps.shape[2]
            shown, reference = (self._standardised(x[None])[0] for x in (window, exemplar))
        return Match(shown, reference, network.signature.classes[label], "prototype", samples)
