"""Choosing the subjects, activities and channels of a dataset that a run uses."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from harlab._support.names import name_key
from harlab._support.storage import digest
from harlab.errors import check_choice, listing, require, unknown
from harlab.recordings.channels import AXES, Channel
from harlab.recordings.conform import with_channels
from harlab.recordings.labelling import BETWEEN_LABELS, relabelled, unlabelled_share
from harlab.recordings.recording import BACKGROUND, UNKNOWN, Dataset

Names = Sequence[str | int] | str | int | None


@dataclass(frozen=True)
class Selection:
    """``None`` keeps everything.

    Attributes:
        sensors: Sensor types. ``linacc`` is derived if the data has only ``acc``.
        without: The names of recordings to leave out.
        where: The allowed values of metadata columns, such as ``{"placement": ["waist"]}``.
        units_as_placements: Make each unit a recording of its own, with the unit as its ``placement``.
        between_labels: What the time without a label is: ``background`` or ``unknown``.
        background, unknown: Labels that mean those.
    """

    subjects: Names = None
    activities: Names = None
    units: Names = None
    sensors: Names = None
    where: Mapping[str, Names] | None = None
    units_as_placements: bool = False
    without: Names = None
    between_labels: str | None = None
    background: Names = None
    unknown: Names = None

    def __post_init__(self) -> None:
        check_choice("data.between_labels", self.between_labels, [*BETWEEN_LABELS, None])

    def labelled(self, dataset: Dataset) -> Dataset:
        """With background as a label and without what is unknown, as far as the settings ask for either."""
        if self.between_labels is None and self.background is None and self.unknown is None:
            return dataset
        return relabelled(dataset, self.between_labels or UNKNOWN, *self._meant(dataset))

    def as_streams(self, dataset: Dataset, between: str | None) -> Dataset:
        """Every moment with a class, as background or as unknown. An activity that is not selected is background.

        Args:
            between: What the reader knows of the time without a label.
        """
        background, unknown = self._meant(dataset)
        labels = _labels(dataset)
        require(labels, _no_labels(dataset.notes))
        kept = {*_choose("activity", self.activities, labels), *background, *unknown, BACKGROUND}
        notes = []
        if others := [label for label in labels if label not in kept]:
            notes.append(f"The activities that data.activities leaves out count as background: {listing(others)}.")
        if not (self.between_labels or between) and (share := unlabelled_share(dataset.recordings)):
            notes.append(
                f"{share:.1%} of the time has no label, and counts as background: known to be none of the activities. "
                "If it may hold some, set data.between_labels=unknown."
            )
        streams = relabelled(dataset, self.between_labels or between or BACKGROUND, background + others, unknown)
        return replace(streams, notes=[*streams.notes, *notes])

    def _meant(self, dataset: Dataset) -> tuple[list[str], list[str]]:
        """The labels that mean background, and those that mean unknown."""
        background, unknown = (
            _choose(f"label in data.{name}", names, _labels(dataset))
            for name, names in (("background", _as_list(self.background)), ("unknown", _as_list(self.unknown)))
        )
        both = set(background) & set(unknown)
        require(not both, f"{listing(sorted(both))} cannot be in both data.background and data.unknown.")
        return background, unknown

    def channels(self, dataset: Dataset) -> tuple[Dataset, list[str]]:
        """The chosen channels' names, and the dataset with any that had to be derived added."""
        if self.units_as_placements:
            dataset = _unfold_units(dataset)
        channels = [Channel.parse(name) for name in dataset.channel_names]
        units = _choose("unit", self.units, [channel.unit for channel in channels if channel.unit])
        derivable = [c._replace(sensor="linacc") for c in channels if c.sensor == "acc"]
        if self.sensors is not None and "linacc" in _as_list(self.sensors):
            channels = list(dict.fromkeys(derivable + channels))
        sensors = _choose("sensor", self.sensors, [c.sensor for c in channels + derivable])
        names = [c.name for c in channels if c.sensor in sensors and (self.units is None or c.unit in units)]
        require(names, f"The units {listing(units)} have none of the sensors {listing(sensors)}.")
        if derived := [name for name in names if name not in dataset.channel_names]:
            every = [*dataset.channel_names, *derived]
            recordings = [with_channels(recording, every) for recording in dataset.recordings]
            dataset = Dataset(recordings, digest(dataset.fingerprint, derived), dataset.notes)
        return dataset, names

    def of(self, dataset: Dataset) -> Dataset:
        """The chosen recordings, with only the chosen channels and the chosen activities' intervals."""
        dataset, names = self.channels(dataset)
        bouts = self.bouts(bout_table(dataset), dataset.notes)
        labels = set(bouts["label"])
        recordings = (dataset.recordings[source] for source in bouts["source"].unique(maintain_order=True))
        chosen = [
            replace(with_channels(r, names), intervals=[i for i in r.intervals if i.label in labels])
            for r in recordings
        ]
        return Dataset(chosen, digest(dataset.fingerprint, names, bouts["bout"].to_list()), dataset.notes)

    def bouts(self, table: pl.DataFrame, notes: Sequence[str] = ()) -> pl.DataFrame:
        """The chosen rows of a table of bouts. The reader's ``notes`` may explain why it has no label."""
        chosen = table.filter(pl.col("label").is_not_null() & self.matches(table))
        require(table["label"].is_not_null().any(), _no_labels(notes))
        require(len(chosen), "No labelled recording matches the selection. Widen data.subjects or data.activities.")
        return chosen

    def matches(self, table: pl.DataFrame) -> pl.Expr:
        """Whether a row is chosen, with a label or without."""
        keep = pl.lit(True)
        conditions = {"subject": self.subjects, "label": self.activities, **(self.where or {})}
        for column, wanted in conditions.items():
            if wanted is None:
                continue
            if column not in table.columns:
                raise unknown("metadata column", column, metadata_columns(table))
            kind = "activity" if column == "label" else column
            keep &= pl.col(column).is_in(_choose(kind, wanted, table[column].drop_nulls()))
        if self.without is not None:
            keep &= ~pl.col("recording").is_in(_choose("recording", self.without, table["recording"]))
        return keep


_BOUT_SCHEMA: dict[str, Any] = {
    "source": pl.Int64,  # the index of the recording
    "recording": pl.String,
    "subject": pl.String,
    "label": pl.String,
    "first": pl.Int64,
    "length": pl.Int64,
}
RESERVED_COLUMNS = (*_BOUT_SCHEMA, "bout", "row", "start_s", "end_s")


def bout_table(dataset: Dataset) -> pl.DataFrame:
    """One row for each stretch of one activity, with its recording's metadata."""
    recordings = dataset.recordings
    extra = [key for key in dict.fromkeys(k for r in recordings for k in r.metadata) if key not in RESERVED_COLUMNS]
    rows = [
        (source, r.name, r.subject, label, first, stop - first, *map(r.metadata.get, extra))
        for source, r in enumerate(recordings)
        for first, stop, label in r.bouts()
    ]
    schema = _BOUT_SCHEMA | dict.fromkeys(extra, pl.String)
    return pl.DataFrame(rows, schema, orient="row").with_columns(bout=pl.int_range(pl.len()))


def metadata_columns(table: pl.DataFrame) -> list[str]:
    return [column for column in table.columns if column not in RESERVED_COLUMNS]


def _no_labels(notes: Sequence[str]) -> str:
    message = (
        "No recording has a label. Add a recordings.csv with the columns file, subject and label, a label column in "
        "each file, or a file of labels beside each (docs/annotations.md)."
    )
    return "\n- ".join([message, *notes[:10]])


def _labels(dataset: Dataset) -> list[str]:
    return list(dict.fromkeys(label for r in dataset.recordings for _, _, label in r.bouts() if label is not None))


def _as_list(names: Names) -> list[str | int]:
    return [names] if isinstance(names, str | int | float) else list(names or ())


def _choose(kind: str, wanted: Names, available: Iterable[str]) -> list[str]:
    """Match names loosely; a number also picks the one name that ends with it, as 3 picks ``p3``."""
    known = list(dict.fromkeys(available))
    if wanted is None:
        return known
    chosen = []
    for name in _as_list(wanted):
        numbered = rf"\D*0*{re.escape(str(name))}"
        found = (
            [k for k in known if k == str(name)]
            or [k for k in known if name_key(k) == name_key(name)]
            or [k for k in known if str(name).isdigit() and re.fullmatch(numbered, k)]
        )
        require(
            found or kind != "sensor" or name not in AXES,
            f"The data has no {name} sensor, only {listing(known)}. Change data.sensors.",
        )
        if len(found) != 1:
            raise unknown(kind, name, known)
        chosen += found
    return chosen


def _unfold_units(dataset: Dataset) -> Dataset:
    channels = [Channel.parse(name) for name in dataset.channel_names]
    units = {unit: [row for row, c in enumerate(channels) if c.unit == unit] for unit, _, _ in channels}
    if len(units) == 1:
        return dataset
    layouts = {tuple(channels[row]._replace(unit="").name for row in rows) for rows in units.values()}
    require(len(layouts) == 1, "data.units_as_placements needs the same sensors on every unit.")
    names = layouts.pop()
    recordings = [
        replace(
            recording,
            signal=recording.signal[rows],
            channel_names=names,
            name=f"{recording.name}/{unit}",
            metadata=recording.metadata | {"placement": unit},
        )
        for recording in dataset.recordings
        for unit, rows in units.items()
    ]
    return Dataset(recordings, digest(dataset.fingerprint, "placements"), dataset.notes)
