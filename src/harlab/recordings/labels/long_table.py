"""Tables that carry their own labels, and perhaps many recordings, in columns."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl

from harlab.errors import HarlabError, listing, require, warn
from harlab.recordings.labels.bouts import held, one_at_a_time, paired
from harlab.recordings.labels.choices import Choices
from harlab.recordings.labels.diary import elapsed_s
from harlab.recordings.labels.intervals_table import ALIASES, like_labels, warn_of_rivals
from harlab.recordings.labels.labeller import Labeller, intervals_of
from harlab.recordings.labels.marks import Mark, Span
from harlab.recordings.labels.spellings import Spellings, label_in
from harlab.recordings.recording import Interval, Recording
from harlab.recordings.tables.columns import find_column, squashed
from harlab.recordings.tables.device_files import Export
from harlab.recordings.tables.sensors import SensorFile
from harlab.recordings.tables.streams import stray_timestamps

_DIVIDERS = {
    "subject": ALIASES["subject"],
    "take": ("recording", "recordingid", "trial", "trialid", "take", "file"),
    "session": ("session", "sessionid"),
    "placement": ("placement", "position"),
}
_LABELS = (*ALIASES["label"], "annotation", "behavior", "behaviour")
_FILLERS = ["0", "-1", "-", "none", "None", "null"]  # what loggers write between two presses of a button
_MARKER_ROWS, _MARKER_SHARE = 10, 0.05


def label_column(choices: Choices) -> dict[str, tuple[str, ...]]:
    """The names that the column may have, best first."""
    return {"label": tuple(map(squashed, choices.wanted("label_column"))) or _LABELS}


def long_columns(choices: Choices) -> dict[str, tuple[str, ...]]:
    return _DIVIDERS | label_column(choices) | {"gender": ("gender", "sex")}


def warn_of_label_columns(export: Export, choices: Choices) -> None:
    """Name the columns that could have been the label, and were not."""
    stated = export.options.columns
    for file in export.files:
        names = file.sheet.names
        candidates = like_labels(names)
        is_chosen = choices.among("label_column", names) or (stated and "label" in _meanings(stated))
        if "label" not in file.texts and candidates:
            warn(f"Took no labels from the recordings' column {listing(candidates)}. See data.label_column.")
        elif candidates and not is_chosen and (used := find_column(names, *_LABELS)) is not None:
            warn_of_rivals(names[used], [name for name in candidates if name != names[used]])


def _meanings(columns: Mapping[str, str] | Sequence[str]) -> Iterable[str]:
    return columns.values() if isinstance(columns, Mapping) else columns


def check_long_table(export: Export) -> None:
    table = export.files[0]
    missing = [key for key in ("subject", "label") if key not in table.texts]
    require(
        not missing,
        f"{table.sheet.locate()}: one long table needs a column for {listing(missing)}. "
        "For separate files, give the folder that holds them and their recordings.csv.",
    )
    require(len(export.files) == 1, f"{table.sheet.place}: one long table must hold all its sensors in one sheet.")


def _respelled(cells: pl.Series, spell: Callable[[str], str]) -> pl.Series:
    cells = cells.cast(pl.String).fill_null("")
    return cells.replace({name: spell(name) for name in cells.unique(maintain_order=True)})


def _speller(table: SensorFile, labeller: Labeller) -> Callable[[str], str]:
    return lambda cell: labeller.spellings.first(label_in(cell, table.sheet.place))


def split_long_table(export: Export, labeller: Labeller, subjects: Spellings, subject: str = "") -> Iterator[Recording]:
    """A recording is one subject's rows of one take. Time that restarts at a change of label starts another.

    ``subject`` stands in for a missing column, and begins each recording's name.
    """
    table = export.files[0]
    spell = {"subject": subjects.first, "label": _speller(table, labeller)}
    texts = pl.DataFrame({key: _respelled(cells, spell.get(key, str)) for key, cells in table.texts.items()})
    texts = texts.with_row_index("row")
    if "subject" not in table.texts:
        texts = texts.with_columns(subject=pl.lit(subjects.first(subject)))
    if len(nameless := texts.filter(pl.col("subject") == "")):
        raise HarlabError(f"{table.sheet.locate(nameless['row'][0])}: the subject is empty. Fill it in on every row.")
    times = export.clock.seconds
    dividers = [key for key in _DIVIDERS if key in texts.columns]
    for part in texts.filter(np.isfinite(times)).partition_by(dividers):
        rows, own = part["row"].to_numpy(), part["label"]
        falls = np.flatnonzero(np.diff(times[rows]) < 0) + 1
        recovers = times[rows[np.minimum(falls + 1, len(rows) - 1)]] >= times[rows[falls - 1]]  # a stray timestamp
        restarts = falls[(own.gather(falls) != own.gather(falls - 1)).to_numpy() & ~recovers]
        first = part.row(0, named=True)
        metadata = {key: first[key] for key in table.texts if key not in ("subject", "label") and first[key]}
        prefix = [subject] if subject and subject != first["subject"] else []
        for number, (a, b) in enumerate(pairwise([0, *restarts, len(rows)]), 1):
            name = "/".join([*prefix, *(first[key] for key in dividers)]) + (f"/{number}" if len(restarts) else "")
            recording, origin_s = export.recording(name, rows[a:b])
            intervals = _intervals(export, table, own[a:b], rows[a:b], origin_s, recording)
            intervals = _shifted(intervals, labeller.choices.offset_s(name))
            yield replace(recording, subject=first["subject"], intervals=intervals, metadata=metadata)


def own_intervals(
    export: Export, recording: Recording, origin_s: float, labeller: Labeller, offset_s: float = 0.0
) -> list[Interval] | None:
    """From the label column of one recording's files, or ``None`` if none has one."""
    table = next((file for file in export.files if "label" in file.texts), None)
    if table is None:
        return None
    labels = _respelled(table.texts["label"], _speller(table, labeller))
    intervals = _intervals(export, table, labels, None, origin_s, recording)
    return _shifted(intervals, offset_s + labeller.choices.offset_s(recording.name))


def _shifted(intervals: list[Interval], offset_s: float) -> list[Interval]:
    return [Interval(start_s + offset_s, end_s + offset_s, label) for start_s, end_s, label in intervals]


def _intervals(
    export: Export, table: SensorFile, labels: pl.Series, rows: np.ndarray | None, origin_s: float, recording: Recording
) -> list[Interval]:
    sensor = next((sensor for sensor in table.sensors if sensor in export.verdicts), table.sensors[0])
    times_s = (sensor.times_s if rows is None else sensor.times_s[rows]) - origin_s
    timed = np.flatnonzero(np.isfinite(times_s))
    timed = np.delete(timed, stray_timestamps(times_s[timed] + origin_s))
    times_s, runs = times_s[timed], labels.gather(timed).rle().struct.unnest()
    edges = [0, *runs["len"].cum_sum()]
    named = runs.with_columns(start_s=times_s[edges[:-1]]).filter(pl.col("value") != "")
    if named["len"].max() == 1 and 2 * len(named) <= len(times_s) + 1:
        return _from_markers(named.select("value", "start_s").rows(), table.sheet.place, recording)
    marked = named.filter(~pl.col("value").is_in(_FILLERS))
    if len(marked) and (marked["len"] <= _MARKER_ROWS).all() and marked["len"].sum() < _MARKER_SHARE * len(times_s):
        warn(
            "The labels stand on single rows or a few, and were taken to last no longer. If each marks a beginning, "
            "keep it on one row and leave the other cells empty."
        )
    margin_s = 0.5 / recording.rate_hz
    starts = np.append(times_s[edges[:-1]] - margin_s, np.inf)
    return [
        Interval(float(starts[k]), float(min(times_s[stop - 1] + margin_s, starts[k + 1])), label)
        for k, (stop, label) in enumerate(zip(edges[1:], runs["value"], strict=True))
        if label
    ]


def _from_markers(markers: list[tuple[str, float]], place: str, recording: Recording) -> list[Interval]:
    """Labels that each stand on a single row are the presses of a button."""
    warn("The labels stand on single rows, so each was taken to mark a beginning.")
    marks = paired([Mark(f"{place}, at {start_s:g} s", label, start_s) for label, start_s in markers])
    spans = [Span(max(elapsed_s(m.start), 0), np.inf if m.end is None else elapsed_s(m.end), m) for m in marks]
    return intervals_of(one_at_a_time(held(spans, recording.name, recording.end_s), recording.name), recording)
