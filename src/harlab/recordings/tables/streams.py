"""A sensor's samples as a stream that can be aligned: complete, in SI units, and with plausible times."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from harlab.errors import HarlabError, require
from harlab.recordings.alignment import MAX_SAMPLES, Stream, typical_rate
from harlab.recordings.channels import channel_names, vectors
from harlab.recordings.recording import Recording
from harlab.recordings.tables.sensors import Sensor
from harlab.recordings.tables.units import Verdict

_PLAUSIBLE_HZ = (0.2, 10_000)
_GRAVITY = "gravity__"  # a unit's prefix, while the gravity vector is aligned with the rest


def checked_stream(sensor: Sensor, verdict: Verdict, rows: np.ndarray | None, missing: Counter[str]) -> Stream:
    """A sensor's complete samples, with their times checked."""
    times, values = (sensor.times_s, sensor.values) if rows is None else (sensor.times_s[rows], sensor.values[:, rows])
    if not (np.isfinite(times.sum()) and np.isfinite(values.sum())):
        valid = np.isfinite(values).all(axis=0) & np.isfinite(times)
        missing["rows with missing values"] = max(missing["rows with missing values"], int((~valid).sum()))
        rows = np.flatnonzero(valid) if rows is None else rows[valid]
        times = times[valid]
        values = values[:, valid]

    def place(index: Any) -> str:
        return sensor.sheet.locate(index if rows is None else rows[index])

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
    return Stream(times, values if verdict.to_si == 1 else values * np.float32(verdict.to_si), names)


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
        recording, signal=np.concatenate(list(signals.values())), channel_names=[n for names in signals for n in names]
    )
