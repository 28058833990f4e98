"""From rows to bouts: edges that come in pairs, points, rows that last until the next, and overlaps."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from harlab.errors import HarlabError, listing, require, warn
from harlab.recordings.labels.marks import POINT, START, STOP, Mark, Span

FRAME_S = 0.1  # of the slowest video that people annotate
_EDGE = re.compile(r"(?:(start|begin|stop|end)(?:[ _:-]+(.+))?|(.+?)[ _:-]+(start|begin|stop|end))", re.IGNORECASE)

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def _track(mark: Mark) -> tuple[str, str, str]:
    return mark.source, mark.annotator, mark.tier


def without_points(marks: Sequence[Mark]) -> list[Mark]:
    def is_point(mark: Mark) -> bool:
        has_no_length = mark.duration == 0 if mark.end is None else mark.start == mark.end
        return mark.kind == POINT or has_no_length

    if points := sorted({mark.label or "unnamed" for mark in marks if is_point(mark)}):
        warn(f"Left out the point events {listing(points, 8)}, which have no length to learn from.")
    return [mark for mark in marks if not is_point(mark)]


def paired(marks: Sequence[Mark]) -> list[Mark]:
    """Each START with the next STOP of its label as its end. A STOP without a label ends whatever has begun."""
    marks = _with_edges_from_labels(marks)
    if not any(mark.kind == STOP for mark in marks):
        return list(marks)
    if all(isinstance(mark.start, float) for mark in marks):
        marks = sorted(marks, key=lambda mark: (mark.start, mark.kind != STOP))
    done: list[Mark] = []
    begun: dict[tuple[object, str, str], int] = {}
    for mark in marks:
        key = _track(mark), mark.subject, mark.label.casefold()
        if mark.kind == STOP:
            ended = [own for own in begun if own == key or (own[:2] == key[:2] and not mark.label)]
            require(ended, f"{mark.place}: this STOP of '{mark.label}' has no START before it. Add or remove a row.")
            for index in map(begun.pop, ended):
                done[index] = replace(done[index], end=mark.start)
            continue
        if mark.kind == START:
            require(key not in begun, f"{mark.place}: '{mark.label}' starts again before its STOP. Add that row.")
            begun[key] = len(done)
        done.append(mark)
    return done


def _with_edges_from_labels(marks: Sequence[Mark]) -> Sequence[Mark]:
    """Notes with one time each may say ``walk start`` and ``walk stop``, or a bare ``stop``."""
    are_notes = all(not mark.kind and mark.start is not None and mark.end is mark.duration is None for mark in marks)
    if not are_notes or len(marks) < 2:
        return marks
    edges = []
    for mark in marks:
        found = _EDGE.fullmatch(mark.label)
        kind = "" if not found else STOP if (found[1] or found[4]).lower() in ("stop", "end") else START
        edges.append((kind, (found[2] or found[3] or "") if found else mark.label))
    begun = {label.casefold() for kind, label in edges if label and kind != STOP}
    stopped = {label.casefold() for kind, label in edges if kind == STOP} & begun
    if bare := [mark.label for mark, edge in zip(marks, edges, strict=True) if edge == (STOP, "")]:
        warn(f"Took the label '{bare[0]}' for the end of the activity before it, not for a class.")
    edged = []
    for mark, (kind, label) in zip(marks, edges, strict=True):
        if label.casefold() in stopped:
            edged.append(replace(mark, kind=kind or START, label=label))
        else:
            edged.append(replace(mark, label="") if (kind, label) == (STOP, "") else mark)
    return edged


def held(spans: Sequence[Span], name: str, last_s: float) -> list[Span]:
    """A row with a start and no end lasts until the next begins. A repeated label goes on with its bout."""
    done: list[Span] = []
    for track in grouped(spans, lambda span: _track(span.mark)).values():
        track.sort(key=lambda span: span.start_s)
        is_open = [span.end_s == math.inf and span.mark.start is not None for span in track]
        if all(is_open) and len(track) > 1:
            warn("The labels have no ends, so each lasts until the next begins, and the last until the file ends.")
        for index, span in enumerate(track):
            if is_open[index]:
                span = span._replace(end_s=track[index + 1].start_s if index + 1 < len(track) else math.inf)
                if span.start_s and not (all(is_open) and len(track) > 1):
                    until = f"the end of {name}" if span.end_s == math.inf else "the next row"
                    minutes = (min(span.end_s, last_s) - span.start_s) / 60
                    warn(f"{span.mark.place} has no end, so it runs to {until}, {minutes:,.1f} minutes later.")
                require(
                    span.end_s > span.start_s or not span.start_s,
                    f"{span.mark.place}: the next row begins at the same time. Give each moment one label.",
                )
                before = track[index - 1].mark
                if (
                    index
                    and is_open[index - 1]
                    and (before.label, before.subject) == (span.mark.label, span.mark.subject)
                ):
                    span = done.pop()._replace(end_s=span.end_s)
            done.append(span)
    return [span for span in done if span.end_s > span.start_s]


def first_overlap(spans: Sequence[Span]) -> tuple[Span, Span] | None:
    """Of more than a frame."""
    for earlier, later in pairwise(sorted(spans, key=lambda span: span[:2])):
        shared_s = earlier.end_s - later.start_s
        if shared_s > 1e-9 and (
            shared_s > FRAME_S + 1e-6 or earlier.start_s == later.start_s or earlier.end_s >= later.end_s
        ):
            return earlier, later
    return None


def _tier_setting(tiers: dict[str, list[Span]]) -> str:
    """With the fullest tier, and all that go with it."""
    chosen: list[str] = []
    for tier in sorted(tiers, key=lambda tier: -sum(span.end_s - span.start_s for span in tiers[tier])):
        if not chosen or not first_overlap([span for name in (*chosen, tier) for span in tiers[name]]):
            chosen.append(tier)
    value = chosen[0] if len(chosen) == 1 else f"[{','.join(chosen)}]"
    return f"data.tier={value}" if value.isidentifier() else f"'data.tier={value}'"


def one_at_a_time(spans: Sequence[Span], name: str) -> list[Span]:
    """In order. Where neighbours share a frame of the video, the later one gets it."""
    if overlap := first_overlap(spans):
        earlier, later = (span.mark for span in overlap)
        tiers = grouped(spans, lambda span: span.mark.tier)
        require(
            earlier.tier == later.tier,
            f"{later.place}: the labels of {name} have several values of tier, which overlap: {listing(tiers)}. "
            f"Choose with data.tier, as in {_tier_setting(tiers)}.",
        )
        raise HarlabError(
            f"{later.place}: this overlaps the row on {earlier.place.rpartition(', ')[2]}, which labels the same "
            f"time of {name}. Give each moment one label, with start_s and end_s. If a column tells the rows apart, "
            "name it tier or annotator."
        )
    ordered = sorted(spans, key=lambda span: span[:2])
    starts = [*(span.start_s for span in ordered[1:]), math.inf]
    if any(span.end_s > start_s + 1e-9 for span, start_s in zip(ordered, starts, strict=False)):
        warn(f"Some neighbouring labels overlap by a frame (up to {FRAME_S:g} s). The earlier of each was trimmed.")
    return [span._replace(end_s=min(span.end_s, start_s)) for span, start_s in zip(ordered, starts, strict=False)]
