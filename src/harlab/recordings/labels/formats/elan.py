"""ELAN's annotation format, EAF 2 and 3."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from harlab.errors import HarlabError, require, warn
from harlab.recordings.labels.choices import Choices
from harlab.recordings.labels.formats.texts import NOT_IN_XML, escaped, unescaped
from harlab.recordings.labels.marks import MODEL_LABELLED, Mark
from harlab.recordings.recording import Interval

_UNITS_S = {"milliseconds": 1e-3, "PAL-frames": 1 / 25, "NTSC-frames": 1001 / 30000}
_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}


def recognises(head: str) -> bool:
    return head.lstrip().startswith("<") and "<ANNOTATION_DOCUMENT" in head


def marks(text: str, location: str, choices: Choices) -> list[Mark]:
    """If no annotation has a value, the name of its tier is its label."""
    require(
        not re.search("<!(DOCTYPE|ENTITY)", text),
        f"{location} declares a document type or entities, which ELAN never does and harlab does not expand.",
    )
    try:
        document = ElementTree.fromstring(text.lstrip())
        require(document.tag == "ANNOTATION_DOCUMENT", f"{location} is XML, but no document of ELAN.")
        found = _marks(document, location)
    except ElementTree.ParseError as error:
        raise HarlabError(f"{location} is not whole XML ({error}). Save it again in ELAN.") from None
    except HarlabError:
        raise
    except (KeyError, ValueError, RecursionError) as error:
        raise HarlabError(f"{location} has a broken time or reference ({error}). Save it again in ELAN.") from None
    return found if any(mark.label for mark in found) else [replace(mark, label=mark.tier) for mark in found]


def _marks(document: Element, location: str) -> list[Mark]:
    header = next(document.iter("HEADER"), Element("HEADER"))
    unit_s = _UNITS_S[header.get("TIME_UNITS", "milliseconds")]
    times, shift_s = _Times(document), _signals_origin_s(header, location)
    found = []
    for tier in document.iter("TIER"):
        name, annotator = tier.attrib["TIER_ID"], tier.get("ANNOTATOR", "")
        for annotation in tier.iterfind("ANNOTATION/*"):
            start, end = times.of(own := annotation.attrib["ANNOTATION_ID"])
            label = unescaped(annotation.findtext("ANNOTATION_VALUE") or "")
            mark = Mark(f"{location}, annotation {own}", label, round(start * unit_s, 6), round(end * unit_s, 6))
            by_model = MODEL_LABELLED in annotator
            found.append(
                replace(mark, readings=("elapsed",), shift_s=shift_s, tier=name, annotator=annotator, by_model=by_model)
            )
    return found


def _signals_origin_s(header: Element, location: str) -> float:
    """A signal that was synchronised in ELAN is a linked file, whose origin is its own time at ELAN's zero."""
    linked = [own for own in header.iter("LINKED_FILE_DESCRIPTOR") if not own.get("LINK_URL", "").endswith(".xml")]
    origins_s = {float(own.get("TIME_ORIGIN", 0)) / 1000 for own in linked}
    if len(origins_s) > 1:
        warn(f"{location} links files with different offsets, and none was used. data.label_offset_s gives one.")
    elif any(origins_s):
        warn(f"{location}: added {max(origins_s):g} s to its times, the offset of the signal that it links.")
        return max(origins_s)
    elif any(float(own.get("TIME_ORIGIN", 0)) for own in header.iter("MEDIA_DESCRIPTOR")):
        warn(f"{location} has an offset for its video. ELAN's zero, not the video's, was taken as the first sample.")
    return 0.0


class _Times:
    """When each annotation begins and ends. Parts without times of their own share their parent's evenly."""

    def __init__(self, document: Element) -> None:
        slots = {slot.attrib["TIME_SLOT_ID"]: slot.get("TIME_VALUE") for slot in document.iter("TIME_SLOT")}
        self._slots = {name: float(value) for name, value in slots.items() if value is not None}
        self._edges: dict[str, tuple[str, str]] = {}
        self._parts: dict[str, tuple[str, int, int]] = {}  # the parent, the place among its parts, and their number
        for tier in document.iter("TIER"):
            edges = {
                own.attrib["ANNOTATION_ID"]: (own.attrib["TIME_SLOT_REF1"], own.attrib["TIME_SLOT_REF2"])
                for own in tier.iter("ALIGNABLE_ANNOTATION")
            }
            self._edges |= edges
            self._align(dict(edges.values()))
            self._divide(list(tier.iter("REF_ANNOTATION")))

    def _align(self, following: dict[str, str]) -> None:
        for first in [slot for slot in following if slot in self._slots]:
            chain = [first, following[first]]
            while chain[-1] not in self._slots and len(chain) <= len(following):
                chain.append(following[chain[-1]])
            if len(chain) > 2:
                times = np.linspace(self._slots[first], self._slots[chain[-1]], len(chain))
                self._slots |= zip(chain, times.tolist(), strict=True)

    def _divide(self, references: list[Element]) -> None:
        after: dict[str, dict[str | None, str]] = defaultdict(dict)
        for own in references:
            after[own.attrib["ANNOTATION_REF"]][own.get("PREVIOUS_ANNOTATION")] = own.attrib["ANNOTATION_ID"]
        for parent, parts in after.items():
            part = None
            for index in range(len(parts)):
                part = parts[part]
                self._parts[part] = parent, index, len(parts)

    def of(self, annotation: str) -> tuple[float, float]:
        if annotation in self._edges:
            first, last = self._edges[annotation]
            return self._slots[first], self._slots[last]
        parent, index, n = self._parts[annotation]
        start, end = self.of(parent)
        return start + (end - start) * index / n, start + (end - start) * (index + 1) / n


def written(bouts: Sequence[Interval], author: str) -> str:
    """One tier, ``activity``, whose annotator is the author."""
    author, date = escaped(author, NOT_IN_XML), datetime.now(UTC).isoformat(timespec="seconds")
    document = Element("ANNOTATION_DOCUMENT", _SCHEMA, AUTHOR=author, DATE=date, FORMAT="3.0", VERSION="3.0")
    header = SubElement(document, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    SubElement(header, "PROPERTY", NAME="lastUsedAnnotationId").text = str(len(bouts))
    order = SubElement(document, "TIME_ORDER")
    tier = SubElement(document, "TIER", ANNOTATOR=author, LINGUISTIC_TYPE_REF="default-lt", TIER_ID="activity")
    for number, (start_s, end_s, label) in enumerate(bouts, 1):
        slots = {"TIME_SLOT_REF1": f"ts{2 * number - 1}", "TIME_SLOT_REF2": f"ts{2 * number}"}
        for slot, time_s in zip(slots.values(), (start_s, end_s), strict=True):
            SubElement(order, "TIME_SLOT", TIME_SLOT_ID=slot, TIME_VALUE=str(round(1000 * time_s)))
        annotation = SubElement(
            SubElement(tier, "ANNOTATION"), "ALIGNABLE_ANNOTATION", slots, ANNOTATION_ID=f"a{number}"
        )
        SubElement(annotation, "ANNOTATION_VALUE").text = escaped(label, NOT_IN_XML)
    SubElement(
        document, "LINGUISTIC_TYPE", GRAPHIC_REFERENCES="false", LINGUISTIC_TYPE_ID="default-lt", TIME_ALIGNABLE="true"
    )
    ElementTree.indent(document)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(document, encoding="unicode")}\n'
