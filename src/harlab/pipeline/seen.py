"""Whose data a stage of a pipeline has seen, and the one check of that against whatever is scored."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from harlab.recordings.combined import person

Spans = list[list[float]]  # [start_s, end_s], in order and apart
ADAPTING, LABELS = "adapting/", "/labels"  # how the name of such a stage begins, and how that of its labelled part ends
ANY_DATA = "*"  # the dataset of recordings that came without one. Their subject is anyone of that name.
_ROUNDING_S = 1e-3


@dataclass(frozen=True)
class Seen:
    """Stretches of people's recordings. They are kept as times, so that they compare however the data was cut.

    Attributes:
        spans: By person, then by recording. ``None`` for a person of whom any part may have been seen.
    """

    spans: Mapping[str, Mapping[str, Spans] | None]

    @classmethod
    def of(cls, data_name: str, *tables: pl.DataFrame) -> "Seen":
        """The rows of tables of segments."""
        recording = "subject", "recording"
        rows = pl.concat(table.select(*recording, "start_s", "end_s") for table in tables).sort(*recording, "start_s")
        reached = pl.col("end_s").cum_max().shift(1).over(recording)
        begins = (pl.col("start_s") > reached + _ROUNDING_S).fill_null(True)
        merged = rows.with_columns(span=begins.cum_sum()).group_by(*recording, "span", maintain_order=True)
        spans: dict[str, dict[str, Spans]] = {}
        for subject, name, _, start_s, end_s in merged.agg(pl.min("start_s"), pl.max("end_s")).iter_rows():
            spans.setdefault(person(data_name, subject), {}).setdefault(name, []).append([start_s, end_s])
        return cls(spans)

    @classmethod
    def all_of(cls, people: Iterable[str]) -> "Seen":
        return cls(dict.fromkeys(people))


NOTHING = Seen({})


def leaked(stages: Iterable[Seen], scored: Seen, allowed: Seen = NOTHING) -> list[str]:
    """The scored people who are not as new to the stages as the protocol means them to be.

    Args:
        allowed: What the protocol itself trains on. A person in it leaks only by scored time beyond that.
    """
    people = set()
    for stage in stages:
        for name, spans in scored.spans.items():
            subjects = name, name.partition("/")[2]  # in combined data, a subject's own name has the dataset's too
            for known in {name, *(person(ANY_DATA, subject) for subject in subjects)} & stage.spans.keys():
                if _has_more(stage.spans[known], spans, allowed.spans.get(name)):
                    people.add(name)
    return sorted(people)


def tested_on_labels(stages: Mapping[str, Seen], scored: Seen) -> list[str]:
    """The people who are scored on time whose labels adapted the pipeline."""
    labelled = [seen for stage, seen in stages.items() if stage.startswith(ADAPTING) and stage.endswith(LABELS)]
    return leaked(labelled, scored, Seen({name: {} for name in scored.spans}))


def _has_more(
    seen: Mapping[str, Spans] | None, scored: Mapping[str, Spans] | None, allowed: Mapping[str, Spans] | None
) -> bool:
    if seen is None or scored is None or allowed is None:
        return True
    for name in seen.keys() & scored.keys():
        sides = [np.ravel(spans) for spans in (seen[name], scored[name], allowed.get(name, []))]
        edges = np.unique(np.concatenate(sides))
        middles = ((edges[1:] + edges[:-1]) / 2)[np.diff(edges) > _ROUNDING_S]
        in_seen, in_scored, in_allowed = (np.searchsorted(side, middles) % 2 == 1 for side in sides)
        if (in_seen & in_scored & ~in_allowed).any():
            return True
    return False
