"""A true and a predicted timeline laid over each other. Every score of a stream is a function of that one table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from harlab.errors import HarlabError, require
from harlab.recordings.recording import BACKGROUND

Timeline = Any  # a label for each sample; or bouts, as rows of (start, end, label) or as a data frame
TOLERANCE_S = 1e-5  # times are rounded to a microsecond
_BOUTS = {"start_s": pl.Float64, "end_s": pl.Float64, "label": pl.String, "confidence": pl.Float64}


def overlay(truth: pl.DataFrame, found: pl.DataFrame) -> pl.DataFrame:
    """One row for each stretch of one recording in which neither timeline changes, over the time that both cover.

    Args:
        truth: ``start_s``, ``end_s`` and ``label``, in order. The label of unknown time is null.
        found: ``start_s``, ``end_s``, ``predicted`` and ``confidence``, in order.

    Returns:
        All those columns.
    """
    edges = np.unique(np.concatenate([table[edge] for table in (truth, found) for edge in ("start_s", "end_s")]))
    edges = edges[np.diff(edges, prepend=-np.inf) > TOLERANCE_S]
    middles = (edges[1:] + edges[:-1]) / 2
    true, own = rows_at(truth, middles), rows_at(found, middles)
    table = pl.DataFrame({"start_s": edges[:-1], "end_s": edges[1:], "label": true["label"]})
    covered = true["start_s"].is_not_null() & own["start_s"].is_not_null()
    return table.with_columns(own["predicted"], own["confidence"]).filter(covered)


def rows_at(bouts: pl.DataFrame, times_s: np.ndarray) -> pl.DataFrame:
    """The row that holds each time, or a row of nulls."""
    row = np.searchsorted(bouts["end_s"].to_numpy(), times_s)
    inside = np.append(bouts["start_s"].to_numpy(), np.inf)[row] < times_s
    return pl.concat([bouts, bouts.clear(1)])[np.where(inside, row, len(bouts))]


def run_numbers(table: pl.DataFrame, column: str) -> pl.Expr:
    """Counts the unbroken runs of one value. A run also ends at a gap, and with its fold or recording."""
    changes = [
        pl.col(name).ne_missing(pl.col(name).shift(1))
        for name in ("fold", "recording", column)
        if name in table.columns
    ]
    apart = ((pl.col("start_s") - pl.col("end_s").shift(1)).abs() > TOLERANCE_S).fill_null(True)
    return pl.any_horizontal(apart, *changes).cum_sum()


def merged(table: pl.DataFrame, column: str, most_s: float | None = None) -> pl.DataFrame:
    """One row for each run of ``column``, with the mean of any confidence. ``most_s`` also cuts at its multiples."""
    seconds = pl.col("end_s") - pl.col("start_s")
    values = {name: pl.col(name).first() for name in table.columns} | {"end_s": pl.col("end_s").last()}
    if "confidence" in values:
        values["confidence"] = ((pl.col("confidence") * seconds).sum() / seconds.sum()).round(6)
    keys = {"_run": run_numbers(table, column)} | ({"_part": pl.col("start_s") // most_s} if most_s else {})
    return table.group_by(**keys, maintain_order=True).agg(**values).drop(list(keys))


def scored(table: pl.DataFrame) -> pl.DataFrame:
    """The known time of an overlay, with its ``seconds``, and the numbers of its ``true`` and its ``found`` bout.

    Unknown time ends a bout of either timeline, as a gap does.
    """
    known = table.filter(pl.col("label").is_not_null())
    numbers = {"true": run_numbers(known, "label"), "found": run_numbers(known, "predicted")}
    return known.with_columns(seconds=pl.col("end_s") - pl.col("start_s"), **numbers)


def compared(truth: Timeline, predicted: Timeline, background: object = BACKGROUND) -> pl.DataFrame:
    """:func:`scored` for timelines in any of the forms that the public functions take."""
    tables = [_bouts(timeline, background) for timeline in (truth, predicted)]
    if all(map(_is_by_sample, (truth, predicted))):
        require(len(truth) == len(predicted), f"The truth has {len(truth)} samples, the prediction {len(predicted)}.")
    else:
        by_sample = [timeline for timeline in (truth, predicted) if _is_by_sample(timeline) and len(timeline)]
        require(not by_sample, "Give both timelines as bouts, or both as a label for each sample.")
    if "recording" not in tables[0].columns or "recording" not in tables[1].columns:
        for table in tables:
            require(
                "recording" not in table.columns or table["recording"].n_unique() < 2,
                "One timeline has several recordings. Give both a column `recording`.",
            )
        tables = [table.with_columns(recording=pl.lit("")) for table in tables]
    names = pl.concat(table["recording"] for table in tables).unique(maintain_order=True)
    require(len(names), "Both timelines are empty.")
    parts = []
    for name in names:
        own = [table.filter(recording=name).select(*_BOUTS).sort("start_s") for table in tables]
        both = pl.concat(own)
        true, found = (
            _filled(table, both["start_s"].to_numpy().min(), both["end_s"].to_numpy().max()) for table in own
        )
        found = found.with_columns(predicted=pl.col("label").fill_null(BACKGROUND))
        parts.append(overlay(true, found).with_columns(recording=pl.lit(name)))
    return scored(pl.concat(parts))


def _is_by_sample(timeline: Timeline) -> bool:
    if hasattr(timeline, "columns"):
        return False
    first: Any = next(iter(timeline), None)
    return isinstance(first, str) or not (isinstance(first, Sequence) or np.ndim(first))


def _bouts(timeline: Timeline, background: object) -> pl.DataFrame:
    if _is_by_sample(timeline):
        labels = np.asarray(timeline, object)
        firsts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))[: len(labels)]
        rows = list(zip(firsts.tolist(), [*firsts[1:].tolist(), len(labels)], labels[firsts], strict=False))
    elif hasattr(timeline, "columns"):
        named = next((name for name in ("label", "predicted") if name in timeline.columns), None)
        if named is None or not {"start_s", "end_s"} <= set(timeline.columns):
            raise HarlabError("A table of bouts needs the columns start_s, end_s, and label or predicted.")
        columns = ["start_s", "end_s", named, *(["confidence"] if "confidence" in timeline.columns else [])]
        rows = list(zip(*(timeline[name] for name in columns), strict=True))
    else:
        rows = list(timeline)

    def text(label: object) -> str | None:
        return None if label is None or label != label else BACKGROUND if label == background else str(label)

    table = pl.DataFrame(
        [(float(row[0]), float(row[1]), text(row[2]), float([*row, 1][3])) for row in rows], _BOUTS, orient="row"
    )
    if "recording" in getattr(timeline, "columns", ()):
        return table.with_columns(recording=pl.Series(list(map(str, timeline["recording"])), dtype=pl.String))
    return table


def _filled(bouts: pl.DataFrame, start_s: float, end_s: float) -> pl.DataFrame:
    """With background in the time between the bouts."""
    starts, ends = np.append(start_s, bouts["end_s"]), np.append(bouts["start_s"], end_s)
    require((bouts["end_s"] >= bouts["start_s"]).all(), "A bout ends before it starts.")
    require((ends > starts - TOLERANCE_S).all(), "The bouts of one timeline overlap. Give each moment one label.")
    between = pl.DataFrame({"start_s": starts, "end_s": ends, "label": BACKGROUND, "confidence": 1.0})
    return pl.concat([bouts, between]).filter(pl.col("end_s") - pl.col("start_s") > TOLERANCE_S).sort("start_s")
