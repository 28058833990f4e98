"""A loader that gathers each batch with one indexing operation, and no Python call per item."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, distributed

from harlab.segments.batch import Batch


@dataclass
class Shuffled:
    """A new order of the rows for each epoch. It follows from the seed and the epoch, which Lightning sets.

    Attributes:
        n: The number of rows.
        passes: How often an epoch goes through them.
        weights: If given, rows are drawn in proportion to these, each as nearly its due number of times as can be.
    """

    n: int
    seed: int
    passes: int = 1
    weights: np.ndarray | None = None
    epoch: int = 0

    def __len__(self) -> int:
        return self.n * self.passes

    def set_epoch(self, epoch: int) -> None:
        self.epoch = epoch

    def next_order(self) -> np.ndarray:
        rng = np.random.default_rng([self.seed, self.epoch])
        self.epoch += 1  # for a plain loop, which sets no epoch
        return np.concatenate([self._pass(rng) for _ in range(self.passes)])

    def _pass(self, rng: np.random.Generator) -> np.ndarray:
        order = rng.permutation(self.n)
        if self.weights is None:
            return order
        ends = np.cumsum(self.weights[order])
        return rng.permutation(order[np.searchsorted(ends, (np.arange(self.n) + rng.random()) / self.n * ends[-1])])


class Batches:
    """Batches of nearly equal size, so that the last is no remnant that upsets batch normalisation.

    Args:
        gather: From rows to their ``x``.
        fields: The other fields of a batch, for all rows.
        sampler: With one, each pass takes its order, and is shared out between the processes of DDP.
    """

    def __init__(
        self,
        gather: Callable[[np.ndarray], np.ndarray],
        fields: Sequence[Tensor],
        size: int,
        sampler: Shuffled | None = None,
    ) -> None:
        self.gather = gather
        self.fields = fields
        self.size = size
        if sampler:  # Lightning looks for this attribute, as on a DataLoader
            self.sampler = sampler

    def _share(self) -> tuple[int, int]:
        if hasattr(self, "sampler") and distributed.is_available() and distributed.is_initialized():
            return distributed.get_rank(), distributed.get_world_size()
        return 0, 1

    def __len__(self) -> int:
        n = len(getattr(self, "sampler", self.fields[0]))
        return -(-(n // self._share()[1]) // self.size)

    def __iter__(self) -> Iterator[Batch]:
        rank, processes = self._share()
        order = self.sampler.next_order() if hasattr(self, "sampler") else np.arange(len(self.fields[0]))
        n = len(order)
        own = torch.from_numpy(order[: n - n % processes][rank::processes].copy())
        if not len(own):
            return
        # The small fields are gathered once for the whole pass. In a small network's step, each call counts.
        small = (field[own] for field in self.fields)
        for rows, *fields in zip(*(field.tensor_split(len(self)) for field in (own, *small)), strict=True):
            yield Batch(torch.from_numpy(self.gather(rows.numpy())), *fields)
