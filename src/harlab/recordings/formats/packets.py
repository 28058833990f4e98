"""Samples that come several at a time, under one timestamp."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from harlab.errors import require
from harlab.recordings.tables.json_tables import MAX_NESTING


def timed_packets(node: Any, depth: int = 0) -> Iterator[dict[str, Any]]:
    """The objects in JSON that have a timestamp, with their keys in lower case."""
    if depth > MAX_NESTING or not isinstance(node, dict | list):
        return
    values = list(node.values()) if isinstance(node, dict) else node
    if isinstance(node, dict) and "timestamp" in (packet := {key.lower(): node[key] for key in node}):
        yield packet
    for value in values:
        if isinstance(value, dict | list):
            yield from timed_packets(value, depth + 1)


def unpacked(frame: pl.DataFrame, place: str) -> tuple[pl.DataFrame, list[str]]:
    """From cells of text, some of which list numbers: a row for each sample, and the columns that held the lists."""
    lists = [name for name in frame.columns if frame[name].str.contains(r"\d(\||, )-?\d|^\[\s*-?\d").any()]
    text = pl.col(lists)
    text = pl.when(text.str.contains(r"\|")).then(text.str.replace_all(",", ".")).otherwise(text)
    frame = frame.with_columns(text.str.extract_all(r"-?\d+(\.\d+)?([eE][-+]?\d+)?|(?i:nan|none|null)"))
    sizes = frame.select(pl.col(lists).list.len()).to_numpy()
    require((sizes == sizes[:, :1]).all(), f"{place}: the cells of a row hold unequal numbers of samples.")
    frame = frame.explode(lists)
    numbers = [column.cast(pl.Float64, strict=False) for column in frame]
    return frame.with_columns(own for own in numbers if own.name in lists or not own.has_nulls()), lists


def sample_times(stamps: Sequence[Any], sizes: Sequence[int]) -> np.ndarray:
    """A packet's samples are spread evenly up to the next packet, but not across a gap."""
    firsts = np.array(stamps, float)
    steps = np.diff(firsts) / sizes[:-1]
    usual = np.median(steps) if len(steps) else 0.0
    steps = np.append(np.where(abs(steps - usual) < 0.25 * usual, steps, usual), usual)
    return np.concatenate([first + step * np.arange(n) for first, step, n in zip(firsts, steps, sizes, strict=True)])
