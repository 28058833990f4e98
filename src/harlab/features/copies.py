"""The features of randomly changed copies of the segments, for models that are trained on features."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import nn

from harlab._support.storage import digest
from harlab.errors import require
from harlab.features.examples import Examples, Extractor
from harlab.segments.batch import Batch
from harlab.segments.segments import Segments


def changed_copy(extractor: Extractor, segments: Segments, transform: nn.Module, number: int) -> Examples:
    """Each recording is changed alone and under a seed of its own, so no fold's copy depends on its test data."""
    transform.channel_names = segments.channel_names  # type: ignore[assignment]

    def changed() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        by_recording = segments.table.select("recording").with_row_index("row").group_by("recording").agg("row")
        for name, listed in by_recording.iter_rows():
            rows = np.array(listed)
            own = segments.take(rows)
            for part in own.batches():
                with torch.random.fork_rng(devices=[]):
                    torch.default_generator.manual_seed(int(digest(name, number, int(part[0]))[:15], 16))
                    batch = transform(Batch.of_signals(torch.from_numpy(own.take(part).signals())))
                require(batch.mixed_y is None, "features.augmentation cannot blend segments, since some are tested.")
                yield rows[part], batch.x.numpy()

    return extractor(segments, changed())
