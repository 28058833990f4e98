"""What a loader yields, an augmentation changes and an objective reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

UNLABELLED = -1


@dataclass
class Batch:
    """``n`` examples. It also unpacks as ``x, lengths, y = batch``.

    Attributes:
        x: Signals as ``(n, channels, time)`` in the sensors' units, or features as ``(n, features)``.
        lengths: ``(n,)``: the number of samples of each segment. The rest of its row of ``x`` is padding.
        y: ``(n,)`` indices into the model's classes, or -1 where there is no label. For a dense model it is
            ``(n, time)``, with a label for each sample.
        subject: ``(n,)`` indices. The training subjects are 0 to ``n_subjects - 1``, and others follow.
        dataset: ``(n,)`` indices of the values in the metadata column ``dataset``; 0 without that column.
        mixed_y: After mixup, the class of the example that was mixed in.
        mixed_share: After mixup, that example's share.
    """

    x: Tensor
    lengths: Tensor
    y: Tensor
    subject: Tensor
    dataset: Tensor
    mixed_y: Tensor | None = None
    mixed_share: Tensor | None = None

    @classmethod
    def of_signals(cls, x: Tensor) -> "Batch":
        """Unlabelled signals without padding."""
        zeros = torch.zeros(len(x), dtype=torch.long, device=x.device)
        return cls(x, zeros + x.shape[2], zeros + UNLABELLED, zeros, zeros)

    def replace(self, **changes: Tensor) -> "Batch":
        """A copy with some fields changed, as in ``batch.replace(x=-batch.x)``."""
        return Batch(**vars(self) | changes)

    def resampled(self, positions: Tensor, lengths: Tensor | None = None) -> "Batch":
        """The signals at the fractional samples ``positions``, which is ``(n, time)``. Any labels by sample move along.

        Every transform that moves time goes through here. Past its end, a signal goes on backwards.
        """
        x, last = self.x, self.x.shape[2] - 1
        positions = torch.where(positions > last, last - (positions % (2 * last) - last).abs(), positions)
        before = positions[:, None].long().clamp(max=last - 1)
        earlier, later = (x.gather(2, (before + k).expand(-1, x.shape[1], -1)) for k in (0, 1))
        changes = {"x": earlier.lerp_(later, (positions[:, None] - before).to(x.dtype))}
        for name, labels in (("y", self.y), ("mixed_y", self.mixed_y)):
            if labels is not None and labels.ndim == 2:
                changes[name] = labels.gather(1, positions.round().long())
        return self.replace(**changes, lengths=self.lengths if lengths is None else lengths)

    def to(self, device: Any, **options: Any) -> "Batch":
        """Move every field to a device."""
        if device == self.x.device:
            return self
        return self.replace(**{name: v.to(device, **options) for name, v in vars(self).items() if v is not None})

    def __iter__(self) -> Iterator[Tensor]:
        return iter((self.x, self.lengths, self.y))
