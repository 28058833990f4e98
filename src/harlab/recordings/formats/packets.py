"""Samples that come several at a time, under one timestamp."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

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


def sample_times(stamps: Sequence[Any], sizes: Sequence[int]) -> np.ndarray:
    """A packet's samples are spread evenly up to the next packet, but not across a gap."""
    firsts = np.array(stamps, float)
    steps = np.diff(firsts) / sizes[:-1]
    usual = np.median(steps) if len(steps) else 0.0
    steps = np.append(np.where(abs(steps - usual) < 0.25 * usual, steps, usual), usual)
    return np.concatenate([first + step * np.arange(n) for first, step, n in zip(firsts, steps, sizes, strict=True)])
