"""The average of several series under soft-DTW (Cuturi and Blondel 2017)."""

from collections.abc import Sequence

import numpy as np
import torch

from harlab.distances import pairwise_soft_dtw
from harlab.networks.lengths import resized

_STEPS = 15


def barycentre(signals: Sequence[np.ndarray], gamma: float, band: int | None = None) -> np.ndarray:
    """The series with the least mean divergence from the group, sought from its first member.

    The others are first stretched to that member's length.
    """
    members = torch.cat([resized(torch.from_numpy(one)[None], signals[0].shape[1]) for one in signals])
    centre = members[:1].clone().requires_grad_()
    optimizer = torch.optim.LBFGS([centre], max_iter=_STEPS, line_search_fn="strong_wolfe")

    def loss() -> torch.Tensor:
        optimizer.zero_grad()
        # The members' own terms of the divergence are constant, and left out.
        across, own = (pairwise_soft_dtw(centre, other, gamma=gamma, band=band) for other in (members, None))
        (value := across.mean() - own.mean() / 2).backward()
        return value

    optimizer.step(loss)
    return centre.detach().numpy()[0]
