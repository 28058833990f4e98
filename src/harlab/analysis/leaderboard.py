"""Models against datasets: one row for each model, with its rank, its test against the best, and its cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from harlab.analysis.comparison import Comparison, test_set_of
from harlab.analysis.finished import FinishedRun
from harlab.analysis.statistics import holm, paired_p_values

_COSTS = ("parameters", "fit_s", "cost_us")


@dataclass(frozen=True)
class Entry:
    """All that a leaderboard needs of one run.

    Attributes:
        test_set: A digest of the segments that were tested.
        parameters, fit_s, cost_us: The medians over the folds, where they were measured.
        subjects: Each one's score. A subject with no event, true or found, was got right.
    """

    model: str
    data: str
    test_set: str
    score: float
    parameters: float | None
    fit_s: float | None
    cost_us: float | None
    subjects: dict[str, float]


@dataclass(frozen=True)
class Leaderboard:
    """One score, as the mean over any seeds: macro-F1, or for streams the comparison's own.

    Attributes:
        cells: ``model``, ``data``, the ``metric``, its ``spread`` over the seeds, and the costs of one fold.
        models: Best first: the means over the ``shared`` datasets, and ``p`` against the first.
        shared: The datasets on which every model was tested, on the same segments.
    """

    cells: pl.DataFrame
    models: pl.DataFrame
    shared: list[str]
    metric: str


def leaderboard_of(comparison: Comparison) -> Leaderboard | None:
    """There is one if only models, datasets and seeds vary, over several datasets or with measured costs."""
    factors = set(comparison.factors)
    wanted = "data.name" in factors or "cost_us" in comparison.scores.columns
    if not (wanted and {"model.name"} <= factors <= {"model.name", "data.name", "seed"}):
        return None
    metric = comparison.metric if comparison.of_streams else "macro_f1"
    return ranked([entry_of(run, metric) for run in comparison.runs], metric)


def entry_of(run: FinishedRun, metric: str) -> Entry:
    results, folds = run.results, run.results["folds"]
    costs = {key: float(np.median([fold[key] for fold in folds])) if key in folds[0] else None for key in _COSTS}
    subjects = {own["name"]: 1.0 if own[metric] is None else own[metric] for own in results["per_subject"]}
    test_set = test_set_of(run, by_recording=False)
    return Entry(results["model"], results["data"], test_set, results[metric], **costs, subjects=subjects)


def ranked(entries: Sequence[Entry], metric: str) -> Leaderboard | None:
    """There is none if the models share no dataset."""
    rows = [(entry.model, entry.data, entry.score, *(getattr(entry, key) for key in _COSTS)) for entry in entries]
    schema = {"model": pl.String, "data": pl.String} | dict.fromkeys([metric, *_COSTS], pl.Float64)
    cells = (
        pl.DataFrame(rows, schema, orient="row")
        .group_by("model", "data", maintain_order=True)
        .agg(pl.mean(metric, *_COSTS), spread=pl.std(metric))
    )
    shared = [
        data
        for data in cells["data"].unique(maintain_order=True)
        if len(cells.filter(data=data)) == cells["model"].n_unique()
        and len({entry.test_set for entry in entries if entry.data == data}) == 1
    ]
    if not shared:
        return None
    models = (
        cells.filter(pl.col("data").is_in(shared))
        .with_columns(rank=pl.col(metric).rank(descending=True).over("data"))
        .group_by("model", maintain_order=True)
        .agg(pl.mean(metric, "rank", *_COSTS))
        .sort(metric, descending=True, maintain_order=True)
    )
    best, *others = (_subject_scores(entries, model, shared) for model in models["model"])
    p_values = holm(np.array([paired_p_values(best, other)[1] for other in others]))
    return Leaderboard(
        cells, models.with_columns(p=pl.Series([None, *p_values.tolist()], dtype=pl.Float64)), shared, metric
    )


def _subject_scores(entries: Sequence[Entry], model: str, datasets: list[str]) -> np.ndarray:
    """One for each subject of each dataset."""
    rows = [
        (entry.data, *subject)
        for entry in entries
        if entry.model == model and entry.data in datasets
        for subject in entry.subjects.items()
    ]
    table = pl.DataFrame(rows, ["data", "subject", "score"], orient="row")
    return table.group_by("data", "subject").mean().sort("data", "subject")["score"].to_numpy()
