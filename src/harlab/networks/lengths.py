"""Segments of unequal length in one tensor."""

import torch
from torch import Tensor


def mirrored(x: Tensor, lengths: Tensor, length: int) -> Tensor:
    """``(n, channels, length)``: each row's own samples, then the same backwards, and so on. Padding is not read."""
    own = lengths[:, None]
    phase = torch.arange(length, device=x.device) % (2 * own)
    sample = torch.where(phase < own, phase, 2 * own - 1 - phase)
    return x.gather(2, sample[:, None].expand(-1, x.shape[1], -1))


def resized(steps: Tensor, n_steps: int, shares: Tensor | None = None) -> Tensor:
    """The first ``shares`` of each row of ``(n, width, steps)``, averaged or stretched to ``n_steps``.

    Every new step is the mean over an equal part of the old ones, so the mean over all stays as it was.
    """
    n_old = steps.shape[2]
    if shares is None and not torch.compiler.is_exporting() and n_old == n_steps:  # a graph may meet other lengths
        return steps
    own = torch.full((1,), n_old, device=steps.device) if shares is None else (shares * n_old).ceil()
    edges = own[:, None, None] * (torch.arange(n_steps + 1, device=steps.device) / n_steps)
    passed = (edges - torch.arange(n_old, device=steps.device)[:, None]).clamp(0, 1)
    weights = (passed.diff(dim=2) * (n_steps / own[:, None, None])).to(steps.dtype)
    return weights.mT.expand(steps.shape[0], -1, -1).bmm(steps.mT).mT  # so steps with their channels last stay so
