"""An ActiGraph that lies still may go to sleep and record nothing. Its maker's exports then repeat the last sample."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

_EVENT, _FALLS_ASLEEP, _WAKES = 0x03, b"\x08", b"\x09"
_SAMPLES = (0x00, 0x1A)
_NS = 10**9
_SLACK_S = 2  # events are stamped in whole seconds, and may miss the samples beside them


class Record(NamedTuple):
    kind: int
    second: int
    content: bytes


class Hold(NamedTuple):
    """The sample before ``row`` stands for ``n`` more, from ``start_s`` on."""

    row: int
    start_s: float
    n: int


def sleeps(records: Iterable[Record]) -> Iterator[tuple[int, int]]:
    """The start and end of each sleep. It lasts until the device wakes or has samples, or until the log ends."""
    since, second = None, 0
    for kind, second, content in records:
        if since is None:
            since = second if (kind, content) == (_EVENT, _FALLS_ASLEEP) else None
        elif (kind, content) == (_EVENT, _WAKES) or (kind in _SAMPLES and len(content) > 1 and second > since):
            yield since, second
            since = None
    if since is not None:
        yield since, second


def holds(times_ns: np.ndarray, asleep: Iterable[tuple[int, int]], rate_hz: float) -> Iterator[Hold]:
    """What fills each sleep. Any other time without samples stays a gap."""
    filled_s = 0.0
    for start, end in asleep:
        row = int(np.searchsorted(times_ns, end * _NS))
        if row == 0:
            continue  # there is no sample to repeat yet
        free_s = max(times_ns[row - 1] / _NS + 1 / rate_hz, filled_s)
        next_s = times_ns[row] / _NS if row < len(times_ns) else np.inf
        start_s = free_s if start - free_s < _SLACK_S else start
        end_s = next_s if next_s - end < _SLACK_S else end
        if (n := round((end_s - start_s) * rate_hz)) > 0:
            filled_s = start_s + n / rate_hz
            yield Hold(row, start_s, n)
