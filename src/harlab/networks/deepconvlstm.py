"""DeepConvLSTM (Ordóñez and Roggen 2016): convolutions along each channel alone, then two recurrent layers."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from harlab.networks.layers import Decimation, Dropout, Forms, at_least


class DeepConvLstm(nn.Module):
    """Four convolutions of 64 filters, without padding or pooling, and two LSTMs of 128 cells.

    It departs from the paper in two ways. It gives all its steps, so the head classifies all of them rather
    than the last: windows here have one label throughout, and are several times as long as the paper's 0.8 s. And
    its LSTMs are torch's, without peepholes.

    >>> DeepConvLstm(6, rate_hz=30, length=24)(torch.randn(2, 6, 24)).shape
    torch.Size([2, 128, 8])
    """

    def __init__(
        self,
        in_channels: int,
        rate_hz: float,
        length: int,
        filters: int = 64,
        size: int = 5,
        cells: int = 128,
        dropout: float = 0.5,
        forms: bool = False,
    ) -> None:
        super().__init__()
        self.decimate = Decimation(rate_hz, length)
        self.forms = Forms(forms)
        self.shortest = 4 * (size - 1) + 1
        self.convolutions = nn.Sequential()
        for n_in, n_out in pairwise([self.forms.count, *[filters] * 4]):
            self.convolutions.extend([nn.Conv2d(n_in, n_out, (size, 1)), nn.ReLU(inplace=True)])
        self.dropout = Dropout(dropout)
        self.lstm = nn.LSTM(in_channels * filters, cells, num_layers=2, batch_first=True, dropout=dropout)
        for name, weights in self.named_parameters():
            if "weight" in name:
                nn.init.orthogonal_(weights)

    def forward(self, x: Tensor) -> Tensor:
        image = self.forms(at_least(self.decimate(x), self.shortest)).mT
        maps = self.convolutions(image.contiguous(memory_format=torch.channels_last))  # (n, filters, time, channels)
        return self.lstm(self.dropout(maps.permute(0, 2, 3, 1).flatten(2)))[0].mT
