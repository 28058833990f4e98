"""The class that checkpoints and configs name as ``harlab.features.augmentation.Augmentation``."""

from collections.abc import Sequence
from typing import Any

import torch

from harlab.augmentations.standard import Standard
from harlab.segments.batch import Batch


class Augmentation(Standard):
    """It can also be called with signals and their channels' names, in place of a batch."""

    def forward(self, batch: Any, channel_names: Sequence[str] = ()) -> Any:
        if isinstance(batch, Batch):
            return super().forward(batch)
        self.channel_names = channel_names
        return super().forward(Batch.of_signals(torch.as_tensor(batch))).x
