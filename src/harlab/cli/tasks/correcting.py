"""The way back from ``task=predict``: its bouts as the files of annotation tools, and where to look first."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath

import polars as pl

from harlab._support.storage import atomic, digest, read_json, write_json
from harlab.errors import listing, warn
from harlab.pipeline.timeline import bouts
from harlab.recordings.labels.formats import audacity, elan, label_studio
from harlab.recordings.labels.marks import MODEL_LABELLED
from harlab.recordings.recording import Interval, Recording

TOOLS = ("elan", "label_studio", "audacity")
_UNSURE_SHARE, _MOST_STRETCHES = 0.1, 20


def least_certain(rows: pl.DataFrame, offset_s: float) -> pl.DataFrame:
    """The stretches that the least confident tenth of a timeline's rows make, worst first, on the labels' clock."""
    judged = rows.drop_nulls("confidence")
    unsure = judged.filter(pl.col("confidence") <= pl.col("confidence").quantile(_UNSURE_SHARE))
    worst = bouts(unsure).filter(pl.col("end_s") > offset_s).sort("confidence", "start_s").head(_MOST_STRETCHES)
    return worst.with_columns((pl.col("start_s", "end_s") - offset_s).clip(0).round(3))


def label_files(
    tools: Sequence[str],
    predicted: Sequence[tuple[str, Recording, pl.DataFrame]],
    classes: Sequence[str],
    run: str,
    offset_s: float,
) -> Iterator[tuple[str, str]]:
    """The name and text of each file, for each recording's name, signal and bouts.

    Reading adds ``offset_s`` to a label's times, so here it is taken off.
    """
    author = f"{MODEL_LABELLED} by {PurePath(run).name}"
    stems = [re.sub(r"\.[A-Za-z]\w{0,5}(\.gz)?$", "", name.strip("/")) for name, _, _ in predicted]
    labels = dict.fromkeys(classes)
    for stem, (name, recording, table) in zip(stems, predicted, strict=True):
        rows = table.select((pl.col("start_s", "end_s") - offset_s).clip(0).round(3), "predicted").rows()
        own = [Interval(*row) for row in rows if row[1] > row[0]]
        labels |= dict.fromkeys(bout.label for bout in own)
        base = re.sub(r'[\\/:*?"<>|]+', "_", stem if stems.count(stem) == 1 else name) + f".{MODEL_LABELLED}"
        if "elan" in tools:
            yield f"{base}.eaf", elan.written(own, author)
        if "audacity" in tools:
            yield f"{base}.txt", audacity.written(own)
        if "label_studio" in tools:
            yield f"{base}.json", label_studio.written(own, author, name, recording, offset_s)
    if "label_studio" in tools:
        names = [recording.channel_names for _, recording, _ in predicted]
        shared = [name for name in names[0] if all(name in own for own in names)]
        yield "label_studio.xml", label_studio.interface(list(labels), shared)


def write_unless_edited(folder: Path, files: Iterator[tuple[str, str]]) -> None:
    """A file that was corrected where it lies is never replaced."""
    record = folder / ".written.json"
    written, edited = read_json(record) if record.exists() else {}, []
    for name, text in files:
        path = folder / name
        if path.exists() and digest(path.read_bytes().decode(errors="replace")) != written.get(name):
            edited.append(name)
            continue
        with atomic(path) as scratch:
            scratch.write_bytes(text.encode())
        written[name] = digest(text)
    write_json(record, written)
    if edited:
        warn(f"Kept {listing(edited, 4)} as edited in {folder}. For new predictions, move that away.")
