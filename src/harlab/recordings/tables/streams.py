"""A sensor's samples as a stream that can be aligned: complete, in SI units, and with plausible times."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from harlab._support import spill
from harlab.errors import HarlabError, require, warn
from harlab.recordings.alignment import MAX_SAMPLES, Stream
from harlab.recordings.channels import channel_names, vectors
from harlab.recordings.rates import steps_where, typical_rate
from harlab.recordings.recording import Recording
from harlab.recordings.tables.sensors import Sensor
from harlab.recordings.tables.units import Verdict

_PLAUSIBLE_HZ = (0.2, 10_000)
_MOST_STRAYS = 0.002  # of the rows
_YEAR_S = 3e7
_GRAVITY = "gravity__"  # a unit's prefix, while the gravity vector is aligned with the rest


def _usable_rows(times: np.ndarray, values: np.ndarray, verdict: Verdict, repairs: Counter[str]) -> np.ndarray:
    """Which rows hold a whole sample at a time that fits in. ``repairs`` counts the others."""
    usable = np.empty(len(times), bool)
    found: Counter[str] = Counter()
    for part in spill.pieces(len(times), 64):
        axes = [np.ascontiguousarray(axis) for axis in values[:, part]]
        usable[part] = whole = reduce(np.logical_and, map(np.isfinite, [times[part], *axes]))
        found["rows with missing values"] += int((~whole).sum())
        if verdict.shows_gravity:
            asleep = reduce(np.logical_and, (axis == 0 for axis in axes)) & whole
            usable[part] &= ~asleep
            found["rows of zeros, from a sleeping logger, left out"] += int(asleep.sum())
    strays = stray_timestamps(times if usable.all() else spill.take(times, usable))
    if len(strays):
        usable[strays if usable.all() else np.flatnonzero(usable)[strays]] = False
        found["rows with a stray timestamp left out"] = len(strays)
    repairs |= found
    return usable


def _rows_of(sensor: Sensor, rows: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    if rows is None:
        return sensor.times_s, sensor.values
    return spill.take(sensor.times_s, rows), spill.take(sensor.values.T, rows).T


def stray_timestamps(times: np.ndarray) -> np.ndarray:
    """Single timestamps without which time never falls. If there are many, the rows are mixed, and none is named."""
    falls = steps_where(times, lambda steps: steps < 0)
    if len(times) < 5 or len(falls) > max(3, _MOST_STRAYS * len(times)):
        return falls[:0]
    last = len(times) - 1
    early = (falls + 1 == last) | (times[np.minimum(falls + 2, last)] >= times[falls])
    late = ~early & ((falls == 0) | (times[falls + 1] >= times[falls - 1]))
    unset = [0] if times[0] == 0 and times[1] > _YEAR_S else []  # a clock that had not been set yet
    return np.unique(np.concatenate([unset, falls[early] + 1, falls[late]])).astype(int)


def checked_stream(sensor: Sensor, verdict: Verdict, rows: np.ndarray | None, repairs: Counter[str]) -> Stream:
    """A sensor's complete samples, with their times checked."""
    times, values = _rows_of(sensor, rows)
    usable = _usable_rows(times, values, verdict, repairs)
    if 1 < (lead_s := times[usable.argmax()] - times[0]) < _YEAR_S:
        warn(
            f"{sensor.sheet.locate()}: the first {lead_s:.4g} s hold no usable sample. "
            "Seconds from the start, in labels and timelines, count from the sample after them."
        )
    if not usable.all():
        times, values = spill.take(times, usable), spill.take(values.T, usable).T
    repairs |= sensor.clock.repairs

    def place(index: Any) -> str:
        own = np.flatnonzero(usable)[index]
        return sensor.sheet.locate(own if rows is None else rows[own])

    if (backwards := times[1:] < times[:-1]).any():
        at = backwards.argmax() + 1
        raise HarlabError(
            f"{place(at)}: time runs backwards, by {times[at - 1] - times[at]:.4g} s. "
            "Sort the rows, mend that timestamp, or split the file into its recordings."
        )
    if len(times) < 2 or times[-1] == times[0]:
        raise HarlabError(
            f"{sensor.sheet.locate()}: {sensor} have no two samples at different times. Set `time_column` or `rate_hz`."
        )
    rate_hz = typical_rate(times)
    if not _PLAUSIBLE_HZ[0] <= rate_hz <= _PLAUSIBLE_HZ[1]:
        raise HarlabError(
            f"{place(1)}: the times give {rate_hz:.3g} samples a second, which is not plausible. Set `time_unit`."
        )
    if (times[-1] - times[0]) * rate_hz > MAX_SAMPLES:
        at = np.diff(times).argmax() + 1
        raise HarlabError(
            f"{place(at)}: time jumps by {times[at] - times[at - 1]:.4g} s, which takes the recording past the "
            f"limit of {MAX_SAMPLES:,} samples. Mend that timestamp, or split the file."
        )
    names = (
        channel_names(["acc"], [_GRAVITY + sensor.unit])
        if verdict.kind == "gravity"
        else channel_names([verdict.kind], [sensor.unit])
    )
    return Stream(times, values, names, verdict.to_si)


def with_gravity_added(recording: Recording) -> Recording:
    """Gravity is no channel, but with linear acceleration it gives the total."""
    groups = vectors(recording.channel_names)
    if not any(unit.startswith(_GRAVITY) for unit, _ in groups):
        return recording
    signals: dict[Sequence[str], np.ndarray] = {}
    for (unit, sensor), rows in groups.items():
        if sensor == "linacc" and (unit, "acc") not in groups and (gravity := groups.get((_GRAVITY + unit, "acc"))):
            signals[channel_names(["acc"], [unit])] = recording.signal[rows] + recording.signal[gravity]
        if not unit.startswith(_GRAVITY):
            signals[channel_names([sensor], [unit])] = recording.signal[rows]
    require(signals, f"{recording.name} holds only the direction of gravity. Export the accelerometer too.")
    return replace(
        recording, signal=spill.joined(list(signals.values())), channel_names=[n for names in signals for n in names]
    )
