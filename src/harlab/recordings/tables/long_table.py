"""One table that holds every recording, with subject and label columns."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl

from harlab.errors import HarlabError, listing, require
from harlab.recordings.files import File
from harlab.recordings.recording import Interval, Recording
from harlab.recordings.tables.export import Export
from harlab.recordings.tables.manifest import ALIASES
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.sensors import SensorFile
from harlab.recordings.tables.spellings import Spellings

_DIVIDERS = {
    "subject": ALIASES["subject"],
    "take": ("recording", "recordingid", "trial", "trialid", "take", "file"),
    "session": ("session", "sessionid"),
    "placement": ("placement", "position"),
}


def open_long_table(file: File, options: ReadOptions) -> Export:
    table = SensorFile(file, options, _DIVIDERS | {"label": ALIASES["label"], "gender": ("gender", "sex")})
    missing = [key for key in ("subject", "label") if key not in table.texts]
    require(
        not missing,
        f"{table.sheet.locate()}: one long table needs a column for {listing(missing)}. "
        "For separate files, give the folder that holds their recordings.csv.",
    )
    return Export.settled([table], [], options)


def split_long_table(export: Export) -> Iterator[Recording]:
    """A recording is one subject's rows of one take. Time that restarts at a change of label starts another."""
    table = export.files[0]
    texts = pl.DataFrame(table.texts).with_columns(pl.all().fill_null("")).with_row_index("row")
    for key in ("subject", "label"):
        spellings = Spellings()
        texts = texts.with_columns(
            pl.col(key).replace({name: spellings.first(name) for name in texts[key].unique(maintain_order=True)})
        )
    if len(nameless := texts.filter(pl.col("subject") == "")):
        raise HarlabError(f"{table.sheet.locate(nameless['row'][0])}: the subject is empty. Fill it in on every row.")
    times = next(iter(export.verdicts)).times_s
    dividers = [key for key in _DIVIDERS if key in table.texts]
    for part in texts.filter(np.isfinite(times)).partition_by(dividers):
        rows = part["row"].to_numpy()
        labels = part["label"].to_numpy()
        restarts = np.flatnonzero((np.diff(times[rows]) < 0) & (labels[1:] != labels[:-1])) + 1
        first = part.row(0, named=True)
        metadata = {key: first[key] for key in table.texts if key not in ("subject", "label") and first[key]}
        for number, (a, b) in enumerate(pairwise([0, *restarts, len(rows)]), 1):
            name = "/".join(first[key] for key in dividers) + (f"/{number}" if len(restarts) else "")
            recording, origin_s = export.recording(name, rows[a:b])
            intervals = _intervals(times[rows[a:b]] - origin_s, labels[a:b], 0.5 / recording.rate_hz)
            yield replace(recording, subject=first["subject"], intervals=intervals, metadata=metadata)


def _intervals(times_s: np.ndarray, labels: np.ndarray, margin_s: float) -> list[Interval]:
    edges = [0, *np.flatnonzero(labels[1:] != labels[:-1]) + 1, len(labels)]
    starts = np.append(times_s - margin_s, np.inf)
    return [
        Interval(float(starts[a]), float(min(times_s[b - 1] + margin_s, starts[b])), labels[a])
        for a, b in pairwise(edges)
        if labels[a]
    ]
