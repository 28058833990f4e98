"""Label Studio's exports: JSON, and the flat rows of JSON-MIN and CSV. Regions are in the time column's values."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from harlab.errors import HarlabError, warn
from harlab.recordings.labels.choices import Choices
from harlab.recordings.labels.formats.texts import NOT_IN_XML, escaped, json_in, unescaped
from harlab.recordings.labels.grid import headed_grid
from harlab.recordings.labels.marks import MODEL_LABELLED, POINT, Mark, Time
from harlab.recordings.labels.spellings import label_in
from harlab.recordings.recording import Interval, Recording

_OURS = "model_labelled_by"  # in a task that harlab wrote, whose times are seconds from the first sample
_KEYS = re.compile(rf'"(timeserieslabels|annotation_id|completed_by|file_upload|{_OURS})"|"annotations"\s*:\s*\[')
_REGIONS = re.compile(r'\[\s*\{.*"start"', re.DOTALL)
_CHOICES = ("choice", "label", "activity")  # the usual names of a class for the whole task
_MOST_POINTS = 100_000  # of a channel; the editor holds them all in the browser


def recognises_json(head: str) -> bool:
    return head.lstrip().startswith(("[", "{")) and bool(_KEYS.search(head))


def json_marks(text: str, location: str, choices: Choices) -> list[Mark]:
    with json_in(text, location, "Label Studio") as content:
        found: list[Mark] = []
        for number, task in enumerate(content if isinstance(content, list) else [content], 1):
            place = f"{location}, task {task.get('id', number)}"
            found += _of_task(task, place) if isinstance(task.get("data"), dict) else _of_row(task, place)
        return found


def _header_score(cells: list[str]) -> int:
    return len({"annotation_id", "annotator", "lead_time", "id"} & {cell.casefold() for cell in cells})


def recognises_csv(head: str) -> bool:
    return ("annotation_id" in head.casefold() and "lead_time" in head.casefold()) or "timeserieslabels" in head


def csv_marks(text: str, location: str, choices: Choices) -> list[Mark]:
    grid = headed_grid(text, location, lambda cells: _header_score(cells) + 2 * (len(cells) > 1) * ("label" in cells))
    if grid is None:
        raise HarlabError(f"{location}, line 1: expected Label Studio's header, with annotator and annotation_id.")
    names = [name.casefold() if _header_score([name]) else name for name in grid.names]
    return [
        mark for line, cells in grid.rows for mark in _of_row(dict(zip(names, cells, strict=True)), grid.place(line))
    ]


def holds_regions(cell: str) -> bool:
    return bool(_REGIONS.match(cell))


def cell_marks(cell: str, place: str) -> list[Mark]:
    with json_in(cell, place, "Label Studio") as regions:
        return [mark for region in regions for mark in _of_region(region, place)]


def _of_task(task: dict[str, Any], place: str) -> Iterator[Mark]:
    """A model's predictions count only while nobody has annotated the task."""
    done = [own for own in task.get("annotations") or task.get("completions") or [] if not own.get("was_cancelled")]
    predicted = [own for own in task.get("predictions") or [] if isinstance(own, dict)]
    for annotation in done or predicted[-1:]:
        who = annotation.get("completed_by", "") if done else MODEL_LABELLED
        who = who.get("email") or who.get("id") if isinstance(who, dict) else who
        found: list[Mark] = []
        whole: list[Mark] = []
        for result in annotation.get("result") or []:
            value, tier = result.get("value", {}), str(result.get("from_name", ""))
            if own := _of_region(value, place):
                found += [replace(mark, tier=tier) for mark in own]
            elif "choices" in value and "start" not in value:
                whole += [Mark(place, str(label), tier=tier) for label in value["choices"]]
            else:
                warn(f"Did not use Label Studio's results of the type {result.get('type')}.")
        if found and whole:
            warn(f"Did not use Label Studio's choices '{whole[0].tier}', since the task has regions.")
        data = task["data"] | {"upload": task.get("file_upload")}
        yield from _placed(found or whole, data, str(who or ""), place, by_model=not done)


def _of_row(row: dict[str, Any], place: str) -> list[Mark]:
    found = []
    for tier, value in row.items():
        if isinstance(value, list) and all(isinstance(region, dict) for region in value):
            value = json.dumps(value)
        if isinstance(value, str) and holds_regions(value):
            found += [replace(mark, tier=tier) for mark in cell_marks(value, place)]
    if not found and not row.get("annotation_id"):
        return []
    choices = [row[key] for key in _CHOICES if isinstance(row.get(key), str)]
    found = found or [Mark(place, label_in(choice, place)) for choice in choices[:1] if choice != "[]"]
    data = {key: value for key, value in row.items() if not _header_score([key]) and not key.endswith("ated_at")}
    return _placed(found, data, str(row.get("annotator") or ""), place, by_model=False)


def _of_region(region: dict[str, Any], place: str) -> list[Mark]:
    """Regions of a sound, which have plain ``labels``, are in seconds."""
    if "start" not in region:
        return []
    readings = ("column", "elapsed", "samples") if "timeserieslabels" in region else ("elapsed",)
    start, end = _time(region["start"]), _time(region.get("end"))
    kind = POINT if region.get("instant") else ""
    return [
        Mark(f"{place}, region at {region['start']}", unescaped(str(label)), start, end, readings=readings, kind=kind)
        for label in region.get("timeserieslabels") or region.get("labels") or []
    ]


def _time(value: Any) -> Time:
    with suppress(ValueError):
        if value is not None and math.isfinite(float(value)):
            return float(value)
    return None if value is None else str(value)


def _placed(found: list[Mark], data: dict[str, Any], annotator: str, place: str, by_model: bool) -> list[Mark]:
    """With the files that the task's data names, less the prefix of an upload. An empty annotation means no bout."""
    texts = [value for value in data.values() if isinstance(value, str) and 0 < len(value) < 1000 and value[0] != "["]
    paths = [re.sub(r"(^|/)[0-9a-f]{8}-", r"\1", unquote(re.sub(r"\?(?!d=).*", "", text))) for text in texts]
    about = tuple(sorted(paths, key=lambda path: not re.search(r"\.(csv|tsv|txt|json)$", path)))
    marks = [replace(mark, about=about, annotator=annotator, by_model=by_model) for mark in found or [Mark(place, "")]]
    if data.get(_OURS):
        return [replace(mark, about=(data["recording"],), readings=("elapsed",), by_model=True) for mark in marks]
    return marks


def written(bouts: Sequence[Interval], author: str, name: str, signal: Recording, offset_s: float) -> str:
    """One task, with the bouts as a prediction. It holds the signal, so that it needs no other file."""
    samples = np.arange(0, signal.n_samples, -(-signal.n_samples // _MOST_POINTS))
    series = {"time": (signal.time_s(samples) - offset_s).round(4).tolist()}
    series |= zip(signal.channel_names, signal.signal[:, samples].astype(float).round(3).tolist(), strict=True)
    result = [
        {
            "id": f"bout{number}",
            "from_name": "activity",
            "to_name": "signal",
            "type": "timeserieslabels",
            "value": {"start": a, "end": b, "instant": False, "timeserieslabels": [escaped(label, NOT_IN_XML)]},
        }
        for number, (a, b, label) in enumerate(bouts, 1)
    ]
    data = {_OURS: author, "recording": name, "series": series}
    return json.dumps([{"predictions": [{"model_version": author, "result": result}], "data": data}]) + "\n"


def interface(labels: Sequence[str], channel_names: Sequence[str]) -> str:
    """The project's labelling configuration, for the tasks that ``written`` gives."""
    view = Element("View")
    choice = SubElement(view, "TimeSeriesLabels", name="activity", toName="signal")
    for label in labels:
        SubElement(choice, "Label", value=escaped(label, NOT_IN_XML))
    series = SubElement(view, "TimeSeries", name="signal", valueType="json", value="$series", timeColumn="time")
    for name in channel_names:
        SubElement(series, "Channel", column=name, legend=name)
    ElementTree.indent(view)
    return ElementTree.tostring(view, encoding="unicode") + "\n"
