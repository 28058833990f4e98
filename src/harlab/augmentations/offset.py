"""Another device's bias."""

import torch
from torch import nn

from harlab.augmentations.sizes import check_signals, checked, root_mean_square
from harlab.segments.batch import Batch


class Offset(nn.Module):
    """Adds a constant to each channel. Its standard deviation is ``size`` times the channel's root mean square."""

    def __init__(self, size: float = 0.1) -> None:
        super().__init__()
        self.size = checked("offset.size", size)

    def forward(self, batch: Batch) -> Batch:
        check_signals(self, batch.x)
        level = root_mean_square(batch.x)
        return batch.replace(x=batch.x + self.size * level * torch.randn_like(level))
