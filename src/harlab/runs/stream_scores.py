"""Scoring labelled streams as streams: windows ignore the labels' edges, and every labelled sample counts."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from harlab.pipeline.timeline import UNKNOWN, labelled_samples
from harlab.recordings.recording import Recording
from harlab.runs.folder import FORMAT_VERSION
from harlab.runs.rescoring import known_labels
from harlab.scoring import by_segment


def score_streams(
    streams: Sequence[tuple[Recording, pl.DataFrame]], classes: list[str], label_map: Mapping[str, str]
) -> dict[str, Any]:
    """Each recording comes with its predicted bouts. ``unknown`` is an error, but is no class of the macro-F1."""
    samples = pl.concat(
        labelled_samples(r, stretches).with_columns(subject=pl.lit(r.subject)) for r, stretches in streams
    )
    known = known_labels(samples["label"].unique(maintain_order=True).to_list(), classes, label_map)
    samples = samples.filter(pl.col("label").is_in(list(known))).with_columns(pl.col("label").replace(known))
    columns = list(dict.fromkeys([*classes, UNKNOWN]))

    def scored(part: pl.DataFrame) -> dict[str, Any]:
        matrix = by_segment.confusion(part, columns)
        f1 = [row["f1"] for row in by_segment.per_class(matrix, columns) if row["name"] in classes]
        return by_segment.overall(matrix) | {"macro_f1": sum(f1) / len(f1)}

    subjects = samples.partition_by("subject", as_dict=True)
    return {
        "format_version": FORMAT_VERSION,
        **scored(samples),
        "per_subject": [{"name": name, **scored(part)} for (name,), part in subjects.items()],
        "classes": columns,
        "confusion_matrix": by_segment.confusion(samples, columns).tolist(),
    }
