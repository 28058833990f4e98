"""The files of one export together: which sensors count, what they are called, and the recording that they make."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from harlab._support import spill
from harlab.errors import HarlabError, listing, require, warn
from harlab.recordings.alignment import Stream, align
from harlab.recordings.channels import AXES, vectors
from harlab.recordings.files import File
from harlab.recordings.recording import Recording
from harlab.recordings.tables.clocks import Clock
from harlab.recordings.tables.columns import named_sensor, words
from harlab.recordings.tables.layout import NoSignalError, NoTableError
from harlab.recordings.tables.opening import PLAIN_TABLE, may_hold_motion, tables_in
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.platforms import has_ios_sign, rows_are_ios
from harlab.recordings.tables.sensors import MAIN_SENSORS, Sensor, SensorFile, TextColumns, stated_for
from harlab.recordings.tables.streams import checked_stream, with_gravity_added
from harlab.recordings.tables.units import GRAVITY_BASIS, Verdict, settle
from harlab.signal.gravity import STANDARD_GRAVITY

_UNCALIBRATED = re.compile(r"uncal|(?<![a-z])raw(?![a-z])")
_REVERSED = "Reversed the sign of the acceleration from iOS's, so that a device at rest reads +1 g upwards."


class SameSensorError(HarlabError):
    """Two files hold the same sensor."""


@dataclass
class Export:
    """The sensors of one recording's files, or of one long table, with their meaning settled."""

    files: list[SensorFile]
    verdicts: dict[Sensor, Verdict]
    skipped: list[str]
    options: ReadOptions
    reverses_acc: bool

    @classmethod
    def of(cls, files: list[File], place: str, options: ReadOptions, texts: TextColumns | None = None) -> "Export":
        """Plain tables come first. Beside them, a workbook or JSON is taken for a copy or for notes."""
        if len(files) == 1 and len(files := tables_in(files[0], options.encoding)) == 1:
            return cls.settled([SensorFile(files[0], options, texts, alone=True)], [], options)
        opened = _opened([file for file in files if PLAIN_TABLE.search(file.name)], options, texts)
        others = [file for file in files if may_hold_motion(file.name) and stated_for(file, options) != "ignore"]
        if not opened:
            others = [file for file in others if not PLAIN_TABLE.search(file.name)]
            files = [file for file in files if file not in others]
            files += (tables := [table for file in others for table in _tables_or_none(file, options)])
            opened = _opened(tables, options, texts)
        if not opened:
            raise NoTableError(
                f"{place} holds no table of motion data. It has: {listing((f.name for f in files + others), 8)}."
            )
        return cls.settled(opened, [file for file in files if all(file is not own.file for own in opened)], options)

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
        skipped = [file.name for file in others]
        skipped += [f"{sensor} in {sensor.file.name}" for sensor in sensors if sensor not in usable]
        reverse = options.reverse_acc
        reverse = has_ios_sign([file.sheet for file in files], others) if reverse is None else reverse
        return cls(files, verdicts, skipped, options, reverse)

    @property
    def remarks(self) -> list[str]:
        """What the user should be told even if they ask for no details."""
        remarks = [remark for file in self.files for remark in file.sheet.remarks]
        if unused := [name for file in self.files for name in file.unused]:
            remarks.append(f"Did not use {listing(unused, 12)}. If they are a sensor, name them in the option columns.")
        if self.reverses_acc:
            remarks.append(_REVERSED)
        return remarks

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
        reverses = self.reverses_acc or self._rows_are_ios(name, rows)
        for index, sensor in enumerate(sensors if reverses else ()):
            if self.verdicts[sensor].kind in ("acc", "linacc", "gravity"):
                streams[index] = replace(streams[index], scale=-streams[index].scale)
        options = self.options
        with np.errstate(all="ignore"):  # what overflows is refused below
            recording, origin_s = align(streams, name, options.resample_hz, options.max_gap_s, bool(options.round_rate))
        recording.check_finite()
        notes = [note for file in self.files for note in file.notes] + self.notes("stated", "measured", "assumed")
        notes += self.remarks + repair_notes(repairs)
        if self.skipped:
            notes.append(f"Ignored {listing(self.skipped, 8)}.")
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


def _opened(files: list[File], options: ReadOptions, texts: TextColumns | None) -> list[SensorFile]:
    opened, refusals = [], []
    for file in files:
        try:
            if stated_for(file, options) != "ignore" and _has_content(file):
                opened.append(SensorFile(file, options, texts))
        except NoSignalError as error:
            refusals.append(error)
        except NoTableError:
            if named_sensor(file.stem) in MAIN_SENSORS:
                raise
    if refusals and not opened:
        raise refusals[0]
    return opened


def _tables_or_none(file: File, options: ReadOptions) -> list[File]:
    try:
        return tables_in(file, options.encoding)
    except NoTableError:
        return []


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
    return not sensor.by_name and bool(_UNCALIBRATED.search(f"{sensor.unit} {words(sensor.file.stem)}"))


def _name_units(verdicts: dict[Sensor, Verdict]) -> None:
    """Left-over words name a unit only if they are needed to tell two sensors of a kind apart."""
    if len({verdict.kind for verdict in verdicts.values()}) == len(verdicts):
        for sensor in verdicts:
            sensor.unit = sensor.unit if sensor.by_name else ""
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
