"""One recording from a device's export: a file, a folder of one file per sensor, or a zip."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from harlab.errors import HarlabError, check_choice, listing, require, warn
from harlab.recordings.alignment import MAX_SAMPLES, Stream, align, typical_rate
from harlab.recordings.channels import AXES, channel_names, vectors
from harlab.recordings.files import File, list_files
from harlab.recordings.recording import Recording
from harlab.recordings.tables.columns import named_sensor, words
from harlab.recordings.tables.layout import NoTableError
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.sensors import Sensor, SensorFile, stated_for
from harlab.recordings.tables.units import GRAVITY_BASIS, Verdict, settle
from harlab.signal.gravity import STANDARD_GRAVITY

_TABLE_FILE = re.compile(r"\.(csv|tsv|txt|dat|log|tab|parquet|pq)(\.gz)?$", re.IGNORECASE)
_UNCALIBRATED = re.compile(r"uncal|(?<![a-z])raw(?![a-z])")
_PLAUSIBLE_HZ = (0.2, 10_000)
_GRAVITY = "gravity__"  # a unit's prefix, while the gravity vector is aligned with the rest


def read_recording(path: str | Path, **options: Any) -> Recording:
    """Read a device's export onto one clock, in m/s² and rad/s.

    Args:
        path: A CSV, TSV, text, gzip or Parquet file; or a folder or zip with one file for each sensor.
        options: Anything that the files leave open, such as ``rate_hz=50`` or ``acc_unit="g"``.
            docs/own-data.md lists them.

    The result's ``notes`` say what the reader concluded. If it cannot tell something, it raises a
    ``HarlabError`` that names the option to set.
    """
    for name in options:
        check_choice("option", name, [field.name for field in fields(ReadOptions)])
    export = Export.of(list_files(path), str(path), ReadOptions(**options))
    for doubt in export.notes("assumed"):
        warn(f"{path}: {doubt}")
    return export.recording(str(path))[0]


def read_recordings(path: Path, **options: Any) -> list[Recording]:
    """One recording or, if a folder's files cannot be one, each of its files and folders."""
    try:
        return [read_recording(path, **options)]
    except _SameSensorError:
        if not path.is_dir():
            raise
    tops = dict.fromkeys(file.name.split("/")[0] for file in list_files(path) if _TABLE_FILE.search(file.name))
    recordings = []
    for top in tops:
        with suppress(NoTableError):
            recordings.append(replace(read_recording(path / top, **options), name=top))
    return recordings


class _SameSensorError(HarlabError):
    """Two files hold the same sensor."""


@dataclass
class Export:
    """The sensors of one recording's files, or of one long table, with their meaning settled."""

    files: list[SensorFile]
    verdicts: dict[Sensor, Verdict]
    skipped: list[str]
    options: ReadOptions

    @classmethod
    def of(cls, files: list[File], place: str, options: ReadOptions) -> "Export":
        if len(files) == 1:
            return cls.settled([SensorFile(files[0], options)], [], options)
        opened, skipped = [], []
        for file in files:
            try:
                if _TABLE_FILE.search(file.name) and stated_for(file, options) != "ignore" and _has_content(file):
                    opened.append(SensorFile(file, options))
                    continue
            except NoTableError:
                if named_sensor(file.stem) in ("acc", "linacc", "gyro"):
                    raise
            skipped.append(file.name)
        require(opened, f"{place} holds no table of motion data. It has: {listing(skipped, 8)}.")
        return cls.settled(opened, skipped, options)

    @classmethod
    def settled(cls, files: list[SensorFile], skipped: list[str], options: ReadOptions) -> "Export":
        sensors = [sensor for file in files for sensor in file.sensors]
        usable = [sensor for sensor in sensors if _has_samples(sensor)]
        require(usable, f"{files[0].sheet.locate()}: there are fewer than two complete samples. Export it again.")
        if len(files) > 1 and any(
            sensor.kind for sensor in usable
        ):  # a bare x, y, z of something else, such as a position
            usable = [sensor for sensor in usable if sensor.kind]
        calibrated = {sensor.kind for sensor in usable if not _is_uncalibrated(sensor)}
        usable = [sensor for sensor in usable if not (_is_uncalibrated(sensor) and sensor.kind in calibrated)]
        firsts = {(s.file, s.unit): s for s in reversed(usable) if s.kind == "mag"}  # iOS logs a raw and a fused one
        usable = [sensor for sensor in usable if sensor.kind != "mag" or sensor in firsts.values()]
        verdicts = settle(usable, options)
        _name_units(verdicts)
        skipped = skipped + [f"{sensor} in {sensor.file.name}" for sensor in sensors if sensor not in usable]
        return cls(files, verdicts, skipped, options)

    def notes(self, *certainties: str) -> list[str]:
        """What was concluded about each sensor."""
        return [
            f"{'_'.join(filter(None, (sensor.unit, verdict.kind)))} is {sensor}"
            + (
                f", {'taken as ' * (verdict.certainty == 'assumed') or 'in '}{verdict.measure}"
                if verdict.measure
                else ""
            )
            + (f" ({verdict.basis})." if verdict.basis else ".")
            for sensor, verdict in self.verdicts.items()
            if verdict.certainty in certainties
        ]

    def recording(self, name: str, rows: np.ndarray | None = None) -> tuple[Recording, float]:
        """The given rows, or all, and the timestamp of the first sample."""
        order = [*AXES, "gravity"]
        sensors = sorted(self.verdicts, key=lambda sensor: order.index(self.verdicts[sensor].kind))
        units = list(dict.fromkeys(sensor.unit for sensor in self.verdicts))
        sensors.sort(key=lambda sensor: units.index(sensor.unit))
        missing: Counter[str] = Counter()
        streams = [_stream(sensor, self.verdicts[sensor], rows, missing) for sensor in sensors]
        recording, origin_s = align(streams, name, self.options.resample_hz, self.options.max_gap_s)
        notes = [note for file in self.files for note in file.notes] + self.notes("stated", "measured", "assumed")
        notes += [f"Ignored {listing(self.skipped, 8)}."] * bool(self.skipped)
        self._check(recording, streams, is_part=rows is not None)
        repairs = recording.repairs | +missing
        return replace(_with_gravity_added(recording), notes=list(dict.fromkeys(notes)), repairs=repairs), origin_s

    def _check(self, recording: Recording, streams: list[Stream], is_part: bool) -> None:
        """Say where the result is not what the files led one to expect."""
        stated, name = self.files[0].stated_hz, recording.name
        if (
            stated
            and len(self.files) == 1
            and not self.options.resample_hz
            and abs(recording.rate_hz / stated - 1) > 0.1
        ):
            warn(
                f"{name}: the timestamps give {recording.rate_hz:g} Hz, not the stated {stated:g} Hz, and were "
                "followed."
            )
        spans = {stream.channel_names[0]: stream.times_s[-1] - stream.times_s[0] for stream in streams}
        if (shortest := min(spans.values())) < 0.9 * max(spans.values()) - 2:
            warn(
                f"{name}: {min(spans, key=spans.__getitem__)} lasts only {shortest:.0f} s of "
                f"{max(spans.values()):.0f} s, "
                "and the others were cut to it. To keep them, mark it `ignore` in `files` or `columns`."
            )
        totals = [s for s, verdict in self.verdicts.items() if verdict.kind == "acc" and verdict.basis == GRAVITY_BASIS]
        for rows in vectors(recording.channel_names, "acc").values() if is_part and totals else ():
            size = np.median(np.linalg.norm(recording.signal[rows, :5000], axis=0)) / STANDARD_GRAVITY
            require(
                0.3 < size < 4,
                f"{totals[0].sheet.place}: {name} has {size:.2g} g where the others have 1 g. "
                "Give the whole table one unit.",
            )


def _has_content(file: File) -> bool:
    """Apps leave empty files for what was not recorded. For the main sensors, that is an error."""
    return bool(file.read(64).strip()) or named_sensor(file.stem) in ("acc", "linacc", "gyro")


def _has_samples(sensor: Sensor) -> bool:
    if sensor.kind == "quat":
        sensor.values[:, ~sensor.values.any(axis=0)] = np.nan  # no rotation at all: the device had no estimate
    return any(np.isfinite(part).all(axis=0).sum() > 1 for part in (sensor.values[:, :1000], sensor.values))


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
        raise _SameSensorError(
            f"{other.file.location} and {sensor.file.name} both hold {verdict.kind}. "
            "If they are separate recordings, read "
            "one at a time. If not, give each a unit or ignore one, as in `files`={first: wrist, second: ignore}."
        )


def _stream(sensor: Sensor, verdict: Verdict, rows: np.ndarray | None, missing: Counter[str]) -> Stream:
    """A sensor's complete samples, with their times checked."""
    times, values = (sensor.times_s, sensor.values) if rows is None else (sensor.times_s[rows], sensor.values[:, rows])
    if not (np.isfinite(times.sum()) and np.isfinite(values.sum())):
        valid = np.isfinite(values).all(axis=0) & np.isfinite(times)
        missing["rows with missing values"] = max(missing["rows with missing values"], int((~valid).sum()))
        rows, times, values = (
            np.flatnonzero(valid) if rows is None else rows[valid],
            times[valid],
            values[:, valid],
        )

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
            "limit of "
            f"{MAX_SAMPLES:,} samples. Mend that timestamp, or split the file."
        )
    names = (
        channel_names(["acc"], [_GRAVITY + sensor.unit])
        if verdict.kind == "gravity"
        else channel_names([verdict.kind], [sensor.unit])
    )
    return Stream(times, values if verdict.to_si == 1 else values * np.float32(verdict.to_si), names)


def _with_gravity_added(recording: Recording) -> Recording:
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
        recording,
        signal=np.concatenate(list(signals.values())),
        channel_names=[n for names in signals for n in names],
    )
