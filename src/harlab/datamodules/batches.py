"""A loader whose batches are slices of tensors in memory, with no Python call per item."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, distributed

from harlab.features.examples import Examples


class Batch(NamedTuple):
    x: Tensor
    lengths: Tensor
    y: Tensor


class Batches:
    """With a ``seed``, each pass is shuffled anew, and is shared out between the processes of DDP.

    Batches are of nearly equal size, so the last is never a remnant that upsets batch normalisation.
    """

    def __init__(self, examples: Examples, classes: Sequence[str], size: int, seed: int | None = None) -> None:
        y = np.searchsorted(np.array(classes, object), examples.classes)[examples.y]
        self.data = Batch(*map(torch.from_numpy, (examples.x, examples.lengths, y)))
        self.size = size
        self.seed = seed
        self.epoch = 0

    def _share(self) -> tuple[int, int]:
        if self.seed is not None and distributed.is_available() and distributed.is_initialized():
            return distributed.get_rank(), distributed.get_world_size()
        return 0, 1

    def __len__(self) -> int:
        return -(-(len(self.data.y) // self._share()[1]) // self.size)

    def __iter__(self) -> Iterator[Batch]:
        n = len(self.data.y)
        rank, processes = self._share()
        order = np.arange(n) if self.seed is None else np.random.default_rng([self.seed, self.epoch]).permutation(n)
        own = torch.from_numpy(order[: n - n % processes][rank::processes].copy())
        for rows in own.tensor_split(len(self)):
            yield Batch(*(tensor.index_select(0, rows) for tensor in self.data))
        self.epoch += 1
