"""The stage that adapting adds: it changes a model's probabilities near the windows that one person gave.

It is Gaussian-process regression of what the log-probabilities lack, over the model's embedding. Far from those
windows it is zero, so whatever the person did not show is judged as before.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from scipy.linalg import solve
from torch import Tensor
from torch.nn import functional

FLOOR = 1e-3  # added to a probability before its logarithm, so that no verdict is beyond correction
NOISE = 0.1  # the variance of a target, as a share of the kernel's


def directions(embedding: Tensor) -> Tensor:
    """Centred and of length 1 along the last axis, so that the product of two is their correlation."""
    return functional.normalize(embedding - embedding.mean(dim=-1, keepdim=True), dim=-1)


@dataclass(frozen=True, eq=False)
class Correction:
    """A weighted sum of kernels, added to the log-probabilities.

    Attributes:
        anchors: ``(n, width)``, the :func:`directions` of the person's windows.
        weights: ``(n, classes)``.
        radius: The loss of correlation over which a window's influence falls to 1/e.
    """

    anchors: Tensor
    weights: Tensor
    radius: float

    @classmethod
    def fit(cls, embedding: np.ndarray, lacking: np.ndarray, radius: float) -> "Correction":
        """The correction that adds about ``lacking`` to the floored log-probabilities of these windows."""
        anchors = directions(torch.from_numpy(embedding)).half().float()  # as they are stored
        kernel = ((anchors @ anchors.T - 1) / radius).exp().double().numpy()
        weights = solve(kernel + NOISE * np.eye(len(kernel)), lacking, assume_a="pos")
        return cls(anchors, torch.tensor(weights, dtype=torch.float32), radius)

    def __call__(self, probabilities: Tensor, embedding: Tensor) -> Tensor:
        """The last axes are the classes and the embedding's width."""
        kernel = ((directions(embedding) @ self.anchors.T - 1) / self.radius).exp()
        floored = ((probabilities + FLOOR).log() + kernel @ self.weights).softmax(dim=-1)
        shares = (floored * (1 + FLOOR * self.weights.shape[1]) - FLOOR).clamp(min=0)
        return shares / shares.sum(dim=-1, keepdim=True)

    def state(self) -> dict[str, Any]:
        return {"anchors": self.anchors.half(), "weights": self.weights, "radius": self.radius}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Correction":
        return cls(state["anchors"].float(), state["weights"], state["radius"])
