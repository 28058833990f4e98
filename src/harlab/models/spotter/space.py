"""The space in which steps are compared: the views, scaled so that each counts alike, around the training mean."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harlab._support.rows import evenly_spaced
from harlab.models.spotter.views import N_VIEWS
from harlab.recordings.channels import Channel

_COMPRESSION = 2.0  # so that how hard a person moves counts less than how
_COMPONENTS = 16  # of an encoder's output
_MOST_FITTED = 20_000  # steps
_LEAST_SPREAD = 1e-6


@dataclass
class Space:
    """Its first rows are the levels of the channels.

    Attributes:
        gains: For each row of the signals' views. The axes of one kind of sensor share theirs, or a still axis's noise
            would count as much as a movement.
        axes: From an encoder's output to its principal components, which together count as one view.
    """

    gains: np.ndarray
    axes: np.ndarray
    centre: np.ndarray

    @classmethod
    def fit(cls, views: np.ndarray, channel_names: Sequence[str]) -> "Space":
        views = views[:, evenly_spaced(np.arange(views.shape[1]), at_most=_MOST_FITTED)].astype(float)
        signals, encoded = np.split(views, [N_VIEWS * len(channel_names)])
        sensors = np.array([Channel.parse(name).sensor for name in channel_names])
        alike = sensors[:, None] == sensors
        spreads = np.sqrt(signals.var(axis=1).reshape(N_VIEWS, -1) @ alike / alike.sum(axis=0)).flatten()
        gains = (spreads > _LEAST_SPREAD) / np.maximum(spreads, _LEAST_SPREAD)
        space = cls(gains[:, None], _principal_axes(encoded, len(channel_names)), np.zeros((1, 1)))
        space.centre = space(views).mean(axis=1, keepdims=True, dtype=float)
        return space

    def __call__(self, views: np.ndarray) -> np.ndarray:
        signals, encoded = np.split(views, [len(self.gains)])
        levels, others = np.split(signals * self.gains, [len(self.gains) // N_VIEWS])
        compressed = np.arcsinh(_COMPRESSION * others) / np.arcsinh(_COMPRESSION)
        return (np.concatenate([levels, compressed, self.axes @ encoded]) - self.centre).astype(np.float32)


def _principal_axes(encoded: np.ndarray, total_variance: float) -> np.ndarray:
    if not len(encoded):
        return np.empty((0, 0))
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(encoded, bias=True)))
    kept = max(variances[-_COMPONENTS:].sum(), _LEAST_SPREAD**2)
    return axes[:, -_COMPONENTS:].T * np.sqrt(total_variance / kept)
