"""All the scores of streams, from one table of overlaid timelines.

Its rows come in variants: ``plain``; ``undecoded``, with each step's likeliest class; ``reordered``, from the same
recordings in another order; and ``gap``, for time without samples. ``n`` is a row's number of samples.
"""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import polars as pl

from harlab._support.names import natural_order
from harlab.recordings.recording import BACKGROUND
from harlab.scoring import by_segment
from harlab.scoring.by_event import Counts, Events
from harlab.scoring.errors import error_seconds
from harlab.scoring.timelines import merged, scored

SCHEMA = pl.Schema(
    dict.fromkeys(("fold", "variant", "subject", "recording"), pl.String())
    | dict.fromkeys(("start_s", "end_s"), pl.Float64())
    | dict.fromkeys(("label", "predicted"), pl.String())
    | {"confidence": pl.Float64(), "n": pl.Int64()}
)
SCORES = ("sample_macro_f1", "event_f1", "event_map", "false_alarms_per_hour", "reordered_event_f1")
_SCRIPTED = 0.1  # a fall of event F1 by this much under reordering is more than its joins explain


def variant(table: pl.DataFrame, name: str = "plain") -> pl.DataFrame:
    """The scored rows of one variant."""
    return scored(table.filter(variant=name))


def headline(table: pl.DataFrame) -> dict[str, Any]:
    """The scores that a run, a fold and a subject all have. Accuracy and macro-F1 are by sample."""
    events = Events(plain := variant(table))
    by_sample = by_segment.overall_by_time(plain)
    return by_sample | {
        "sample_macro_f1": by_sample["macro_f1"],
        "event_f1": events.counts().f1,
        "event_map": events.mean_average_precision(),
        "false_alarms_per_hour": events.false_alarms_per_hour(),
        "reordered_event_f1": Events(variant(table, "reordered")).counts().f1,
    }


def per_group(table: pl.DataFrame, column: str) -> dict[str, dict[str, Any]]:
    """Of the groups that have any scored time."""
    groups = {str(name): headline(part) for (name,), part in table.partition_by(column, as_dict=True).items()}
    return {name: scores for name, scores in groups.items() if scores["n_test"]}


def stream_scores(table: pl.DataFrame, classes: Sequence[str]) -> dict[str, Any]:
    """What ``results.json`` holds of streams, with the ``notes`` that belong to the scores."""
    plain, undecoded = variant(table), variant(table, "undecoded")
    matrix = by_segment.confusion(plain, classes)
    by_subject = per_group(table, "subject")
    results = headline(table) | {
        **{f"subject_{name}": _mean(by_subject, name) for name in ("macro_f1", *SCORES[:3])},
        "undecoded_sample_macro_f1": by_segment.overall_by_time(undecoded)["macro_f1"],
        "undecoded_event_f1": Events(undecoded).counts().f1,
        "time_s": {
            "scored": _seconds(plain),
            "unknown": _seconds(table.filter(pl.col("label").is_null(), variant="plain")),
            "gaps": _seconds(table.filter(variant="gap")),
        },
        "classes": list(classes),
        "confusion_matrix": matrix.tolist(),
        "per_subject": [{"name": name, **by_subject[name]} for name in sorted(by_subject, key=natural_order)],
        "per_class": _per_class(plain, by_segment.per_class(matrix, classes)),
        "totals": _totals(plain),
    }
    return results | {"notes": _notes(results)}


def found_bouts(table: pl.DataFrame) -> pl.DataFrame:
    """``bouts.csv``: every bout that was found, in unknown time too."""
    bouts = merged(table.filter(variant="plain"), "predicted")
    return bouts.select("recording", "subject", "start_s", "end_s", "predicted", "confidence")


def _mean(groups: dict[str, dict[str, Any]], name: str) -> float | None:
    values = [scores[name] for scores in groups.values() if scores[name] is not None]
    return fmean(values) if values else None


def _seconds(rows: pl.DataFrame) -> float:
    return round(float((rows["end_s"] - rows["start_s"]).sum()), 3)


def _per_class(plain: pl.DataFrame, by_sample: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The error at the ends is the mean distance, over the bouts that were found rightly."""
    events, errors = Events(plain), error_seconds(plain)
    matches = events.matches()
    rows = []
    for scores in by_sample:
        right, found, true = (own.filter(label=scores["name"]) for own in (matches, events.found, events.true))
        ends = {f"{e}_error_s": (right[f"{e}_s_found"] - right[f"{e}_s"]).abs().mean() for e in ("start", "end")}
        counts = Counts(len(right), len(found), len(true))
        by_event = {"event_f1": counts.f1, "n_bouts": counts.true, "n_found": counts.found, **ends}
        rows.append(scores | by_event | {"errors_s": errors[scores["name"]]})
    return rows


def _totals(plain: pl.DataFrame) -> list[dict[str, Any]]:
    """For each person and activity: the true and the found seconds and number of bouts."""
    true, found = (
        plain.filter(pl.col(label) != BACKGROUND)
        .group_by("subject", activity=label)
        .agg(pl.sum("seconds").round(3).alias(f"{side}_s"), pl.n_unique(side).alias(f"{side}_bouts"))
        for side, label in (("true", "label"), ("found", "predicted"))
    )
    rows = true.join(found, on=["subject", "activity"], how="full", coalesce=True).fill_null(0).to_dicts()
    return sorted(rows, key=lambda row: (natural_order(row["subject"]), row["activity"]))


def _notes(results: dict[str, Any]) -> list[str]:
    seconds = results["time_s"]
    if not results["n_test"]:
        return []
    reasons = {"has no known label": seconds["unknown"], "lies in gaps without samples": seconds["gaps"]}
    left_out = " and ".join(f"{own:,.0f} s {reason}" for reason, own in reasons.items() if own >= 0.5)
    notes = [
        f"{seconds['scored']:,.0f} s were scored. "
        + (f"Not scored: {left_out}." if left_out else "No time was left out.")
    ]
    plain, reordered = results["event_f1"], results["reordered_event_f1"]
    if plain is not None and reordered is not None and reordered < plain - _SCRIPTED:
        notes.append(
            f"Event F1 falls from {100 * plain:.1f}% to {100 * reordered:.1f}% when the same bouts are reordered. "
            "The model leans on the order of the activities, so expect the lower score where that order differs."
        )
    return notes
