"""Another device's calibration, or a more or less vigorous person."""

import torch
from torch import nn

from harlab.augmentations.sizes import checked, per_channel
from harlab.segments.batch import Batch


class Gain(nn.Module):
    """Multiplies each channel by a factor around 1, whose standard deviation is ``size``."""

    def __init__(self, size: float = 0.1) -> None:
        super().__init__()
        self.size = checked("gain.size", size)

    def forward(self, batch: Batch) -> Batch:
        x = batch.x
        return batch.replace(x=x * (1 + self.size * torch.randn(per_channel(x), dtype=x.dtype, device=x.device)))
