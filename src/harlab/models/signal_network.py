"""The base of networks that read signals, and the short way to write a whole network in one class."""

from collections import OrderedDict
from typing import Any

import torch
from torch import Tensor, nn

from harlab.features.examples import Examples
from harlab.models.contract import Signature
from harlab.models.gradient import GradientModel
from harlab.networks.layers import ChannelScale

VALUES_FOR_A_SCALE = 1 << 22


class SignalNetwork(GradientModel):
    """A subclass writes ``build`` and ``forward``. ``self.scale`` standardises the channels for it.

    Args:
        augmentation: A transform that comes before those of the ``augmentation`` group.
    """

    reads = "signals"
    values_per_batch = 1 << 18  # a network's layers are many times as large as its input, and should stay in the cache

    def __init__(self, augmentation: nn.Module | None = None, **training: Any) -> None:
        super().__init__(**training)
        self.augmentation = augmentation

    def bind(self, signature: Signature) -> None:
        self.scale = ChannelScale(len(signature.channel_names))
        super().bind(signature)
        if self.augmentation:
            self.augmentation.channel_names = signature.channel_names  # type: ignore[assignment]
            self.transforms = nn.Sequential(
                OrderedDict(first=self.augmentation, **dict(self.transforms.named_children()))
            )

    def learn(self, train: Examples) -> None:
        sample = train.thinned(VALUES_FOR_A_SCALE)
        self.scale.fit(sample.x, sample.lengths)

    def scores_of_windows(self, x: Tensor) -> Tensor:
        """``forward`` for windows without padding, with no branch on their values, so that it can be exported."""
        return self(x, torch.full((x.shape[0],), x.shape[2], device=x.device))
