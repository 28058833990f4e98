"""A sensor axis that says nothing."""

import torch
from torch import nn

from harlab.augmentations.sizes import checked, per_channel
from harlab.segments.batch import Batch


class ChannelDropout(nn.Module):
    """Sets a random ``share`` of the channels, or of the features, to zero."""

    def __init__(self, share: float = 0.1) -> None:
        super().__init__()
        self.share = checked("channel_dropout.share", share, 1)

    def forward(self, batch: Batch) -> Batch:
        x = batch.x
        return batch.replace(x=x * (torch.rand(per_channel(x), device=x.device) >= self.share))
