"""All the checks of one recording, and the signal that a model should get after them."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from harlab._support import spill
from harlab.recordings.channels import Channel, vectors
from harlab.recordings.quality.blocks import Blocks, runs, second_edges
from harlab.recordings.quality.calibration import SensorCalibration, gravity_at_rest, sensor_calibration
from harlab.recordings.quality.clipping import clipping
from harlab.recordings.quality.faults import faulty
from harlab.recordings.quality.wear import not_worn
from harlab.recordings.recording import Recording
from harlab.signal.gravity import STANDARD_GRAVITY

NOT_WORN, FAULTY, NO_DATA = "not_worn", "faulty", "no_data"

_STEADY_G = (0.5, 20)  # outside it, a signal has no gravity or is not in m/s². Within, it may be stuck at 16 g.
_SPANS = {"start_s": pl.Float64, "end_s": pl.Float64, "predicted": pl.String}


@dataclass(frozen=True)
class UnitState:
    """What one worn unit's accelerometer shows.

    Attributes:
        steady_g: The usual length of a second's mean; ``None`` for linear acceleration.
        gravity_g: That length at rest, if it ever rests.
        calibration: Only if it needs one, and the recording gives it.
    """

    unit: str
    not_worn_s: float
    faulty_s: float
    clipped_share: float
    clipped_at_g: float | None
    steady_g: float | None
    gravity_g: float | None
    calibration: SensorCalibration | None


@dataclass(frozen=True, eq=False)
class DeviceState:
    """The findings on one recording.

    Attributes:
        spans: ``start_s``, ``end_s`` and the state as ``predicted``, in order and without overlap. A state of any
            unit is that of the recording.
        faults: ``(first, stop)`` of the samples of each fault.
    """

    recording: Recording
    units: list[UnitState]
    spans: pl.DataFrame
    faults: np.ndarray

    def mended(self, calibrate: bool) -> Recording:
        """The recording for a model. A fault becomes rest, or it would spoil the predictions around it."""
        recording = self.recording
        calibrations = {own.unit: own.calibration for own in self.units if calibrate and own.calibration}
        if not (calibrations or len(self.faults)):
            return recording
        signal = spill.empty(recording.signal.shape)
        signal[:] = recording.signal
        for (unit, _), rows in vectors(recording.channel_names, "acc").items():
            if own := calibrations.get(unit):
                for row, gain, offset_g in zip(rows, own.gain, own.offset_g, strict=True):
                    signal[row] *= gain
                    signal[row] += offset_g * STANDARD_GRAVITY
        for first, stop in self.faults:
            signal[:, first:stop] = signal[:, [first - 1 if first else min(stop, recording.n_samples - 1)]]
        return replace(recording, signal=signal)


def device_state(recording: Recording, channel_names: Collection[str] | None = None) -> DeviceState:
    """Check the acceleration of the units that have any of these channels, or of all."""
    recording.check_finite()
    wanted = {Channel.parse(name).unit for name in channel_names or recording.channel_names}
    edges = second_edges(recording)
    unworn, broken = np.zeros((2, len(edges) - 1), bool)
    units = []
    groups = vectors(recording.channel_names, "acc", "linacc")
    for (unit, sensor), rows in groups.items():
        if unit in wanted and (sensor == "acc" or (unit, "acc") not in groups):
            axes = [recording.signal[row] for row in rows]
            found, own_unworn, own_broken = _check(unit, axes, edges, recording.rate_hz, is_total=sensor == "acc")
            units.append(found)
            unworn |= own_unworn
            broken |= own_broken
    spans = _spans(recording, edges, {NOT_WORN: unworn & ~broken, FAULTY: broken})
    return DeviceState(recording, units, spans, edges[runs(broken)])


def _check(
    unit: str, axes: list[np.ndarray], edges: np.ndarray, rate_hz: float, is_total: bool
) -> tuple[UnitState, np.ndarray, np.ndarray]:
    """A unit's state, the seconds in which it was not worn, and those in which it was faulty."""
    seconds = Blocks.of(axes, edges, rate_hz)
    epochs = seconds.epochs()
    epoch_of = epochs.holding(edges[:-1])
    steady_g = float(np.median(seconds.length))
    has_gravity = is_total and _STEADY_G[0] < steady_g < _STEADY_G[1]
    broken = faulty(seconds, has_gravity)
    unworn = not_worn(epochs)[epoch_of] & ~broken
    gravity_g = gravity_at_rest(seconds, ~broken) if has_gravity else None
    calibration = sensor_calibration(epochs, np.bincount(epoch_of, broken) == 0, gravity_g) if gravity_g else None
    clipped_share, clipped_at_g = clipping(axes, seconds, ~broken)
    state = UnitState(
        unit=unit,
        not_worn_s=float(seconds.sizes[unworn].sum() / rate_hz),
        faulty_s=float(seconds.sizes[broken].sum() / rate_hz),
        clipped_share=clipped_share,
        clipped_at_g=clipped_at_g,
        steady_g=float(np.median(seconds.length[~broken])) if is_total and not broken.all() else None,
        gravity_g=gravity_g,
        calibration=calibration,
    )
    return state, unworn, broken


def _spans(recording: Recording, edges: np.ndarray, states: dict[str, np.ndarray]) -> pl.DataFrame:
    """The runs of each state's seconds, divided at the gaps, and the gaps themselves."""
    restarts = np.array([first for first, _ in recording.restarts], int)
    tables = [_table(NO_DATA, *recording.span_s(restarts, restarts)[::-1])]
    for name, seconds in states.items():
        after_gap = np.searchsorted(edges, restarts)
        cuts = restarts[seconds[after_gap - 1] & seconds[after_gap]]
        firsts, stops = (np.sort(np.append(own, cuts)) for own in edges[runs(seconds)].T)
        tables.append(_table(name, *recording.span_s(firsts, stops)))
    return pl.concat(tables).filter(pl.col("end_s") > pl.col("start_s")).sort("start_s")


def _table(name: str, starts_s: np.ndarray, ends_s: np.ndarray) -> pl.DataFrame:
    return pl.DataFrame({"start_s": starts_s, "end_s": ends_s, "predicted": [name] * len(starts_s)}, _SPANS)
