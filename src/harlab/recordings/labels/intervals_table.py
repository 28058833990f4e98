"""The one reading of a table of labels, whether a manifest or a tool's export: what each column is, and its marks."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from harlab.errors import listing, require, warn
from harlab.recordings.labels.choices import Choices
from harlab.recordings.labels.grid import Grid
from harlab.recordings.labels.marks import POINT, START, STOP, Mark
from harlab.recordings.tables.columns import squashed, words

ALIASES = {
    "file": ("file", "filename", "path", "filepath", "folder"),
    "subject": ("subject", "subjectid", "participant", "participantid", "user", "userid", "person"),
    "label": ("label", "activity", "activitylabel", "activityname", "class", "activityid"),
    "tier": ("tier", "tiername", "tierid", "track", "layer"),
    "annotator": ("annotator", "annotatorid", "coder", "rater", "observer", "labeller", "labeler"),
    "date": ("date", "startdate"),
}
LIKELY_LABELS = ("behavior", "behaviour", "annotation", "trialtype")  # the label, in a table with times
_EDGES = {
    "start": "start|begin|beginning|from|onset",
    "end": "end|stop|to|until|finish|offset",
    "duration": "duration|dur",
}
_UNITS = {
    "s|sec|secs|seconds|ssmsec": 1.0,
    "": 1.0,
    "hhmmss(ms)?|h?hmm|mmss|utc|local": 1.0,
    "ms|msec|millis|milliseconds": 1e-3,
    "min|mins|minutes": 60.0,
}
_ROUNDING_S = 0.15  # of three times with one decimal each
_MOMENTS = ("secondselapsed", "time", "times", "timesec", "timestamp", "datetime", "t", "seconds")
_KINDS = {
    **dict.fromkeys(("start", "begin", "on", "onset", "started"), START),
    **dict.fromkeys(("stop", "end", "off", "offset", "stopped", "ended"), STOP),
    **{"point": POINT, "state": "", "": ""},
}
_LOOKS_LIKE = {
    "start": r"\b(start|begin|onset)|^(t ?[01]|[tx] ?min|in|first|anfang|von|d[eé]but|in[ií][cz]io)( s| time)?$",
    "end": r"\b(end(e|ed|ing|s|time)?|stop\w*)\b|^endms|^dur(?!ing)|^length(?! [cm]?m$)"
    r"|^(t ?[12]|[tx] ?max|out|last|bis|fi[nm]e?)( s| time)?$",
}
_SHIFT = re.compile(r"offset|\bsync|\blag\b|shift s\b|time shift|video (delay|lead|shift)|^delay( s)?$")
_OTHER_SHIFT = re.compile(r"\b(utc|tz|zone|timezone|[cm]?m|deg|[xyz]|quality)\b")
_LABEL_LIKE = re.compile(r"\b(sub)?(labels?|activity|class|behaviou?r|annotations?|posture|marker|event)\d*\b")


@lru_cache(4096)
def timing(name: str) -> tuple[str, tuple[bool, int], float] | None:
    """The edge that a column's name stands for, its rank among several, and its unit in seconds."""
    for edge, stems in _EDGES.items():
        for rank, (units, unit_s) in enumerate(_UNITS.items()):
            pattern = rf"(t|time)?(?P<stem>{stems})(?P<time>time|timestamp|datetime)?(in)?({units})"
            if found := re.fullmatch(pattern, squashed(name)):
                if found["stem"] == "offset" and (found[1] or found["time"]):
                    return None
                return edge, (found["stem"] == "offset", 2 * rank + bool(found["time"])), unit_s
    return None


def header_score(cells: list[str]) -> int:
    """How many things a row names that a table of labels may have."""
    return len({role for cell in cells if len(cell) < 50 and (role := _role(cell))})


@lru_cache(4096)
def _role(name: str) -> str | None:
    known = ALIASES | {"label": (*ALIASES["label"], *LIKELY_LABELS, "text", "note", "marker"), "moment": _MOMENTS}
    edge = timing(name)
    return edge[0] if edge else next((role for role in known if squashed(name) in known[role]), None)


@dataclass
class IntervalsTable:
    """A grid whose columns have roles: ``start``, ``end``, ``duration``, ``kind``, and the keys of ``ALIASES``."""

    grid: Grid
    columns: dict[str, int]
    units_s: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, grid: Grid, choices: Choices, aliases: Mapping[str, Sequence[str]] = ALIASES) -> "IntervalsTable":
        """``aliases`` has the names for each role, best first."""
        table = cls(grid, {})
        table._find_times()
        for name in choices.among("label_column", grid.names)[:1]:
            table.columns["label"] = grid.names.index(name)
        for role, names in aliases.items():
            table.claim(role, names)
        if "start" in table.columns:
            table.claim("label", LIKELY_LABELS)
        return table

    @property
    def others(self) -> list[int]:
        """The columns that hold something and have no role."""
        return [c for c in range(len(self.grid.names)) if c not in self.columns.values() and any(self.grid.cells(c))]

    def named(self, names: Sequence[str]) -> list[int]:
        """The columns without a role that have these names, in that order."""
        free = [(squashed(name), c) for c, name in enumerate(self.grid.names) if c not in self.columns.values()]
        return [column for wanted in names for name, column in free if name == wanted]

    def claim(self, role: str, names: Sequence[str]) -> None:
        if role not in self.columns and (found := self.named(names)):
            self.columns[role] = found[0]

    def _find_times(self) -> None:
        grid, columns = self.grid, self.columns
        edges = [(found, column) for column, name in enumerate(grid.names) if (found := timing(name))]
        for (edge, (is_offset, _), unit_s), column in sorted(edges):
            if edge not in columns and not (is_offset and not any(own[0] == "start" for own, _ in edges)):
                columns[edge], self.units_s[edge] = column, unit_s
        has_moments = "start" in columns or any(map(grid.holds_times, self.named(_MOMENTS)))
        files = [grid.cells(column) for column in self.named(ALIASES["file"])[:1]]
        has_pairs = not files or len(set(files[0])) < len(files[0])
        if has_moments and has_pairs and not ("start" in columns and {"end", "duration"} & set(columns)):
            kinds = {c: {_KINDS.get(cell.casefold()) for cell in grid.cells(c)} for c in self.others}
            for column in [c for c, own in kinds.items() if None not in own and {START, STOP} <= own][:1]:
                columns["kind"] = column
                self.claim("start", _MOMENTS)

    def take_moments_as_starts(self) -> None:
        """For rows that have one time each."""
        self.claim("start", _MOMENTS)

    def check(self, choices: Choices) -> None:
        """Stop at a column that would change the reading if it had a role. Name a rival of the label's."""
        grid, columns = self.grid, self.columns
        timed = {grid.names[c]: c for c in self.others if grid.holds_times(c)}
        require(
            not (doubtful := self._unread_edges(timed)) or "kind" in columns,
            f"{grid.place()}: {listing(doubtful)} look like an interval. "
            "Give it in seconds as start_s and end_s, or rename them if they are metadata.",
        )
        if "end" in columns and squashed(grid.names[columns["end"]]).startswith("offset"):
            self._check_offset_as_end()
        for name, column in (
            timed.items() if {"start", "end", "labels"} & set(columns) or "label" not in columns else ()
        ):
            is_shift = _SHIFT.search(words(name)) and not _OTHER_SHIFT.search(words(name))
            require(
                not (is_shift and any(grid.times(column))) or choices.options.label_offset_s is not None,
                f"{grid.place()}: '{name}' looks like an offset between the labels and the signal. Give the seconds "
                "to add to the labels' times as the manifest's column label_offset_s, or as data.label_offset_s. "
                "If there are none to add, set that to 0.",
            )
        if "label" in columns and not choices.options.label_column:
            warn_of_rivals(grid.names[columns["label"]], like_labels(grid.names[column] for column in self.others))

    def _unread_edges(self, timed: dict[str, int]) -> list[str]:
        """The columns of times that look like a start or an end, where the table lacks one."""
        grid, columns = self.grid, self.columns
        starts, ends = ([name for name in timed if re.search(own, words(name))] for own in _LOOKS_LIKE.values())
        if "start" in columns:
            return [] if {"end", "duration"} & set(columns) else ends
        if "end" in columns:
            return starts
        numbers = [name for name, column in timed.items() if not any(":" in cell for cell in grid.cells(column))]
        if "duration" in columns:
            return [name for name in numbers if name in starts or squashed(name) in _MOMENTS]
        # A date such as session_start describes the file, and a length alone says nothing of when.
        pair = [name for name in numbers if name in (*starts, *ends)]
        if len(pair) > 1 and set(pair) & set(starts) and set(pair) & set(ends):
            return pair
        return [name for name in timed if re.match(r"(start|begin|end|stop)( |ms|$)", words(name))]

    def _check_offset_as_end(self) -> None:
        """An offset is the end that goes with an onset, but also what a video is ahead by."""
        start, end = (self.grid.names[self.columns[edge]] for edge in ("start", "end"))
        if "duration" not in self.columns and "onset" not in squashed(start):
            warn(f"Took '{end}' for the end of each label. If it is a video's offset, name it label_offset_s.")
        for mark in self.marks() if "duration" in self.columns else ():
            if isinstance(mark.start, float) and isinstance(mark.end, float) and isinstance(mark.duration, float):
                require(abs(mark.start + mark.duration - mark.end) <= _ROUNDING_S, mark.disagreement)

    def texts(self, role: str) -> list[str]:
        return self.grid.cells(self.columns[role]) if role in self.columns else [""] * len(self.grid.rows)

    def marks(self, **shared: Any) -> list[Mark]:
        """One for each row. ``shared`` has the fields that its format gives to all."""
        values: dict[str, Sequence[Any]] = {
            edge: self.grid.times(self.columns.get(edge), self.units_s.get(edge, 1.0)) for edge in _EDGES
        }
        if "start" not in self.columns:
            del values["duration"]
        values |= {role: self.texts(role) for role in ("label", "date", "tier", "annotator", "subject")}
        values["kind"] = [_KINDS.get(cell.casefold(), "") for cell in self.texts("kind")]
        values["about"] = [
            tuple(filter(None, names)) for names in zip(self.texts("file"), values["subject"], strict=True)
        ]
        return [
            Mark(self.grid.place(line), **{key: own[row] for key, own in values.items()} | shared)
            for row, (line, _) in enumerate(self.grid.rows)
        ]

    def warn_of_others(self) -> None:
        if names := [self.grid.names[column] or f"column {column + 1}" for column in self.others]:
            warn(f"Did not use {listing(names, 30)} in the files of labels.")


def like_labels(names: Iterable[str]) -> list[str]:
    """The columns whose names suggest labels."""
    known = (*ALIASES["label"], *LIKELY_LABELS)
    return [name for name in names if squashed(name) in known or _LABEL_LIKE.search(words(name))]


def warn_of_rivals(label: str, rivals: Sequence[str]) -> None:
    if rivals:
        warn(f"The labels are from the column '{label}'. Passed over {listing(rivals)}; data.label_column chooses.")
