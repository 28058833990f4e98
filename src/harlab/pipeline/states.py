"""A model's timeline with the states of the device laid over it."""

import numpy as np
import polars as pl

from harlab.recordings.quality import DeviceState
from harlab.recordings.recording import UNKNOWN, Recording
from harlab.scoring.timelines import TOLERANCE_S, merged, rows_at


def with_states(rows: pl.DataFrame, bouts: pl.DataFrame, state: DeviceState) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The same rows, each with any state at its middle; and bouts that cover all the time from start to end.

    A state has no confidence. Time that the model gave no row is ``unknown``.
    """
    lengths_s = (rows["end_s"] - rows["start_s"]).to_numpy()
    bouts = _to_the_ends(bouts, state.recording, float(np.median(lengths_s)) if len(rows) else 0.0)
    end_s = round(state.recording.end_s, 6)
    edges = np.concatenate([table[edge] for table in (bouts, state.spans) for edge in ("start_s", "end_s")])
    edges = np.unique(np.append(edges.clip(0, end_s), [0, end_s]))
    edges = edges[np.diff(edges, prepend=-np.inf) > TOLERANCE_S]
    parts = rows_at(bouts, (edges[:-1] + edges[1:]) / 2).with_columns(
        start_s=edges[:-1], end_s=edges[1:], predicted=pl.col("predicted").fill_null(UNKNOWN)
    )
    whole = merged(_overruled(parts, state.spans).with_columns(pl.col("confidence").fill_null(np.nan)), "predicted")
    return _overruled(rows, state.spans), whole.with_columns(pl.col("confidence").fill_nan(None))


def _to_the_ends(bouts: pl.DataFrame, recording: Recording, row_s: float) -> pl.DataFrame:
    """The last window stops short of a gap, or of the end. Its bout takes the rest, if that is less than a row."""
    firsts, stops, _ = map(np.array, zip(*recording.pieces, strict=True))
    piece_starts_s, piece_ends_s = recording.span_s(firsts, stops)
    starts_s, ends_s = bouts["start_s"].to_numpy(), bouts["end_s"].to_numpy()
    piece = np.searchsorted(piece_starts_s, starts_s + TOLERANCE_S) - 1
    rest_s = np.minimum(piece_ends_s[piece], np.append(starts_s, np.inf)[1:]) - ends_s
    return bouts.with_columns(end_s=np.where((rest_s > 0) & (rest_s < row_s), ends_s + rest_s, ends_s).round(6))


def _overruled(rows: pl.DataFrame, spans: pl.DataFrame) -> pl.DataFrame:
    states = rows_at(spans, ((rows["start_s"] + rows["end_s"]) / 2).to_numpy())["predicted"]
    return rows.with_columns(
        predicted=pl.coalesce(states, "predicted"), confidence=pl.when(states.is_null()).then("confidence")
    )
