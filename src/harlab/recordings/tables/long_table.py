"""Tables that carry their own labels, and perhaps many recordings, in columns."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl

from harlab.errors import HarlabError, listing, require
from harlab.recordings.recording import Interval, Recording
from harlab.recordings.tables.device_files import Export
from harlab.recordings.tables.manifest import ALIASES
from harlab.recordings.tables.sensors import SensorFile
from harlab.recordings.tables.spellings import Spellings
from harlab.recordings.tables.streams import stray_timestamps

_DIVIDERS = {
    "subject": ALIASES["subject"],
    "take": ("recording", "recordingid", "trial", "trialid", "take", "file"),
    "session": ("session", "sessionid"),
    "placement": ("placement", "position"),
}
LABEL_COLUMN = {"label": (*ALIASES["label"], "annotation")}
LONG_COLUMNS = _DIVIDERS | LABEL_COLUMN | {"gender": ("gender", "sex")}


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


def split_long_table(export: Export, labels: Spellings, subjects: Spellings, subject: str = "") -> Iterator[Recording]:
    """A recording is one subject's rows of one take. Time that restarts at a change of label starts another.

    ``subject`` stands in for a missing column, and begins each recording's name.
    """
    table = export.files[0]
    spell = {"subject": subjects.first, "label": labels.label}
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
            intervals = _intervals(export, table, own[a:b], rows[a:b], origin_s, recording.rate_hz)
            yield replace(recording, subject=first["subject"], intervals=intervals, metadata=metadata)


def own_intervals(export: Export, origin_s: float, rate_hz: float, labels: Spellings) -> list[Interval] | None:
    """From the label column of one recording's files, or ``None`` if none has one."""
    table = next((file for file in export.files if "label" in file.texts), None)
    if table is None:
        return None
    return _intervals(export, table, _respelled(table.texts["label"], labels.label), None, origin_s, rate_hz)


def _intervals(
    export: Export, table: SensorFile, labels: pl.Series, rows: np.ndarray | None, origin_s: float, rate_hz: float
) -> list[Interval]:
    sensor = next((sensor for sensor in table.sensors if sensor in export.verdicts), table.sensors[0])
    times_s = (sensor.times_s if rows is None else sensor.times_s[rows]) - origin_s
    timed = np.flatnonzero(np.isfinite(times_s))
    timed = np.delete(timed, stray_timestamps(times_s[timed] + origin_s))
    times_s, runs = times_s[timed], labels.gather(timed).rle().struct.unnest()
    edges = [0, *runs["len"].cum_sum()]
    margin_s = 0.5 / rate_hz
    starts = np.append(times_s[edges[:-1]] - margin_s, np.inf)
    return [
        Interval(float(starts[k]), float(min(times_s[stop - 1] + margin_s, starts[k + 1])), label)
        for k, (stop, label) in enumerate(zip(edges[1:], runs["value"], strict=True))
        if label
    ]
