"""Before the units are settled: a converter's counts, rare units, and units that harlab does not know."""

import numpy as np

from harlab.errors import HarlabError, require
from harlab.recordings.tables.options import ACCELERATIONS, RARE_MEASURES, TURN_RATES, ReadOptions
from harlab.recordings.tables.sensors import Sensor
from harlab.signal.gravity import STANDARD_GRAVITY

ACTIVITY_COUNTS = (
    "these are activity counts, each a summary of an epoch. They are no motion signal, and none can be made of them. "
    "Export the raw acceleration instead."
)
_SAMPLE = 20_000
_MOST_G = 16  # as the usual size of a body's acceleration
_FASTEST_DEG_S = 4000


def calibrate(sensors: list[Sensor], options: ReadOptions) -> None:
    """Bring each sensor's values into a usual unit, in place, or refuse them by name."""
    has_gravity = any(sensor.kind in ("acc", "gravity") for sensor in sensors)
    for sensor in sensors:
        if sensor.kind in ("mag", "quat"):
            continue
        prefix, measures, usual = _quantity(sensor)
        stated = getattr(options, f"{prefix}_unit")
        if scale := getattr(options, f"{prefix}_scale"):
            require(not stated, f"Give `{prefix}_scale` for counts or `{prefix}_unit` for a unit, not both.")
            sensor.values -= getattr(options, f"{prefix}_zero") or 0
            sensor.values /= scale
            sensor.measure, sensor.unknown_measure = usual, None
        elif stated:
            sensor.unknown_measure = None
        elif sensor.measure in RARE_MEASURES:
            factor, sensor.measure = RARE_MEASURES[sensor.measure]
            sensor.values *= factor
        elif sensor.unknown_measure or sensor.measure not in (*measures, "counts", None):
            sensor.measure, sensor.unknown_measure = None, sensor.unknown_measure or sensor.measure
            if sensor.kind != "gyro" and are_whole_numbers(sensor):  # counts may have the size of gravity in mg
                refuse_unknown_unit(sensor)
        elif sensor.kind == "gyro":
            _check_turn_rate(sensor, beside_counts=bool(options.acc_scale))
        elif sensor.kind != "linacc" or sensor.measure or not has_gravity:  # if not, gravity gives its unit
            _check_acceleration(sensor)


def _quantity(sensor: Sensor) -> tuple[str, dict[str, float], str]:
    """How its options begin, its units, and the one that a scale refers to."""
    return ("gyro", TURN_RATES, "deg/s") if sensor.kind == "gyro" else ("acc", ACCELERATIONS, "g")


def refuse_unknown_unit(sensor: Sensor) -> None:
    """For where the samples have not shown the unit."""
    prefix, measures, usual = _quantity(sensor)
    require(
        not sensor.unknown_measure,
        f"{sensor.sheet.locate()}: {sensor} are in '{sensor.unknown_measure}', which harlab does not know as their "
        f"unit. Set `{prefix}_unit` to one of {', '.join(measures)}, or `{prefix}_scale` to the value for 1 {usual}.",
    )


def _some(sensor: Sensor) -> np.ndarray:
    values = sensor.values[:, :: 1 + sensor.values.shape[1] // _SAMPLE].astype(float)
    return values[:, np.isfinite(values).all(axis=0) & values.any(axis=0)]


def are_whole_numbers(sensor: Sensor) -> bool:
    return not (_some(sensor) % 1).any()


def _check_acceleration(sensor: Sensor) -> None:
    if not (values := _some(sensor)).size:
        return
    place, whole = sensor.sheet.locate(), are_whole_numbers(sensor)
    length = float(np.median(np.linalg.norm(values, axis=0)))
    steps = np.diff(sensor.times_s[:1000])
    is_slow = len(steps := steps[steps > 0]) and steps.min() >= 1
    if whole and values.min() >= 0 and is_slow and sensor.measure not in ACCELERATIONS:
        raise HarlabError(f"{place}: in {sensor}, {ACTIVITY_COUNTS}")
    if sensor.measure in ACCELERATIONS:
        counts = length * ACCELERATIONS[sensor.measure] > _MOST_G * STANDARD_GRAVITY and whole
    elif sensor.measure == "counts" and whole:
        counts = True
    else:
        # Whole numbers may be mg. A converter's zero lies mid-range, so that none of its counts is ever near nought.
        like_mg = 800 < length < 1600 and np.quantile(values, 0.01) < 100 if whole else 600 < length < 2200
        counts = length > (30 if whole else _MOST_G * STANDARD_GRAVITY) and not like_mg and (whole or bool(sensor.kind))
    if counts and (sensor.kind or whole):
        raise HarlabError(
            f"{place}: {sensor} look like a converter's raw counts, of size {length:.0f}. Set `acc_scale` to the "
            "counts for 1 g, and `acc_zero` to the count for 0 g if not 0. If they are in a unit, set `acc_unit`"
            + ("." if sensor.kind else "; if they are no acceleration, set `sensor`.")
        )


def _check_turn_rate(sensor: Sensor, beside_counts: bool) -> None:
    if sensor.measure in TURN_RATES or not (values := _some(sensor)).size:
        return
    peak = np.quantile(abs(values), 0.998, method="lower")
    whole = are_whole_numbers(sensor)
    never_at_rest = whole and values.min() > 100
    if sensor.measure == "counts" or peak > _FASTEST_DEG_S or never_at_rest or (whole and beside_counts):
        raise HarlabError(
            f"{sensor.sheet.locate()}: {sensor} look like a converter's raw counts, up to {peak:.0f}. Set `gyro_scale` "
            "to the counts for 1 deg/s, and `gyro_zero` if rest is not 0. If they are in a unit, set `gyro_unit`."
        )
