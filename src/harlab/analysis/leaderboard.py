"""Models against datasets: one row for each model, with its rank, its test against the best, and its cost."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from harlab.analysis.comparison import Comparison, test_set_of
from harlab.analysis.finished import FinishedRun
from harlab.analysis.statistics import holm, paired_p_values

_COSTS = ("parameters", "fit_s", "cost_us")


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
    factors, runs = set(comparison.factors), comparison.runs
    wanted = "data.name" in factors or "cost_us" in comparison.scores.columns
    if not (wanted and {"model.name"} <= factors <= {"model.name", "data.name", "seed"}):
        return None
    metric = comparison.metric if comparison.of_streams else "macro_f1"
    cells = (
        pl.DataFrame([_cell(run, metric) for run in runs], schema_overrides=dict.fromkeys(_COSTS, pl.Float64))
        .group_by("model", "data", maintain_order=True)
        .agg(pl.mean(metric, *_COSTS), spread=pl.std(metric))
    )
    shared = [
        data
        for data in cells["data"].unique(maintain_order=True)
        if len(cells.filter(data=data)) == cells["model"].n_unique()
        and len({test_set_of(run, by_recording=False) for run in runs if run.results["data"] == data}) == 1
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
    best, *others = (_subject_scores(runs, model, shared, metric) for model in models["model"])
    p_values = holm(np.array([paired_p_values(best, other)[1] for other in others]))
    return Leaderboard(
        cells, models.with_columns(p=pl.Series([None, *p_values.tolist()], dtype=pl.Float64)), shared, metric
    )


def _cell(run: FinishedRun, metric: str) -> dict[str, object]:
    folds = run.results["folds"]
    costs = {key: float(np.median([fold[key] for fold in folds])) if key in folds[0] else None for key in _COSTS}
    return {key: run.results[key] for key in ("model", "data", metric)} | costs


def _subject_scores(runs: list[FinishedRun], model: str, datasets: list[str], metric: str) -> np.ndarray:
    """One for each subject of each dataset. A subject with no event, true or found, was got right."""
    rows = [
        (run.results["data"], subject["name"], 1.0 if subject[metric] is None else subject[metric])
        for run in runs
        if run.results["model"] == model and run.results["data"] in datasets
        for subject in run.results["per_subject"]
    ]
    table = pl.DataFrame(rows, ["data", "subject", "score"], orient="row")
    return table.group_by("data", "subject").mean().sort("data", "subject")["score"].to_numpy()
