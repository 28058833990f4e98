"""Settling each sensor's kind and unit of measure, by physical evidence where the file is silent."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from harlab.errors import HarlabError, listing, require
from harlab.recordings.tables.columns import measures_in
from harlab.recordings.tables.counts import are_whole_numbers, calibrate, refuse_unknown_unit
from harlab.recordings.tables.options import ACCELERATIONS, FIELDS, SENSOR_OF_MEASURE, TURN_RATES, ReadOptions
from harlab.recordings.tables.sensors import Sensor
from harlab.signal.gravity import STANDARD_GRAVITY

_FASTEST_RAD_S = 35.0  # 2000 °/s, the full scale of common gyroscopes
_STRETCHES, _STRETCH_ROWS = 20, 2000
_SPAN_S = 0.25
_STEADY_S = 3  # no body keeps up an acceleration of 1 g for this long
_LIVELY_M_S2 = 1.0
_SLOWEST_LIVELY_DEG_S = 20.0  # a body that accelerates that much also turns faster than this
_LOOSE_TURN_RATES = {  # the angle alone, or the sensor's range
    "deg/s": r"deg(rees?)?|°|(±|\+/-)? ?(125|250|500|[124]000) ?(dps|°/s|deg/s)",
    "rad/s": r"rad(ians?)?|1/s",
}
GRAVITY_BASIS = "the size of gravity shows it"


@dataclass(frozen=True)
class Verdict:
    """What a sensor was found to be.

    Attributes:
        basis: Why, for the user.
        certainty: ``stated`` if the file says so or the samples confirm SI units; ``measured`` if the samples
            showed something else; or ``assumed``.
        shows_gravity: Whether the samples hold a steady 1 g, so that a row of zeros is no measurement.
    """

    kind: str
    measure: str | None
    basis: str
    certainty: str = "stated"
    shows_gravity: bool = False

    @property
    def to_si(self) -> float:
        return (FIELDS if self.kind == "mag" else ACCELERATIONS | TURN_RATES).get(self.measure or "", 1.0)


def settle(sensors: list[Sensor], options: ReadOptions) -> dict[Sensor, Verdict]:
    """Sensors that hold gravity come first, since they are evidence about the others."""
    calibrate(sensors, options)
    sizes = {s: _Size(s) for s in sensors if s.kind not in ("mag", "quat")}
    verdicts: dict[Sensor, Verdict] = {}
    for sensor in sorted(sensors, key=lambda s: (s.kind == "gyro", not (s in sizes and sizes[s].gravity_in))):
        if sensor.kind in ("mag", "quat"):
            verdicts[sensor] = Verdict(sensor.kind, sensor.measure if sensor.measure in FIELDS else None, "")
        elif sensor.kind == "gyro" and not (
            sizes[sensor].is_gravity_alone and not sensor.by_name and not sensor.measure
        ):
            verdicts[sensor] = _turn_rate(sensor, sizes, options, verdicts)
        elif sensor.kind in ("gravity", "gyro"):
            verdicts[sensor] = Verdict("gravity", sizes[sensor].gravity_in, "its length is that of gravity")
        else:
            verdicts[sensor] = _acceleration(sensor, sizes[sensor], options, verdicts)
        if sensor in sizes:
            _check_doubts(sensor, verdicts[sensor])
        if sensor.unknown_measure and sensor in sizes:
            basis = f"{verdicts[sensor].basis}, but harlab does not know their '{sensor.unknown_measure}' as a unit"
            verdicts[sensor] = replace(verdicts[sensor], basis=basis, certainty="assumed")
    return {sensor: verdicts[sensor] for sensor in sensors}


def _check_doubts(sensor: Sensor, verdict: Verdict) -> None:
    """A guess stands only if nothing in the file speaks against it."""
    quantity = SENSOR_OF_MEASURE.get(verdict.measure or "")
    if verdict.certainty == "assumed":
        mentioned = {own for own in measures_in(sensor.hints) if SENSOR_OF_MEASURE.get(own) == quantity}
        require(
            not mentioned or verdict.measure in mentioned,
            f"{sensor.sheet.locate()}: {sensor} state no unit, but elsewhere the file mentions "
            f"{listing(sorted(mentioned))}. Set `{quantity}_unit`.",
        )
    if sensor.is_guess and quantity == "gyro":  # a body turns to and fro, whereas gravity or a magnetic field stays
        parts = [np.linalg.norm([v.mean(axis=1), v.std(axis=1)], axis=1) for _, v in _stretches(sensor)]
        require(
            np.mean([steady > max(0.3, varying) for steady, varying in parts]) < 0.5,
            f"{sensor.sheet.locate()}: {sensor} have no names, and are too steady for a gyroscope's. "
            "Name every column with `columns`, as in [time,acc_x,acc_y,acc_z,mag_x,mag_y,mag_z].",
        )


def _stretches(sensor: Sensor) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Times and values from across the recording, so that the cost does not grow with its length.

    Rows of zeros are passed over unless there is nothing else, since a sleeping logger writes them.
    """
    n = len(sensor.times_s)
    starts = range(0, n, _STRETCH_ROWS)
    spread = range(0, n, max(_STRETCH_ROWS, n // _STRETCHES))
    for firsts, with_zeros in ((spread, False), (starts, False), (starts, True)):
        found = 0
        for first in firsts:
            times = sensor.times_s[first : first + _STRETCH_ROWS]
            values = sensor.values[:, first : first + _STRETCH_ROWS]
            valid = np.isfinite(values).all(axis=0) & np.isfinite(times) & (with_zeros | values.any(axis=0))
            if valid.any():
                yield times[valid], values[:, valid].astype(float)
                if (found := found + 1) > 2 * _STRETCHES:
                    break
        if found:
            return


def _means(times: np.ndarray, values: np.ndarray, span_s: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean of each span that has samples, and the span's number."""
    spans, span, counts = np.unique(times // span_s, return_inverse=True, return_counts=True)
    return np.array([np.bincount(span, row) for row in values]) / counts, spans


class _Size:
    """Gravity is the part that stays when a second is averaged; movement averages out."""

    def __init__(self, sensor: Sensor) -> None:
        parts = list(_stretches(sensor))
        lengths = np.concatenate([np.linalg.norm(values, axis=0) for _, values in parts])
        slow = np.concatenate([np.linalg.norm(_means(t - t[0], values, 1.0)[0], axis=0) for t, values in parts])
        self.length = float(np.median(lengths))
        self.slow = float(np.median(slow))
        self.movement = max(float(np.sqrt(values.var(axis=1).sum())) for _, values in parts)
        self.seconds = len(slow)
        fits = [
            measure
            for measure, to_si in ACCELERATIONS.items()
            if self._holds_gravity(to_si / STANDARD_GRAVITY, plainly=sensor.custom not in (None, measure))
        ]
        self.gravity_in = fits[0] if fits else None
        self.is_gravity_alone = bool(fits) and np.ptp(np.quantile(lengths, [0.05, 0.95])) < 0.01 * self.length

    def _holds_gravity(self, to_g: float, plainly: bool) -> bool:
        """It must do so ``plainly`` to overrule a device's custom, since other programs use the same column names."""
        if plainly:
            return abs(self.slow * to_g - 1) < 0.05 and self.slow > 0.9 * self.length and self.seconds >= _STEADY_S
        return 0.6 < self.slow * to_g < 1.4 and 0.75 < self.length * to_g < 2.2 and self.slow > 0.55 * self.length


def _acceleration(sensor: Sensor, size: _Size, options: ReadOptions, settled: dict[Sensor, Verdict]) -> Verdict:
    stated = options.acc_unit or (sensor.measure if sensor.measure in ACCELERATIONS else None)
    place = sensor.sheet.locate()
    seen = f"its steady part has the length {size.slow:.3g}"
    if sensor.kind is None and not (size.gravity_in and size.slow > 0.9 * size.length):
        raise HarlabError(
            f"{place}: nothing says which sensor {sensor} come from. Set `sensor` to acc, linacc, gyro or mag, "
            "or name them in `columns`."
        )
    linear = _is_linear(sensor, size, stated, options)
    if not linear and size.gravity_in and stated in (None, size.gravity_in):
        surprising = sensor.kind == "linacc" or not (stated or (sensor.kind and size.gravity_in == "m/s2"))
        return Verdict("acc", size.gravity_in, GRAVITY_BASIS, "measured" if surprising else "stated", True)
    measure, basis = (stated, "as stated") if stated else _by_convention(sensor, settled)
    if not linear and size.gravity_in and stated and not options.acc_unit:
        raise HarlabError(
            f"{place}: {sensor} are marked {stated}, but {seen}, as gravity has in {size.gravity_in}. Set `acc_unit`."
        )
    if not linear and size.gravity_in and stated and options.gravity is None and not sensor.is_placed:
        raise HarlabError(
            f"{place}: `acc_unit` says {stated}, but the samples have the size of gravity in {size.gravity_in}. "
            "Remove `acc_unit`, or confirm it by setting `gravity`."
        )
    if measure is None:
        refuse_unknown_unit(sensor)
    if measure is None and sensor.is_placed:
        basis = "no gravity shows its unit; if it is in g, or its gravity was removed, set `acc_unit` and `gravity`"
        return Verdict("linacc" if linear else "acc", "m/s2", basis, "assumed")
    if measure is None:
        raise HarlabError(
            f"{place}: {sensor} state no unit, and no gravity shows it ({seen}). "
            f"Set `acc_unit` to {' or '.join(ACCELERATIONS)}, and `gravity` to true or false."
        )
    if linear or options.gravity or sensor.by_name:
        return Verdict("linacc" if linear else "acc", measure, basis)
    if (in_g := size.slow * ACCELERATIONS[measure] / STANDARD_GRAVITY) < 0.4:
        return Verdict("linacc", measure, f"{basis}; it holds no gravity", "measured")
    if sensor.is_placed:
        return Verdict("acc", measure, basis)
    raise HarlabError(
        f"{place}: cannot tell whether {sensor} include gravity: the steady part is {in_g:.2f} g. "
        "Set `gravity` and `acc_unit`."
    )


def _is_linear(sensor: Sensor, size: _Size, stated: str | None, options: ReadOptions) -> bool:
    """A name that says linear is believed unless gravity plainly stays, as it does in ROS's linear_acceleration."""
    if sensor.kind != "linacc":
        return options.gravity is False
    if sensor.by_name or options.gravity is False:
        return True
    return not (size.gravity_in == (stated or "m/s2") and (options.gravity or size.seconds >= _STEADY_S))


def _device_basis(sensor: Sensor) -> str:
    return f"the unit that {sensor.table.device} writes"


def _by_convention(sensor: Sensor, settled: dict[Sensor, Verdict]) -> tuple[str | None, str]:
    """The unit of acceleration without gravity, from what comes with it."""
    convention = sensor.custom
    for other, verdict in sorted(settled.items(), key=lambda pair: pair[0].file is not sensor.file):
        if verdict.kind == "gravity" and verdict.measure and (other.file is sensor.file or not convention):
            return verdict.measure, "the unit of the gravity beside it"
    if convention:
        return convention, _device_basis(sensor)
    for total, verdict in settled.items():
        if verdict.kind == "acc" and (slope := _slope(*map(np.diff, _together(total, sensor)))):
            for measure, to_si in ACCELERATIONS.items():
                if 0.4 < slope * verdict.to_si / to_si < 2.5:
                    return measure, "from its size beside the total acceleration"
    return None, ""


def _turn_rate(
    sensor: Sensor, sizes: dict[Sensor, _Size], options: ReadOptions, settled: dict[Sensor, Verdict]
) -> Verdict:
    if stated := options.gyro_unit or (sensor.measure if sensor.measure in TURN_RATES else None):
        return Verdict("gyro", stated, "as stated")
    by_tilt = _by_tilt(sensor, settled)
    if sensor.unknown_measure and by_tilt:
        return by_tilt
    for measure, pattern in _LOOSE_TURN_RATES.items():
        if re.fullmatch(pattern, sensor.unknown_measure or "", re.IGNORECASE):
            return Verdict("gyro", measure, "the name suggests it")
    refuse_unknown_unit(sensor)
    peak = max(np.quantile(abs(values), 0.998, method="lower") for _, values in _stretches(sensor))
    convention = sensor.table.units.get("gyro")
    if convention and (convention != "rad/s" or peak <= _FASTEST_RAD_S):
        return Verdict("gyro", convention, _device_basis(sensor))
    if peak > _FASTEST_RAD_S and are_whole_numbers(sensor):
        return Verdict("gyro", "deg/s", "if these whole numbers are a converter's counts, set `gyro_scale`", "assumed")
    if peak > _FASTEST_RAD_S:
        return Verdict("gyro", "deg/s", "it goes beyond any gyroscope's range in rad/s", "measured")
    if by_tilt:
        return by_tilt
    beside = [
        sizes[s].movement * v.to_si for s, v in settled.items() if v.kind in ("acc", "linacc") and s.unit == sensor.unit
    ]
    if max(beside, default=0) > _LIVELY_M_S2 and peak < _SLOWEST_LIVELY_DEG_S:
        return Verdict("gyro", "rad/s", "in deg/s it would be too still for this much acceleration")
    return Verdict("gyro", "rad/s", "its size fits that; if it is in deg/s, set `gyro_unit`", "assumed")


def _by_tilt(sensor: Sensor, settled: dict[Sensor, Verdict]) -> Verdict | None:
    for total, verdict in settled.items():
        if verdict.kind in ("acc", "gravity") and total.unit == sensor.unit and (slope := _tilt_slope(total, sensor)):
            for measure in ("rad/s", "deg/s"):
                if 0.4 < slope / TURN_RATES[measure] < 2.5:
                    certainty = "stated" if measure == "rad/s" else "measured"
                    return Verdict("gyro", measure, "it matches how fast gravity turns", certainty)
    return None


def _together(a: Sensor, b: Sensor) -> tuple[np.ndarray, np.ndarray]:
    """Both sensors' means over the same short spans. NaN separates spans that are not neighbours."""
    means = []
    for sensor in (a, b):
        times, values = (np.concatenate(parts, axis=-1) for parts in zip(*_stretches(sensor), strict=True))
        means.append(_means(times, values, _SPAN_S))
    (of_a, spans_a), (of_b, spans_b) = means
    spans, in_a, in_b = np.intersect1d(spans_a, spans_b, return_indices=True)
    breaks = np.flatnonzero(np.diff(spans) > 1) + 1
    return np.insert(of_a[:, in_a], breaks, np.nan, axis=1), np.insert(of_b[:, in_b], breaks, np.nan, axis=1)


def _slope(y: np.ndarray, x: np.ndarray) -> float | None:
    """The size of y over that of x, if they clearly move together."""
    valid = np.isfinite(x + y)
    x, y = x[valid], y[valid]
    if len(x) < 60 or not x @ y > 0.5 * np.linalg.norm(x) * np.linalg.norm(y):
        return None
    return float(np.linalg.norm(y) / np.linalg.norm(x))


def _tilt_slope(total: Sensor, gyro: Sensor) -> float | None:
    """A fixed direction u, seen from a sensor that turns at ω, changes as u × ω."""
    down, turn = _together(total, gyro)
    down = down / np.maximum(np.linalg.norm(down, axis=0), 1e-9)
    expected = np.cross(down, turn, axis=0)
    return _slope(np.diff(down) / _SPAN_S, (expected[:, 1:] + expected[:, :-1]) / 2)
