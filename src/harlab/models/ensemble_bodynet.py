"""``model=ensemble_bodynet``: the ensemble and a network, which err on different windows."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import torch
from scipy.special import softmax
from torch import Tensor

from harlab._support.fitted import fitted_state, restore_state
from harlab.features.examples import Examples
from harlab.features.invariant import InvariantFeatures
from harlab.features.preparation import Preparation
from harlab.models.assembled import WITHOUT_OPTIONAL, Network
from harlab.models.ensemble import Ensemble
from harlab.recordings.channels import Channel
from harlab.segments.segments import Segments


class EnsembleWithNetwork(Network):
    """The mean of the two's probabilities. The network trains first, and the ensemble, with its defaults, joins it.

    They count equally, since weights from held-out subjects would cost three more networks.
    """

    is_plain_torch = False

    def __init__(self, **network: Any) -> None:
        super().__init__(**network)
        self.ensemble_: dict[str, Any] | None = None

    def _unfitted(self) -> tuple[Preparation, Ensemble]:
        extractor = InvariantFeatures(convolutions=500)
        ensemble = Ensemble()
        ensemble.bind(replace(self.signature, feature_names=extractor.names(self.signature.channel_names)))
        return Preparation(
            extractor, compress=True, scaling="standard", clip=3.0, canonical_frame=self.canonical_frame
        ), ensemble

    def conclude(self, train: Examples) -> None:
        super().conclude(train)
        if self.ensemble_ is None:
            preparation, ensemble = self._unfitted()
            assert preparation.extractor
            examples = preparation.extractor(train.segments, self._as_in_training(train.segments))
            ensemble.learn(preparation.fit_transform(examples))
            self.ensemble_ = {"preparation": preparation.state(), "model": fitted_state(ensemble)}

    def _as_in_training(self, segments: Segments) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The signals, with each optional sensor absent as often as it was for the network."""
        rng = np.random.default_rng(self.signature.seed)
        sensors = np.array([Channel.parse(name).sensor for name in segments.channel_names])
        for rows in segments.batches():
            signals = segments.take(rows).signals()
            for sensor in self.optional_sensors:
                signals[np.ix_(rng.random(len(rows)) < WITHOUT_OPTIONAL, sensors == sensor)] = 0
            yield rows, signals

    @cached_property
    def _member(self) -> tuple[Preparation, Ensemble]:
        assert self.ensemble_
        preparation, ensemble = self._unfitted()
        preparation.restore(self.ensemble_["preparation"])
        restore_state(ensemble, self.ensemble_["model"])
        return preparation, ensemble

    def forward(self, x: Tensor, lengths: Tensor | None = None) -> Tensor:
        scores = super().forward(x, lengths)
        if self.training or self.ensemble_ is None:
            return scores
        sizes = np.full(len(x), x.shape[2]) if lengths is None else lengths.cpu().numpy()
        preparation, ensemble = self._member
        examples = Examples.of_signals(
            x.float().cpu().numpy(), sizes, self.signature.channel_names, self.signature.rate_hz
        )
        features = preparation.transform(preparation.extract(examples.segments))
        theirs = torch.as_tensor(softmax(ensemble.scores(features.x, sizes), axis=1)).float().to(x.device)
        return ((super().confidence(scores) + theirs) / 2).clamp(min=1e-30).log()

    def confidence(self, scores: Tensor) -> Tensor:
        return super().confidence(scores) if self.ensemble_ is None else scores.float().softmax(dim=1)
