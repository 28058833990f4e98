"""A moment that is missing, as in SpecAugment (Park et al. 2019)."""

import torch
from torch import nn

from harlab.augmentations.sizes import check_signals, checked
from harlab.segments.batch import Batch


class TimeMask(nn.Module):
    """Replaces ``masks`` stretches, each of up to a ``share`` of the segment, by each channel's mean.

    The mean, not zero: an acceleration of zero would be a free fall.
    """

    def __init__(self, share: float = 0.2, masks: int = 1) -> None:
        super().__init__()
        self.share = checked("time_mask.share", share, 1)
        self.masks = int(checked("time_mask.masks", masks))

    def forward(self, batch: Batch) -> Batch:
        x = batch.x
        check_signals(self, x)
        lengths = batch.lengths[:, None, None]
        width, place = torch.rand(2, len(x), self.masks, 1, device=x.device)
        width = (width * self.share * lengths).floor()
        start = (place * (lengths - width + 1)).floor()
        time = torch.arange(x.shape[2], device=x.device)
        hidden = ((time >= start) & (time < start + width)).any(dim=1, keepdim=True)
        return batch.replace(x=torch.where(hidden, x.mean(dim=2, keepdim=True), x))
