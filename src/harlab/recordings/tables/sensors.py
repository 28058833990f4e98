"""One file as sensors: groups of axis columns, each with its times."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import numpy as np
import polars as pl

from harlab.errors import HarlabError, listing, require, unknown
from harlab.recordings.channels import AXES, Channel
from harlab.recordings.files import File
from harlab.recordings.tables import times
from harlab.recordings.tables.columns import (
    Meaning,
    find_column,
    interpret,
    is_counter,
    is_time,
    named_sensor,
    words,
)
from harlab.recordings.tables.layout import NoTableError
from harlab.recordings.tables.options import ACCELERATIONS, FIELDS, TURN_RATES, ReadOptions
from harlab.recordings.tables.sheet import Sheet, Types, open_sheet, stacked

_BY_MEASURE = {
    **dict.fromkeys(ACCELERATIONS, "acc"),
    **dict.fromkeys(TURN_RATES, "gyro"),
    **dict.fromkeys(FIELDS, "mag"),
}


@dataclass(eq=False)
class Sensor:
    """Attributes:
    kind: As far as it is known: a sensor type, ``gravity``, or ``None``.
    unit: The place on the body, or whatever else tells it from another of its kind.
    values: ``(axes, rows)``, with NaN where a row has no sample of it.
    by_name: It has one of harlab's channel names, from the file or from the user.
    """

    kind: str | None
    unit: str
    measure: str | None
    by_name: bool
    columns: list[int]
    file: File
    sheet: Sheet
    values: np.ndarray = field(init=False)
    times_s: np.ndarray = field(init=False)

    def __str__(self) -> str:
        return f"{listing(self.sheet.names[column] for column in self.columns)}"


class SensorFile:
    """Attributes:
    sensors: Every complete group of axes.
    texts: The cells of the columns that ``text_columns`` chose.
    stated_hz: The rate that the user, the preamble or the file's name gives.
    notes: What was concluded.
    """

    def __init__(
        self, file: File, options: ReadOptions, text_columns: Mapping[str, Sequence[str]] | None = None
    ) -> None:
        self.file, self.options = file, options
        self.sheet = sheet = open_sheet(file, options, self._header_score)
        self._stated = self._stated_columns()
        self.sensors = self._find_sensors()
        self.stated_hz = options.rate_hz or times.stated_rate(sheet.preamble, file.stem)
        self.notes = [f"Read as {sheet.description}."]

        clocks = self._clock_columns()
        texts = {key: find_column(sheet.names, *aliases) for key, aliases in (text_columns or {}).items()}
        which = find_column(sheet.names, "sensor", "sensortype", "sensorname", "type")
        interleaved = which is not None and self.sensors[0].kind is None and not sheet.holds_numbers(which)
        types: Types = {column: pl.Float32 for sensor in self.sensors for column in sensor.columns}
        types |= {column: pl.Float64 if sheet.holds_numbers(column) else pl.String for column in clocks}
        types |= {
            column: pl.String for column in (*texts.values(), which if interleaved else None) if column is not None
        }
        cells = sheet.read(types)
        self.texts = {key: cells[column].str.strip_chars() for key, column in texts.items() if column is not None}

        seconds: dict[int | None, np.ndarray] = {}
        for sensor in self.sensors:
            sensor.values = stacked([cells.pop(column) for column in sensor.columns])
            if (clock := self._clock_of(sensor, clocks, cells)) not in seconds:
                seconds[clock] = self._seconds(clock, cells, sensor.values.shape[1])
            sensor.times_s = seconds[clock]
        if interleaved and which is not None:
            self.sensors = _by_row(self.sensors[0], cells[which])

    def _header_score(self, cells: list[str]) -> int:
        stated = {words(name) for name in self.options.columns} if isinstance(self.options.columns, Mapping) else ()
        return sum(
            len(cell) < 100 and bool(interpret(cell).axis or is_time(cell) or words(cell) in stated) for cell in cells
        )

    def _stated_columns(self) -> dict[int, str]:
        stated, names = self.options.columns or {}, self.sheet.names
        if isinstance(stated, Mapping):
            by_words = {words(str(name)): meaning for name, meaning in stated.items()}
            return {column: by_words[words(name)] for column, name in enumerate(names) if words(name) in by_words}
        require(
            len(stated) == len(names),
            f"{self.sheet.locate()}: `columns` lists {len(stated)} names for {len(names)} columns.",
        )
        return dict(enumerate(stated))

    def _meaning(self, column: int) -> Meaning | None:
        meaning = interpret(self.sheet.names[column])
        if (stated := self._stated.get(column)) is None:
            return (
                meaning
                if meaning.axis
                and (
                    meaning.sensor or not meaning.rest or meaning.measure in _BY_MEASURE or named_sensor(self.file.stem)
                )
                else None
            )
        if stated in ("time", "ignore", "subject", "label"):
            return None
        unit, sensor, axis = Channel.parse(stated)
        return Meaning(sensor, axis, meaning.measure, unit, canonical=True)

    def _find_sensors(self) -> list[Sensor]:
        groups: dict[tuple, list[dict[str, int]]] = defaultdict(lambda: [{}])
        for column in range(len(self.sheet.names)):
            if (meaning := self._meaning(column)) and meaning.axis:
                alike = groups[meaning.sensor, meaning.rest, meaning.measure, meaning.canonical]
                if meaning.axis in alike[-1]:
                    alike.append({})
                alike[-1][meaning.axis] = column
        sensors, partial = [], []
        for (named, unit, measure, canonical), alike in groups.items():
            for axes in alike:
                sensor = Sensor(named, unit, measure, canonical, list(axes.values()), self.file, self.sheet)
                self._complete(sensor, "w" in axes)
                if set(axes) == set(order := AXES.get(sensor.kind or "", "xyz")):
                    sensors.append(sensor)
                    sensor.columns = [axes[axis] for axis in order]
                elif named in ("acc", "linacc", "gyro") and (len(axes) > 1 or canonical):
                    partial.append(sensor)
        if partial:
            raise HarlabError(
                f"{self.sheet.locate()}: {partial[0]} lack an axis. Name it, or mark them `ignore`, in `columns`."
            )
        if not sensors:
            raise NoTableError(
                f"{self.sheet.locate()}: no motion sensor among the columns {listing(self.sheet.names, 8)}. "
                "Name them with `columns`, as in [time,acc_x,acc_y,acc_z]."
            )
        return sensors

    def _complete(self, sensor: Sensor, has_w: bool) -> None:
        """Add what the user, the unit of measure, the file's name and the preamble say, in that order."""
        by_user = stated_for(self.file, self.options) or (self.options.sensor if sensor.kind is None else None)
        by_measure, by_file = _BY_MEASURE.get(sensor.measure or ""), named_sensor(self.file.stem)
        if by_user and (by_user.rpartition("_")[2] in AXES or self.options.sensor == by_user):
            sensor.unit, sensor.kind, _ = Channel.parse(f"{by_user}_x")
            sensor.by_name = True
        elif by_user:
            sensor.unit, sensor.by_name = by_user, True
        if sensor.kind == "gyro" and by_measure == "acc":  # gx, gy and gz
            sensor.kind = "acc"
        if sensor.kind == "acc" and not sensor.by_name and by_file in ("linacc", "gravity"):
            sensor.kind = by_file
        if sensor.kind is None:
            by_context = (
                by_file
                or named_sensor(self.sheet.preamble)
                or named_sensor(PurePosixPath(self.file.location).parent.name)
            )
            agrees = by_measure is None or (by_measure == "acc" and by_file in ("linacc", "gravity"))
            sensor.kind = "quat" if has_w else by_context if agrees else by_measure
            if sensor.kind == "quat" and not has_w:
                sensor.kind = None if by_file is None else "quat"

    def _clock_columns(self) -> list[int]:
        names, stated = self.sheet.names, self.options.time_column
        if stated is not None and str(stated).lower() == "none":
            return []
        if stated is not None:
            if (column := find_column(names, words(str(stated)).replace(" ", ""))) is None:
                raise unknown(f"time_column in {self.sheet.place}:", stated, names)
            return [column]
        if chosen := [column for column, meaning in self._stated.items() if meaning == "time"]:
            return chosen
        free = [c for c in range(len(names)) if c not in self._stated and not any(c in s.columns for s in self.sensors)]
        return [c for c in free if is_time(names[c])] or [
            c for c in free if is_counter(names[c]) and self.sheet.holds_numbers(c)
        ][:1]

    def _clock_of(self, sensor: Sensor, clocks: list[int], cells: dict[int, pl.Series]) -> int | None:
        """A sensor's own time column if it has one; else the finest, and of those one that files can share."""
        names = self.sheet.names
        own = [column for column in clocks if sensor.kind and interpret(names[column]).sensor == sensor.kind]

        def merit(column: int) -> tuple[float, bool, bool, int]:
            head = cells[column].head(2000)
            absolute = head.dtype == pl.String or float(head.abs().fill_null(0).max()) > 1e9  # type: ignore[arg-type]
            preceding = column if column < sensor.columns[0] and names.count(names[column]) > 1 else -1
            fineness = 1.0 if preceding >= 0 else round(head.n_unique() / len(head), 1)
            return fineness, absolute, head.dtype != pl.String, preceding

        return max(own or [c for c in clocks if cells[c].null_count() < len(cells[c])], key=merit, default=None)

    def _seconds(self, column: int | None, cells: dict[int, pl.Series], n_rows: int) -> np.ndarray:
        name = "" if column is None else self.sheet.names[column]
        if column is None or (is_counter(name) and not self.options.time_column):
            if not (rate_hz := self.stated_hz):
                raise HarlabError(
                    f"{self.sheet.locate()}: there is no time column and no rate. "
                    "Give `rate_hz`, or name the `time_column`."
                )
            self.notes.append(f"Time: no column, so rows are taken at the stated {rate_hz:g} Hz.")
            return (np.arange(n_rows) if column is None else _unwrapped(cells[column].to_numpy())) / rate_hz
        if (values := cells[column]).dtype == pl.String:
            date = find_column(self.sheet.names, "date", "datum")
            if (
                date not in (None, column)
                and date in cells
                and cells[date].dtype == pl.String
                and not re.search(r"\d[-/]\d", values[0] or "")
            ):
                values = cells[date] + " " + values
            seconds, how = times.dates_to_seconds(values, self.sheet, self.options), "as dates"
        else:
            seconds, how = times.numbers_to_seconds(values.to_numpy(), self.sheet, column, self.options, self.stated_hz)
        self.notes.append(f"Time: '{name}', {how}.")
        return seconds


def stated_for(file: File, options: ReadOptions) -> str | None:
    """What the ``files`` option says of a file, which it may name with or without its ending."""
    own = {words(file.stem), words(PurePosixPath(file.name).name)}
    return next((meaning for name, meaning in (options.files or {}).items() if words(str(name)) in own), None)


def _unwrapped(counter: np.ndarray) -> np.ndarray:
    """A packet counter shows lost rows. It restarts at some power of two, where it is taken to rise by one."""
    steps = np.diff(counter)
    if not len(steps) or np.median(steps) != 1:
        return np.arange(len(counter))
    return np.concatenate([[0], np.cumsum(np.where(steps >= 1, steps, 1))])


def _by_row(shared: Sensor, kinds: pl.Series) -> list[Sensor]:
    """Split x, y and z columns whose sensor is named in another column, row by row."""
    sensors = []
    for name in kinds.drop_nulls().unique(maintain_order=True):
        if (kind := named_sensor(name)) and kind != "quat":
            sensors.append(sensor := replace(shared, kind=kind, unit="uncalibrated" * ("uncal" in name.lower())))
            sensor.values = np.where(kinds.eq_missing(name).to_numpy(), shared.values, np.nan)
            sensor.times_s = shared.times_s
    return sensors or [shared]
