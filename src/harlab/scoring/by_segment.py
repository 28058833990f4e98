"""Scores from a table of predictions.

Macro-F1 is the mean F1 of the classes that occur among the labels or the predictions being scored, as in
scikit-learn. A class that is in neither is left out; one that is in only one of them counts as zero.
"""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np
import polars as pl

from harlab._support.names import natural_order
from harlab.recordings.recording import UNKNOWN
from harlab.segments.segments import Segments

CSV_COLUMNS = ("fold", "subject", "recording", "start_s", "end_s", "label", "predicted", "confidence")
UNTESTED = {"accuracy": None, "macro_f1": None, "n_test": 0}
_RELIABILITY_BINS = 10


def prediction_table(fold: str, segments: Segments, probabilities: np.ndarray, classes: Sequence[str]) -> pl.DataFrame:
    """One row a segment. ``bout_predicted`` is the class with the most probability over the whole bout."""
    names = pl.Series(classes, dtype=pl.String)
    bouts, bout = np.unique(segments.table["bout"].to_numpy(), return_inverse=True)
    totals = np.zeros((len(bouts), len(classes)))
    np.add.at(totals, bout, probabilities)
    table = segments.table.with_columns(
        fold=pl.lit(fold),
        predicted=names.gather(probabilities.argmax(axis=1)),
        confidence=probabilities.max(axis=1).astype(np.float64).round(6),
        bout_predicted=names.gather(totals.argmax(axis=1)[bout]),
    )
    return table.select(*CSV_COLUMNS, "row", "bout", "bout_predicted")


def confusion(predictions: pl.DataFrame, classes: Sequence[str]) -> np.ndarray:
    """Counts, with true classes as rows. A row of streams counts by its ``n`` samples."""
    true, predicted = (
        predictions[column].cast(pl.Enum(classes)).to_physical().to_numpy().astype(int)
        for column in ("label", "predicted")
    )
    n = len(classes)
    weights = predictions["n"].to_numpy() if "n" in predictions.columns else None
    return np.bincount(true * n + predicted, weights, minlength=n * n).astype(np.int64).reshape(n, n)


def overall_by_time(table: pl.DataFrame, weight: str = "n") -> dict[str, Any]:
    """:func:`overall` for rows that count by ``weight``. A predicted ``unknown`` is an error, but no class."""
    if not (total := table[weight].sum()):
        return dict(UNTESTED)
    right = table.filter(pl.col("label") == pl.col("predicted"))
    true, found, hits = (
        dict(rows.group_by(column).agg(pl.sum(weight)).filter(pl.col(weight) > 0).iter_rows())
        for rows, column in ((table, "label"), (table, "predicted"), (right, "label"))
    )
    names = sorted(true.keys() | (found.keys() - {UNKNOWN}))
    f1 = [2 * hits.get(name, 0) / (true.get(name, 0) + found.get(name, 0)) for name in names]
    return {"accuracy": sum(hits.values()) / total, "macro_f1": float(np.mean(f1)), "n_test": int(total)}


def overall(matrix: np.ndarray) -> dict[str, Any]:
    if not (n := int(matrix.sum())):
        return dict(UNTESTED)
    mentions = matrix.sum(axis=0) + matrix.sum(axis=1)
    f1 = 2 * matrix.diagonal()[mentions > 0] / mentions[mentions > 0]
    return {"accuracy": float(matrix.trace() / n), "macro_f1": float(f1.mean()), "n_test": n}


def per_class(matrix: np.ndarray, classes: Sequence[str]) -> list[dict[str, Any]]:
    counts = zip(
        classes, matrix.diagonal().tolist(), matrix.sum(axis=1).tolist(), matrix.sum(axis=0).tolist(), strict=True
    )
    return [
        {
            "name": name,
            "precision": right / predicted if predicted else 0.0,
            "recall": right / true if true else 0.0,
            "f1": 2 * right / (true + predicted),
            "n_test": true,
        }
        for name, right, true, predicted in counts
        if true + predicted
    ]


def segment_scores(predictions: pl.DataFrame, classes: Sequence[str]) -> dict[str, Any]:
    """What ``results.json`` holds of windows, cycles or whole bouts."""
    matrix, by_subject = confusion(predictions, classes), per_group(predictions, "subject", classes)
    return overall(matrix) | {
        "subject_macro_f1": fmean(own["macro_f1"] for own in by_subject.values()) if by_subject else None,
        "per_subject": [{"name": name, **by_subject[name]} for name in sorted(by_subject, key=natural_order)],
        "per_class": per_class(matrix, classes),
        "per_recording": per_recording(predictions, classes),
        "confusion_matrix": matrix.tolist(),
    }


def per_group(predictions: pl.DataFrame, column: str, classes: Sequence[str]) -> dict[str, dict[str, Any]]:
    parts = predictions.select(column, "label", "predicted").partition_by(column, as_dict=True)
    return {str(name): overall(confusion(part, classes)) for (name,), part in parts.items()}


def per_recording(predictions: pl.DataFrame, classes: Sequence[str]) -> dict[str, Any]:
    """One vote for each recording or labelled interval, so that windowed and whole-recording models compare."""
    votes = predictions.unique(["fold", "bout"]).select("label", predicted="bout_predicted")
    return overall(confusion(votes, classes))


def reliability(predictions: pl.DataFrame) -> dict[str, Any]:
    """Accuracy by bin of confidence, and the expected calibration error: the mean gap between the two."""
    n = pl.col("n") if "n" in predictions.columns else pl.col("confidence").is_not_null().cast(pl.Int64)
    bins = (
        predictions.filter(n > 0)
        .group_by(bin=(pl.col("confidence") * _RELIABILITY_BINS).floor().clip(0, _RELIABILITY_BINS - 1))
        .agg(
            confidence=((pl.col("confidence") * n).sum() / n.sum()).round(6),
            accuracy=n.filter(pl.col("label") == pl.col("predicted")).sum() / n.sum(),
            n=n.sum(),
        )
        .sort("bin")
        .drop("bin")
        .to_dicts()
    )
    gaps = sum(abs(b["accuracy"] - b["confidence"]) * b["n"] for b in bins)
    return {"error": gaps / sum(b["n"] for b in bins) if bins else None, "bins": bins}


def fold_macro_f1(predictions: pl.DataFrame, classes: Sequence[str]) -> float | None:
    """The mean of the folds' macro-F1 over all of the dataset's classes: one that a fold lacks counts as zero."""
    matrices = [confusion(part, classes) for part in predictions.partition_by("fold")]
    scores = [sum(scores["f1"] for scores in per_class(matrix, classes)) / len(classes) for matrix in matrices]
    return float(np.mean(scores)) if scores else None


def transfer(predictions: pl.DataFrame, classes: Sequence[str]) -> list[dict[str, Any]]:
    """For each fold: the F1 of each class that it has, their mean, and its commonest error."""
    folds = []
    for (name,), part in predictions.partition_by("fold", as_dict=True).items():
        matrix = confusion(part, classes)
        f1 = {scores["name"]: scores["f1"] for scores in per_class(matrix, classes) if scores["n_test"]}
        errors = (matrix - np.diag(matrix.diagonal())) / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
        true, predicted = np.unravel_index(errors.argmax(), errors.shape)
        worst = {"label": classes[true], "predicted": classes[predicted], "share": float(errors.max())}
        folds.append({"name": name, "macro_f1": float(np.mean(list(f1.values()))), "f1": f1, "worst": worst})
    return folds
