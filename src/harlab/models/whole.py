"""The base of models that classify whole recordings of any length."""

from collections.abc import Iterator, Sequence

import numpy as np

from harlab.errors import check_choice
from harlab.features.body import FORMS, body_signal, can_mirror, inertial_scale
from harlab.features.examples import Examples
from harlab.models.contract import OnePassModel
from harlab.recordings.channels import vectors


class WholeRecordingModel(OnePassModel):
    """Inertial channels become z-scores, and quaternions become poses relative to the torso.

    Args:
        pose: ``directions`` or ``quaternions``.
        mirror: Also train on each recording with left and right exchanged, if it has poses of both sides.
    """

    reads = "signals"
    ragged = True

    def __init__(self, pose: str = "directions", mirror: bool = True) -> None:
        super().__init__()
        check_choice("model.pose", pose, FORMS)
        self.pose, self.mirror = pose, mirror

    def idle_settings(self, channel_names: Sequence[str]) -> dict[str, str]:
        idle = {} if vectors(channel_names, "quat") else {"pose": "the data has no quaternions"}
        return idle if can_mirror(channel_names) else idle | {"mirror": "the data is not poses of both sides"}

    def body(self, signal: np.ndarray, mirror: bool = False) -> np.ndarray:
        scaled = (signal - self.mean_) / self.deviation_
        return body_signal(scaled, self.signature.channel_names, self.pose, mirror)

    def training_bodies(self, train: Examples) -> Iterator[tuple[int, np.ndarray]]:
        """Fit the scale, then yield each training recording with its class, class by class."""
        self.mean_, self.deviation_ = inertial_scale(train.segments)
        sides = [False, True] if self.mirror and can_mirror(self.signature.channel_names) else [False]
        for row in np.argsort(train.y, kind="stable"):
            signal = train.segments.signal(row)
            yield from ((int(train.y[row]), self.body(signal, side)) for side in sides)

    def score_one(self, body: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def scores(self, x: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        return np.array([self.score_one(self.body(signal[:, :n])) for signal, n in zip(x, lengths, strict=True)])
