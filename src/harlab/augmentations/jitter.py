"""A noisier sensor."""

import torch
from torch import nn

from harlab.augmentations.sizes import checked
from harlab.segments.batch import Batch


class Jitter(nn.Module):
    """Adds white noise of ``size`` times each channel's spread in the window, or each feature's in the batch."""

    def __init__(self, size: float = 0.05) -> None:
        super().__init__()
        self.size = checked("jitter.size", size)

    def forward(self, batch: Batch) -> Batch:
        x = batch.x
        spread = x.std(dim=2 if x.ndim == 3 else 0, keepdim=True, correction=0)
        return batch.replace(x=torch.addcmul(x, spread, torch.randn_like(x), value=self.size))
