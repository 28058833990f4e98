"""Edge Impulse's ``structured_labels.labels`` and ``info.labels``. Indices count samples, and include the last."""

import re
from typing import Any

from harlab.recordings.labels.choices import Choices
from harlab.recordings.labels.formats.texts import json_in
from harlab.recordings.labels.marks import Mark


def recognises(head: str) -> bool:
    is_info = re.search(r'"files"\s*:', head) and re.search(r'"label"\s*:\s*\{', head)
    return head.lstrip().startswith("{") and bool(is_info or '"structuredLabels"' in head)


def marks(text: str, location: str, choices: Choices) -> list[Mark]:
    with json_in(text, location, "Edge Impulse") as content:
        labels = {name: {"labels": parts} for name, parts in content.get("structuredLabels", {}).items()}
        labels |= {file["path"]: file.get("label", {}) for file in content.get("files", [])}
        return [mark for name, label in labels.items() for mark in _of_sample(label, name, f"{location}, {name}")]


def _of_sample(label: dict[str, Any], name: str, place: str) -> list[Mark]:
    if "label" in label:
        return [Mark(place, str(label["label"]), about=(name,))]
    return [
        Mark(
            f"{place}, index {part['startIndex']}",
            str(part["label"]),
            float(part["startIndex"]),
            float(part["endIndex"]) + 1,
            readings=("samples",),
            about=(name,),
        )
        for part in label.get("labels", [])
    ]
