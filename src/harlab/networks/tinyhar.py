"""TinyHAR (Zhou et al. 2022): convolutions along each channel, attention across channels, then over time."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from harlab.networks.layers import Decimation, Forms, at_least


class TinyHar(nn.Module):
    """The paper's five stages. The last pools over time, so the output is a single step of ``2 * filters``.

    1. Four convolutions along each channel alone; every second one halves the rate.
    2. At each moment, one transformer block lets the channels attend to each other.
    3. A dense layer fuses the channels.
    4. An LSTM runs over time.
    5. Its last state is added to an attention-weighted mean of all its states, with a learned factor.

    >>> TinyHar(6, rate_hz=25, length=125)(torch.randn(2, 6, 125)).shape
    torch.Size([2, 40, 1])
    """

    def __init__(
        self,
        in_channels: int,
        rate_hz: float,
        length: int,
        filters: int = 20,
        size: int = 5,
        dropout: float = 0.1,
        forms: bool = False,
    ) -> None:
        super().__init__()
        self.decimate = Decimation(rate_hz, length)
        self.forms = Forms(forms)
        self.shortest = 6 * (size - 1) + 1
        self.convolutions = nn.Sequential()
        for depth, (n_in, n_out) in enumerate(pairwise([self.forms.count, *[filters] * 4])):
            convolution = nn.Conv2d(n_in, n_out, (size, 1), (1 + depth % 2, 1))
            self.convolutions.extend([convolution, nn.ReLU(), nn.BatchNorm2d(n_out)])
        self.across_channels = nn.TransformerEncoderLayer(filters, 1, filters, dropout=0.0, batch_first=True)
        self.fuse = nn.Sequential(nn.Dropout(dropout), nn.Linear(in_channels * filters, 2 * filters), nn.ReLU())
        self.lstm = nn.LSTM(2 * filters, 2 * filters, batch_first=True)
        self.attention = nn.Sequential(nn.Linear(2 * filters, 2 * filters), nn.Tanh(), nn.Linear(2 * filters, 1, False))
        self.context_weight = nn.Parameter(torch.ones(()))

    def forward(self, x: Tensor) -> Tensor:
        image = self.forms(at_least(self.decimate(x), self.shortest)).mT
        maps = self.convolutions(image.contiguous(memory_format=torch.channels_last)).permute(0, 2, 3, 1)
        n, steps, _, _ = maps.shape  # (n, steps, channels, filters)
        mixed = self.across_channels(maps.flatten(0, 1)).reshape(n, steps, -1)
        states, _ = self.lstm(self.fuse(mixed))
        context = (self.attention(states).softmax(dim=1) * states).sum(dim=1)
        return (states[:, -1] + self.context_weight * context)[:, :, None]
