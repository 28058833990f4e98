"""One file as sensors: groups of axis columns, each with its times."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import numpy as np
import polars as pl

from harlab._support import spill
from harlab._support.console import progress
from harlab.errors import HarlabError, listing, require
from harlab.recordings.channels import AXES, Channel
from harlab.recordings.files import File
from harlab.recordings.tables import times
from harlab.recordings.tables.clocks import Clock, Clocks
from harlab.recordings.tables.columns import Meaning, find_column, interpret, named_sensor, words
from harlab.recordings.tables.frame_sheet import FrameSheet
from harlab.recordings.tables.layout import NoSignalError, NoTableError
from harlab.recordings.tables.options import SENSOR_OF_MEASURE, ReadOptions
from harlab.recordings.tables.plain import PlainTable
from harlab.recordings.tables.platforms import PLATFORM_NAMES
from harlab.recordings.tables.sheet import Sheet, Types

MAIN_SENSORS = ("acc", "linacc", "gyro")  # an empty or partial one of these is an error, not skipped
_MOST_SOURCES = 32

TextColumns = Mapping[str, Sequence[str]]  # for each meaning, the names that its column may have
_TEXT_COLUMNS: TextColumns = {
    "source": ("sensor", "sensortype", "sensorname", "sensorid", "device", "devicename", "deviceid", "imu", "type"),
    "platform": PLATFORM_NAMES,
    "measure": ("unit", "units"),
}


@dataclass(eq=False)
class Sensor:
    """The axis columns of one sensor in a file.

    Attributes:
        kind: As far as it is known: a sensor type, ``gravity``, or ``None``.
        unit: The place on the body, or whatever else tells it from another of its kind.
        values: ``(axes, rows)``, with NaN where a row has no sample of it.
        by_name: It has one of harlab's channel names, from the file or from the user, which settles its kind.
        is_placed: Such a name, or the user, gave it its unit.
        is_guess: Its columns have no names.
        hints: What else its file says that may name a unit of measure.
    """

    kind: str | None
    unit: str
    measure: str | None
    by_name: bool
    columns: list[int]
    file: File
    sheet: Sheet
    table: PlainTable
    unknown_measure: str | None = None
    is_placed: bool = False
    is_guess: bool = False
    hints: str = ""
    values: np.ndarray = field(init=False)
    clock: Clock = field(init=False)

    @property
    def times_s(self) -> np.ndarray:
        return self.clock.seconds

    @property
    def custom(self) -> str | None:
        """The unit that its device writes, if the columns state none."""
        return None if self.measure or self.unknown_measure else self.table.units.get(self.kind or "")

    def __str__(self) -> str:
        return listing(self.sheet.names[column] for column in self.columns)


class SensorFile:
    """A file, read and divided into its sensors.

    Attributes:
        sensors: Every complete group of axes.
        texts: The cells of the columns that ``text_columns`` chose.
        platforms: Each row's operating system, if a column names it.
        stated_hz: The rate that the user, the preamble or the file's name gives.
        notes: What was concluded.
        unused: The names of the other columns.
        used_options: The options that bear on it, but for those of a kind of sensor.
    """

    def __init__(
        self, file: File, table: PlainTable, options: ReadOptions, text_columns: TextColumns | None, alone: bool
    ) -> None:
        """If the table is ``alone``, any three axes may be its sensor, for gravity to confirm."""
        self.file, self.table, self.options = file, table, options
        self.sheet = sheet = table.cells if isinstance(table.cells, Sheet) else FrameSheet(file, table.cells)
        self.used_options = set(sheet.used_options)
        written, sheet.names = sheet.names, list(table.names or sheet.names)
        require(
            len(written) == len(sheet.names), f"{sheet.locate()}: {len(written)} columns have {len(sheet.names)} names."
        )
        self.columns_by_name = [words(name) for name in (*written, *sheet.names)]
        self._stated, self._guessed = self._stated_columns(), {}
        self.sensors = self._find_sensors(any_axes=False)
        if alone and not self.sensors:
            self._guessed = self._unnamed_columns()
            self.sensors = self._find_sensors(any_axes=True)
        if not self.sensors:
            raise NoTableError(
                f"{sheet.locate()}: no motion sensor among the columns {listing(sheet.names, 8)}. "
                "Name them with `columns`, as in [time,acc_x,acc_y,acc_z]."
            )
        self.stated_hz = options.rate_hz or table.rate_hz or times.stated_rate(sheet.preamble, file.stem)
        axes = [column for sensor in self.sensors for column in sensor.columns]
        free = [column for column in range(len(sheet.names)) if column not in self._stated and column not in axes]
        marked = [column for column, meaning in (self._stated | self._guessed).items() if meaning == "time"]
        clocks = Clocks(sheet, table, options, self.stated_hz, free, marked)
        wanted = {**_TEXT_COLUMNS, **(text_columns or {})}
        texts = {key: column for key in wanted if (column := find_column(sheet.names, *wanted[key])) is not None}
        texts |= {meaning: column for column, meaning in self._stated.items() if meaning in wanted}
        texts = {key: column for key, column in texts.items() if column not in axes + clocks.columns}
        self._read(texts, clocks)
        self.platforms = self.texts.pop("platform", None)
        measures = self.texts.pop("measure", pl.Series(dtype=pl.String)).drop_nulls().unique().head(_MOST_SOURCES)
        for sensor in self.sensors:
            sensor.hints = "\n".join([sheet.preamble, *measures])
        whole = self.sensors
        if (sources := self.texts.pop("source", None)) is not None:
            self.sensors = [part for sensor in whole for part in _by_row(sensor, sources)]
        idle = ("measure", "source") if self.sensors == whole else ("measure",)
        used = {*axes, *clocks.used, *(column for key, column in texts.items() if key not in idle)}
        used |= {column for column, meaning in self._stated.items() if meaning == "ignore"}
        self.unused = [name for column, name in enumerate(sheet.names) if name and column not in used]
        self.used_options |= clocks.used_options
        self.notes = [f"Read as {sheet.description}{f', from {table.device}' * bool(table.device)}.", *clocks.notes]
        if self._guessed:
            self.notes.append(f"The columns have no names, and were taken as {listing(self._guessed.values())}.")

    def _read(self, texts: dict[str, int], clocks: Clocks) -> None:
        sheet = self.sheet
        types: Types = dict.fromkeys(texts.values(), pl.String)
        types |= {column: pl.Float64 if sheet.holds_numbers(column) else pl.String for column in clocks.columns}
        types |= {column: pl.Float32 for sensor in self.sensors for column in sensor.columns}
        spools = {sensor: spill.Spool() for sensor in self.sensors}
        parts: dict[str, list[pl.Series]] = {key: [] for key in texts}
        with progress("Reading", 1) as advance:
            for cells, share in sheet.pieces(types):
                clocks.append(cells)
                for sensor, spool in spools.items():
                    spool.append(np.stack([cells[column].to_numpy() for column in sensor.columns], axis=1))
                for key, column in texts.items():
                    parts[key].append(cells[column].str.strip_chars().cast(pl.Categorical))
                advance(share)
        n_rows = spools[self.sensors[0]].n_rows
        if n_rows < 2:
            raise NoSignalError(f"{sheet.locate()}: there are fewer than two complete samples. Export it again.")
        self.texts = {key: pl.concat(own) for key, own in parts.items()}
        assigned = clocks.assign([(sensor.kind, sensor.columns[0]) for sensor in self.sensors], n_rows)
        for sensor, clock in zip(self.sensors, assigned, strict=True):
            sensor.values, sensor.clock = spools[sensor].array().T, clock

    def _unnamed_columns(self) -> dict[int, str]:
        """Three numbers, perhaps after the time, can only be x, y and z. Three more are a gyroscope's, as a rule."""
        found = {c: own[1] for c, name in enumerate(self.sheet.names) if (own := re.fullmatch(r"(.*)column_\d+", name))}
        names = ["time"] * (len(found) % 3) + ["x", "y", "z"] + ["gyro x", "gyro y", "gyro z"] * (len(found) > 4)
        if self._stated or len(found) not in (3, 4, 6, 7) or len(set(found.values())) > 1:
            return {}
        guessed = dict(zip(found, names, strict=True))
        return guessed if all(self.sheet.holds_numbers(c) for c in guessed if guessed[c] != "time") else {}

    def _stated_columns(self) -> dict[int, str]:
        """A mapping may name a column as the file does, or as its adapter does."""
        stated, names = self.options.columns or {}, self.sheet.names
        if isinstance(stated, Mapping):
            by_words = {words(str(name)): meaning for name, meaning in stated.items()}
            return {k % len(names): by_words[name] for k, name in enumerate(self.columns_by_name) if name in by_words}
        require(
            len(stated) == len(names),
            f"{self.sheet.locate()}: `columns` lists {len(stated)} names for {len(names)} columns.",
        )
        return dict(enumerate(stated))

    def _meaning(self, column: int, any_axes: bool) -> Meaning | None:
        meaning = interpret(self._guessed.get(column, self.sheet.names[column]))
        if (stated := self._stated.get(column)) is None:
            explained = meaning.sensor or meaning.measure in SENSOR_OF_MEASURE or named_sensor(self.file.stem)
            return meaning if explained or any_axes or not meaning.rest else None
        if stated in ("time", "ignore", "subject", "label"):
            return None
        unit, sensor, axis = Channel.parse(stated)
        return Meaning(sensor, axis, meaning.measure, unit, True, meaning.unknown_measure)

    def _find_sensors(self, any_axes: bool) -> list[Sensor]:
        groups: dict[tuple, list[dict[str, int]]] = defaultdict(lambda: [{}])
        unknown: dict[int, str | None] = {}
        for column in range(len(self.sheet.names)):
            if (meaning := self._meaning(column, any_axes)) and meaning.axis:
                unknown[column] = meaning.unknown_measure
                alike = groups[meaning.sensor, meaning.rest, meaning.measure, meaning.canonical]
                if meaning.axis in alike[-1]:
                    alike.append({})
                alike[-1][meaning.axis] = column
        sensors, partial = [], []
        for (named, unit, measure, canonical), alike in groups.items():
            for axes in alike:
                strange = next(filter(None, map(unknown.get, axes.values())), None)
                columns = list(axes.values())
                sensor = Sensor(named, unit, measure, canonical, columns, self.file, self.sheet, self.table, strange)
                sensor.is_guess = columns[0] in self._guessed
                self._complete(sensor, "w" in axes)
                if set(axes) == set(order := AXES.get(sensor.kind or "", "xyz")):
                    sensors.append(sensor)
                    sensor.columns = [axes[axis] for axis in order]
                elif named in MAIN_SENSORS and (len(axes) > 1 or canonical):
                    partial.append(sensor)
        if partial:
            raise HarlabError(
                f"{self.sheet.locate()}: {partial[0]} lack an axis. Name it, or mark them `ignore`, in `columns`."
            )
        return sensors

    def _complete(self, sensor: Sensor, has_w: bool) -> None:
        """Add what the user, the unit of measure, the file's name and the preamble say, in that order."""
        by_user = self.options.stated_for(self.file)
        if not by_user and sensor.kind is None:
            by_user = self.options.sensor
            self.used_options.add("sensor")
        sensor.is_placed = sensor.by_name or bool(by_user)
        by_measure = SENSOR_OF_MEASURE.get(sensor.measure or "")
        by_file = named_sensor(self.file.stem)
        if by_user and (by_user.rpartition("_")[2] in AXES or self.options.sensor == by_user):
            sensor.unit, sensor.kind, _ = Channel.parse(f"{by_user}_x")
            sensor.by_name = True
        elif by_user:
            sensor.unit = by_user
        if (sensor.kind or by_file) == "mag" and sensor.measure in ("g", "mg"):
            sensor.measure = {"g": "gauss", "mg": "mgauss"}[sensor.measure]
            by_measure = "mag"
        if sensor.kind == "gyro" and by_measure == "acc":  # gx, gy and gz
            sensor.kind = "acc"
        if sensor.kind == "acc" and not sensor.by_name and by_file in ("linacc", "gravity"):
            sensor.kind = by_file
        if sensor.kind is None:
            by_context = (
                by_file
                or named_sensor(self.sheet.preamble)
                or (self.sheet.has_header and named_sensor(PurePosixPath(self.file.location).parent.name))
                or None
            )
            agrees = by_measure is None or (by_measure == "acc" and by_file in ("linacc", "gravity"))
            sensor.kind = "quat" if has_w else by_context if agrees else by_measure
            if sensor.kind == "quat" and not has_w:
                sensor.kind = None if by_file is None else "quat"


def _by_row(shared: Sensor, sources: pl.Series) -> list[Sensor]:
    """Split columns whose rows another column assigns to sensors, or to devices that take turns."""
    names = sources.drop_nulls().unique(maintain_order=True).head(_MOST_SOURCES + 1).to_list()
    kinds = {name: kind for name in names if (kind := named_sensor(name)) and kind != "quat"}
    if shared.kind is None and kinds:
        parts = {
            name: replace(shared, kind=kind, unit="uncalibrated" if "uncal" in name.lower() else "")
            for name, kind in kinds.items()
        }
    elif len(names) <= _MOST_SOURCES and (sources != sources.shift()).sum() > max(len(names), len(sources) / 200):
        parts = {name: replace(shared, unit=words(f"{name} {shared.unit}").replace(" ", "_")) for name in names}
    else:
        return [shared]
    for name, part in parts.items():
        part.values = np.where(sources.eq_missing(name).to_numpy(), shared.values, np.nan)
        part.clock = shared.clock
    return list(parts.values())
