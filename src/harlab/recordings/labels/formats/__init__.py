"""The files of annotation tools. A format says whether a text is its own, and gives that text's marks."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from harlab.errors import HarlabError, collected_notes
from harlab.recordings.files import File
from harlab.recordings.labels.choices import Choices
from harlab.recordings.labels.formats import audacity, boris, edge_impulse, elan, elan_tables, label_studio, plain
from harlab.recordings.labels.marks import MODEL_LABELLED, Mark
from harlab.recordings.tables.json_tables import MAX_BYTES
from harlab.recordings.tables.workbook import workbook_tables
from harlab.recordings.text import read_utf8


class Format(NamedTuple):
    """``recognises`` gets the start of a text. ``marks`` gets all of it, its location and the user's choices."""

    recognises: Callable[[str], bool]
    marks: Callable[[str, str, Choices], list[Mark]]


_LABEL_STUDIO = Format(label_studio.recognises_json, label_studio.json_marks)
FORMATS = [
    Format(elan.recognises, elan.marks),
    Format(edge_impulse.recognises, edge_impulse.marks),
    _LABEL_STUDIO,
    Format(label_studio.recognises_csv, label_studio.csv_marks),
    Format(boris.recognises, boris.marks),
    Format(elan_tables.recognises_headed, elan_tables.headed_marks),
    Format(plain.recognises, plain.marks),
    Format(audacity.recognises, audacity.marks),
    Format(elan_tables.recognises_bare, elan_tables.bare_marks),
]
LABEL_FILE = re.compile(r"\.(eaf|labels|json|csv|tsv|txt|tab|lab|xlsx)$", re.IGNORECASE)
_HEAD_BYTES = 1 << 13
_MOST_WORKBOOK_BYTES = 1 << 20  # a larger one holds a signal


def holds_labels(file: File, encoding: str | None) -> bool:
    if not LABEL_FILE.search(file.name) or (_is_workbook(file) and file.size > _MOST_WORKBOOK_BYTES):
        return False
    if file.name.lower().endswith(".eaf") or MODEL_LABELLED in file.stem:
        return True
    with suppress(HarlabError), collected_notes():  # the signal's reader names what is wrong with it
        return _format(first_table(file), encoding) is not None
    return False


def read_marks(file: File, choices: Choices) -> list[Mark]:
    table = first_table(file)
    read: Callable[[str, str, Choices], list[Mark]]
    if file.name.lower().endswith(".eaf"):
        read = elan.marks
    elif MODEL_LABELLED in file.stem and file.name.endswith(".txt"):
        read = audacity.marks
    else:
        read = (_format(table, choices.encoding) or Format(plain.recognises, plain.marks)).marks
    marks = read(text_of(table, choices.encoding), table.location, choices)
    return [replace(mark, source=file.name, by_model=mark.by_model or MODEL_LABELLED in file.stem) for mark in marks]


def first_table(file: File) -> File:
    return workbook_tables(file)[0] if _is_workbook(file) else file


def text_of(file: File, encoding: str | None) -> str:
    return read_utf8(file, None if file.content else encoding)[0].decode()


def _is_workbook(file: File) -> bool:
    return file.name.lower().endswith(".xlsx")


def _format(file: File, encoding: str | None) -> Format | None:
    head = file.read(_HEAD_BYTES)
    is_cut = len(head) == _HEAD_BYTES
    if is_cut and b"\0" not in head:
        head = head.rstrip(bytes(range(0x80, 0x100)))  # half a character
    text = read_utf8(replace(file, content=head), None if file.content else encoding)[0].decode()
    lines = text.rpartition("\n")[0] if is_cut and not text.lstrip().startswith(("[", "{")) else ""
    for own in FORMATS:
        with suppress(HarlabError):
            if own.recognises(lines or text):
                return own
    # A task of Label Studio may hold its whole signal before the first of its regions.
    if is_cut and text.lstrip().startswith(("[", "{")):
        content = file.read(MAX_BYTES).replace(b"\0", b"")  # UTF-16 too
        return _LABEL_STUDIO if b'"timeserieslabels"' in content else None
    return None
