"""A linear head that also sees each channel's strongest moment."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.networks.layers import Dropout


class MeanMaxHead(nn.Module):
    """Scores from the mean and the maximum over the steps.

    >>> MeanMaxHead(width=32, n_classes=5)(torch.randn(2, 32, 8)).shape
    torch.Size([2, 5])
    """

    def __init__(self, width: int, n_classes: int, dropout: float = 0.2) -> None:
        super().__init__()
        self.dropout = Dropout(dropout)
        self.linear = nn.Linear(2 * width, n_classes)

    def forward(self, steps: Tensor) -> Tensor:
        return self.linear(self.dropout(mean_and_max(steps)))


def mean_and_max(steps: Tensor) -> Tensor:
    """``(n, 2 * width)``. It is written for steps with their channels last, where ``mean`` and ``max`` are slow."""
    by_step = steps.mT
    image, window = by_step[:, None].permute(0, 3, 1, 2), (1, steps.shape[2])
    if steps.requires_grad and not torch.compiler.is_exporting():  # pooling's own gradient changes the layout twice
        _, where = functional.max_pool2d(image.detach(), window, return_indices=True)
        largest = by_step.gather(1, where.flatten(1)[:, None])[:, 0]
    else:
        largest = functional.max_pool2d(image, window).flatten(1)
    return torch.cat([by_step.sum(dim=1) / steps.shape[2], largest], dim=1)
