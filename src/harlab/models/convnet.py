"""A compact convolutional network, and the file to copy for an architecture of your own.

``build`` makes the layers and ``forward`` gives class scores. Training, augmentation, metrics, checkpoints and
prediction come from the base class. ``conf/model/convnet.yaml`` holds the settings.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from torch import Tensor, nn

from harlab.models.layers import convolution
from harlab.models.signal_network import SignalNetwork


class ConvNet(SignalNetwork):
    """Strided convolutions, each of which halves the rate, then the mean over time and a linear layer."""

    def __init__(
        self, widths: Sequence[int] = (64, 64, 128, 128), size: int = 5, dropout: float = 0.2, **training: Any
    ) -> None:
        super().__init__(**training)
        self.widths = widths
        self.size = size
        self.dropout = dropout

    def build(self) -> None:
        widths = [len(self.signature.channel_names), *self.widths]
        self.encoder = nn.Sequential(*(convolution(a, b, self.size, stride=2) for a, b in pairwise(widths)))
        self.head = nn.Sequential(nn.Dropout(self.dropout), nn.Linear(widths[-1], self.n_classes))

    def forward(self, x: Tensor, lengths: Tensor) -> Tensor:
        """``x`` is ``(n, channels, time)`` in the sensors' units."""
        return self.head(self.encoder(self.scale(x)).mean(dim=2))
