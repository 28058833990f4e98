"""A worn device that says nothing."""

from collections.abc import Sequence

import torch
from torch import nn

from harlab.augmentations.sizes import checked
from harlab.recordings.channels import Channel
from harlab.segments.batch import Batch


class UnitDropout(nn.Module):
    """Sets all channels of a random ``share`` of the units to zero. One unit always stays.

    Args:
        shared: Divide the share by the number of training subjects, who bring a variety of their own.
    """

    def __init__(
        self, channel_names: Sequence[str], share: float = 0.15, shared: bool = False, n_subjects: int = 1
    ) -> None:
        super().__init__()
        self.share = checked("unit_dropout.share", share, 1) / (max(1, n_subjects) if shared else 1)
        units = [Channel.parse(name).unit for name in channel_names]
        self.unit_of_channel = [sorted(set(units)).index(unit) for unit in units]

    def forward(self, batch: Batch) -> Batch:
        x = batch.x
        draws = torch.rand(len(x), max(self.unit_of_channel) + 1, device=x.device)
        kept = (draws >= self.share) | (draws == draws.amax(dim=1, keepdim=True))
        return batch.replace(x=x * kept[:, self.unit_of_channel, None])
