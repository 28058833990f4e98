"""Complexity and Variation for each activity of a dataset."""

import numpy as np
import polars as pl

from harlab.features.variation import activities, complexity, variation
from harlab.segments.segments import Segments


def complexity_table(bouts: Segments) -> pl.DataFrame:
    """Plain, and divided by the length in seconds. Variation is null for an activity with one recording."""
    rows = []
    for label, members, signals, distances in activities(bouts):
        seconds = bouts.lengths[members] / bouts.rate_hz
        each = np.array([complexity(signal, bouts.rate_hz) for signal in signals])
        spread = variation(distances, np.arange(len(members))) if len(members) > 1 else None
        rows.append(
            (label, len(members), each.mean(), (each / seconds).mean(), spread, spread and spread / seconds.mean())
        )
    measures = dict.fromkeys(["complexity", "complexity_per_s", "variation", "variation_per_s"], pl.Float64)
    return pl.DataFrame(rows, {"activity": pl.String, "recordings": pl.Int64, **measures}, orient="row")
