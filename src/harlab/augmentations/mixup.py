"""Blends of two examples, with blended labels (Zhang et al. 2018)."""

import torch
from torch import nn

from harlab.errors import require
from harlab.segments.batch import Batch


class Mixup(nn.Module):
    """Mixes another example of the batch into each, by a share drawn from Beta(``alpha``, ``alpha``).

    The smaller share is the other example's, so that ``y`` and ``subject`` still describe most of the blend.
    """

    def __init__(self, alpha: float = 0.2) -> None:
        super().__init__()
        require(alpha > 0, f"The augmentation setting mixup.alpha must be positive, not {alpha}.")
        self.alpha = float(alpha)

    def forward(self, batch: Batch) -> Batch:
        x = batch.x
        alpha = torch.tensor(self.alpha, dtype=torch.float32)  # torch draws no Beta in half precision
        share = torch.distributions.Beta(alpha, alpha).sample((len(x),)).to(x)
        share = torch.minimum(share, 1 - share)
        other = torch.randperm(len(x), device=x.device)
        blend = x.lerp(x.index_select(0, other), share.view(-1, *[1] * (x.ndim - 1)))
        return batch.replace(x=blend, mixed_y=batch.y[other], mixed_share=share)
