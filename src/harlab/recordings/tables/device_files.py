"""The files of one export together: which sensors count, what they are called, and the recording that they make."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from harlab._support import spill
from harlab.errors import HarlabError, listing, require, warn
from harlab.recordings.alignment import Stream, align
from harlab.recordings.channels import AXES, vectors
from harlab.recordings.files import File
from harlab.recordings.formats import tables_of
from harlab.recordings.formats.source import Source
from harlab.recordings.recording import Recording
from harlab.recordings.tables.clocks import Clock
from harlab.recordings.tables.columns import named_sensor, words
from harlab.recordings.tables.layout import NoSignalError, NoTableError
from harlab.recordings.tables.opening import ENDINGS, has_ending
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.platforms import PLATFORM_NAMES, metadata_cells, names_ios, rows_are_ios
from harlab.recordings.tables.sensors import MAIN_SENSORS, Sensor, SensorFile, TextColumns
from harlab.recordings.tables.streams import checked_stream, with_gravity_added
from harlab.recordings.tables.units import GRAVITY_BASIS, Verdict, settle
from harlab.recordings.tables.unused import unused_options, unused_parts
from harlab.signal.gravity import STANDARD_GRAVITY

_DECADE_S = 3e8
_UNCALIBRATED = re.compile(r"uncal|(?<![a-z])raw(?![a-z])")
_REVERSED = "Reversed the sign of the acceleration from iOS's, so that a device at rest reads +1 g upwards."


class SameSensorError(HarlabError):
    """Two files hold the same sensor."""


@dataclass
class Export:
    """The sensors of one recording's files, or of one long table, with their meaning settled.

    Attributes:
        idle: The note on options that changed nothing, if there are any.
        unread, unused_sensors: The files and the sensors that were passed over.
    """

    files: list[SensorFile]
    verdicts: dict[Sensor, Verdict]
    options: ReadOptions
    reverses_acc: bool
    idle: list[str]
    unread: list[File]
    unused_sensors: list[Sensor]

    @classmethod
    def of(cls, files: list[File], place: str, options: ReadOptions, texts: TextColumns | None = None) -> "Export":
        """Of several files, the first group of ``ENDINGS`` that gives a signal. A user's adapters come before it."""
        found = _Found(list(files), options, texts)
        if len(files) == 1:
            found.read(files[0], alone=True)
        else:
            found.each(files if options.adapters else [], partial(found.read, own_only=True))
            for endings in ENDINGS:
                if not found.opened or (options.adapters and endings == ENDINGS[0]):
                    found.each(
                        [file for file in files if file in found.others and has_ending(file.name, endings)], found.read
                    )
        if not found.opened:
            names = listing((file.name for file in found.others), 8)
            raise NoTableError(f"{place} holds no table of motion data. It has: {names}.")
        return cls.settled(found.opened, [file for file in found.others if file.location not in found.used], options)

    @classmethod
    def settled(cls, files: list[SensorFile], others: list[File], options: ReadOptions) -> "Export":
        sensors = [sensor for file in files for sensor in file.sensors]
        usable = [sensor for sensor in sensors if _has_samples(sensor)]
        require(usable, f"{files[0].sheet.locate()}: there are fewer than two complete samples. Export it again.")
        if len(files) > 1 and any(sensor.kind for sensor in usable):
            # Among named sensors, a bare x, y, z is something else, such as a position.
            usable = [sensor for sensor in usable if sensor.kind]
        calibrated = {sensor.kind for sensor in usable if not _is_uncalibrated(sensor)}
        usable = [sensor for sensor in usable if not (_is_uncalibrated(sensor) and sensor.kind in calibrated)]
        firsts = {(s.file, s.unit): s for s in reversed(usable) if s.kind == "mag"}  # iOS logs a raw and a fused one
        usable = [sensor for sensor in usable if sensor.kind != "mag" or sensor in firsts.values()]
        verdicts = settle(usable, options)
        _name_units(verdicts)
        metadata = {file: cells for file in others if not (cells := metadata_cells(file)).isdisjoint(PLATFORM_NAMES)}
        stated = (options.reverse_acc, *(file.table.ios for file in files))
        named = names_ios("\n".join(file.sheet.preamble for file in files), set().union(*metadata.values()))
        idle = unused_options(options, files, others, {verdict.kind for verdict in verdicts.values()})
        unread = [file for file in others if file not in metadata]
        is_ios = next((ios for ios in stated if ios is not None), named)
        return cls(files, verdicts, options, is_ios, idle, unread, [own for own in sensors if own not in usable])

    @property
    def remarks(self) -> list[str]:
        """What the user should be told even if they ask for no details."""
        remarks = [remark for file in self.files for remark in (*file.table.notes, *file.sheet.remarks)]
        unused = unused_parts(self.files, self.unread, self.unused_sensors)
        return [*remarks, *[_REVERSED] * self.reverses_acc, *self.idle, *unused]

    @property
    def clock(self) -> Clock:
        return next(iter(self.verdicts)).clock

    def notes(self, *certainties: str) -> list[str]:
        """What was concluded about each sensor."""
        return [_note(sensor, verdict) for sensor, verdict in self.verdicts.items() if verdict.certainty in certainties]

    def recording(self, name: str, rows: np.ndarray | None = None) -> tuple[Recording, float]:
        """The given rows, or all, and the timestamp of the first sample."""
        order = [*AXES, "gravity"]
        sensors = sorted(self.verdicts, key=lambda sensor: order.index(self.verdicts[sensor].kind))
        units = list(dict.fromkeys(sensor.unit for sensor in self.verdicts))
        sensors.sort(key=lambda sensor: units.index(sensor.unit))
        repairs: Counter[str] = Counter()
        streams = [checked_stream(sensor, self.verdicts[sensor], rows, repairs) for sensor in sensors]
        first, *_, last = sorted([streams[0], *streams], key=lambda stream: stream.times_s[0])
        require(
            last.times_s[0] - first.times_s[0] < _DECADE_S,
            f"{name}: the times of {first.channel_names[0]} and {last.channel_names[0]} lie decades apart, so they "
            "count from different epochs. Give them one `time_column`, or mark one file `ignore` in `files`.",
        )
        reverses = self.reverses_acc or self._rows_are_ios(name, rows)
        for index, sensor in enumerate(sensors if reverses else ()):
            if self.verdicts[sensor].kind in ("acc", "linacc", "gravity"):
                streams[index] = replace(streams[index], scale=-streams[index].scale)
        options = self.options
        with np.errstate(all="ignore"):  # what overflows is refused below
            recording, origin_s = align(streams, name, options.resample_hz, options.max_gap_s, bool(options.round_rate))
        recording.check_finite()
        notes = [note for file in self.files for note in file.notes] + self.notes("stated", "measured", "assumed")
        notes += repair_notes(repairs) + self.remarks
        self._check(recording, streams, is_part=rows is not None)
        return replace(
            with_gravity_added(recording),
            notes=list(dict.fromkeys(notes)),
            repairs=recording.repairs | +repairs,
            clock=self.clock.marks(origin_s),
            acc_reversed=reverses,
        ), origin_s

    def _rows_are_ios(self, name: str, rows: np.ndarray | None) -> bool:
        columns = [file.platforms for file in self.files if file.platforms is not None]
        if are_ios := self.options.reverse_acc is None and any(rows_are_ios(own, rows, name) for own in columns):
            warn(_REVERSED)
        return are_ios

    def _check(self, recording: Recording, streams: list[Stream], is_part: bool) -> None:
        """Say where the result is not what the files led one to expect."""
        stated, name = self.files[0].stated_hz, recording.name
        has_own_rate = len(self.files) == 1 and not self.options.resample_hz
        if stated and has_own_rate and abs(recording.rate_hz / stated - 1) > 0.1:
            warn(
                f"{name}: the timestamps give {recording.rate_hz:g} Hz, "
                f"not the stated {stated:g} Hz, and were followed."
            )
        spans = {stream.channel_names[0]: stream.times_s[-1] - stream.times_s[0] for stream in streams}
        shortest = min(spans.values())
        longest = max(spans.values())
        if shortest < 0.9 * longest - 2:
            warn(
                f"{name}: {min(spans, key=spans.__getitem__)} lasts only {shortest:.0f} s of {longest:.0f} s, "
                "and the others were cut to it. To keep them, mark it `ignore` in `files` or `columns`."
            )
        totals = [s for s, verdict in self.verdicts.items() if verdict.kind == "acc" and GRAVITY_BASIS in verdict.basis]
        for rows in vectors(recording.channel_names, "acc").values() if is_part and totals else ():
            size = np.median(np.linalg.norm(recording.signal[rows, :5000], axis=0)) / STANDARD_GRAVITY
            require(
                0.3 < size < 4,
                f"{totals[0].sheet.place}: {name} has {size:.2g} g where the others have 1 g. "
                "Give the whole table one unit.",
            )


def repair_notes(repairs: Mapping[str, int]) -> list[str]:
    """Those repairs that change what the file seems to say."""
    usual = ("rows with missing values", "short gaps filled", "repeated timestamps")
    return [f"{name.capitalize()}: {n:,}." for name, n in repairs.items() if n and name not in usual]


@dataclass
class _Found:
    """The tables that give a signal. A workbook or JSON among the ``others`` gives way to its own tables."""

    others: list[File]
    options: ReadOptions
    texts: TextColumns | None
    opened: list[SensorFile] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # the locations of the files that adapters read beside their own

    def read(self, file: File, alone: bool = False, own_only: bool = False) -> None:
        source = Source(file, self.options, self.others, self.used)
        tables = tables_of(source, own_only)
        parts = list(tables) if tables or own_only else source.parts()
        if parts and parts != [file]:
            self.others[:] = [*(other for other in self.others if other is not file), *parts]

        def read_part(part: File) -> None:
            if part not in tables:
                return self.read(part, alone and len(parts) == 1)
            found = SensorFile(part, tables[part], self.options, self.texts, alone and len(parts) == 1)
            found.used_options.update(["adapters"] * source.by_own_adapter)
            self.opened.append(found)
            return self.others.remove(part)

        if len(parts) == 1 and (alone or parts == [file]):
            read_part(parts[0])
        else:
            self.each(parts, read_part)

    def each(self, files: list[File], read: Callable[[File], None]) -> None:
        """A file without a signal is passed over, unless it is named after a main sensor or nothing has one."""
        errors: dict[File, HarlabError] = {}
        for file in files:
            try:
                if self.options.stated_for(file) != "ignore" and _has_content(file):
                    read(file)
            except (NoSignalError, NoTableError) as error:
                errors[file] = error
        for file, refusal in errors.items():
            is_main = named_sensor(file.stem) in MAIN_SENSORS and file.location not in self.used
            is_empty = isinstance(refusal, NoSignalError)
            if (is_empty and not self.opened) or (is_main and not is_empty):
                raise refusal


def _note(sensor: Sensor, verdict: Verdict) -> str:
    name = "_".join(filter(None, (sensor.unit, verdict.kind)))
    note = f"{name} is {sensor}"
    if verdict.measure:
        note += f", taken as {verdict.measure}" if verdict.certainty == "assumed" else f", in {verdict.measure}"
    return f"{note} ({verdict.basis})." if verdict.basis else f"{note}."


def _has_content(file: File) -> bool:
    """Apps leave empty files for what was not recorded. For the main sensors, that is an error."""
    return bool(file.read(64).strip()) or named_sensor(file.stem) in MAIN_SENSORS


def _has_samples(sensor: Sensor) -> bool:
    if sensor.kind == "quat":
        sensor.values[:, ~sensor.values.any(axis=0)] = np.nan  # no rotation at all: the device had no estimate
    parts = [slice(1000), *spill.pieces(len(sensor.times_s), 64)]
    return any((np.isfinite(sensor.values[:, p]).all(axis=0) & np.isfinite(sensor.times_s[p])).sum() > 1 for p in parts)


def _is_uncalibrated(sensor: Sensor) -> bool:
    return not sensor.is_placed and bool(_UNCALIBRATED.search(f"{sensor.unit} {words(sensor.file.stem)}"))


def _name_units(verdicts: dict[Sensor, Verdict]) -> None:
    """Left-over words, or a format's own devices, name a unit only if they are needed to tell sensors apart."""
    if len({verdict.kind for verdict in verdicts.values()}) == len(verdicts):
        for sensor in verdicts:
            sensor.unit = sensor.unit if sensor.is_placed else ""
    of_devices = [sensor for sensor in verdicts if sensor.table.worn and not sensor.is_placed]
    if len({sensor.table.worn for sensor in of_devices}) > 1:
        for sensor in of_devices:
            sensor.unit = "_".join(filter(None, (sensor.table.worn, sensor.unit)))
    seen: dict[tuple[str, str], Sensor] = {}
    for sensor, verdict in verdicts.items():
        if (other := seen.setdefault((sensor.unit, verdict.kind), sensor)) is sensor:
            continue
        if other.file is sensor.file:
            raise HarlabError(
                f"{sensor.sheet.locate()}: there are two {verdict.kind} sensors, {other} and {sensor}. "
                "In `columns`, give each its own unit (as in wrist_acc_x) or mark one `ignore`."
            )
        raise SameSensorError(
            f"{other.file.location} and {sensor.file.name} both hold {verdict.kind}. "
            "If they are separate recordings, read one at a time. "
            "If not, give each a unit or ignore one, as in `files`={first: wrist, second: ignore}."
        )
