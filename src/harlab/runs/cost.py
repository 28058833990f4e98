"""What one prediction costs, for choosing a method for a small device."""

import time

import numpy as np
import torch

from harlab.features.examples import Examples
from harlab.pipeline.pipeline import Pipeline
from harlab.segments.segments import Segments

_VALUES = 400_000  # enough windows that the calls' own overhead does not count
_REPEATS = 5


@torch.inference_mode()
def cost_per_segment_us(pipeline: Pipeline, test: Segments) -> float:
    """The best of a few timings of the whole path from signals in memory to class scores."""
    typical = np.flatnonzero(test.lengths == np.sort(test.lengths)[len(test) // 2])
    batch = test.take(np.resize(typical, max(1, _VALUES // test.signal(typical[0]).size)))
    signals = batch.signals()
    lengths = torch.from_numpy(batch.lengths)
    extractor = pipeline.preparation.extractor
    names = extractor.names(batch.channel_names) if extractor else ()

    def seconds() -> float:
        started, x = time.perf_counter(), signals
        if extractor:
            values = extractor.compute(signals, batch.rate_hz, batch.channel_names).astype(np.float32)
            x = pipeline.preparation.transform(Examples(batch, values, names)).x
        pipeline.model(torch.as_tensor(x, device=pipeline.model.device), lengths).cpu()
        return time.perf_counter() - started

    return 1e6 * min(seconds() for _ in range(_REPEATS)) / len(batch)
