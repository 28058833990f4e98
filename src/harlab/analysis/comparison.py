"""Comparing finished runs. The subject is the unit of every interval and test: windows are not independent."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from statistics import fmean

import numpy as np
import polars as pl

from harlab._support.storage import digest
from harlab.analysis.finished import FinishedRun, find_runs, short
from harlab.analysis.statistics import confidence_interval, holm, paired_p_values
from harlab.errors import check_choice, collected_notes, listing, require, warn
from harlab.features.adaptation import ADAPTATION_NOTE
from harlab.runs.results import leaks, of_streams
from harlab.scoring.by_segment import per_group
from harlab.scoring.by_stream import SCORES, variant

_ALL_PAIRS_UP_TO = 6
_OF_SEGMENTS = "accuracy", "macro_f1"
_OF_STREAMS = "sample_macro_f1", "event_f1", "event_map", "reordered_event_f1"
# Table 5 of Barshan and Yüksek 2014 grades by the number right of 480.
GRADES = (("excellent", 1.0), ("good", 460 / 480), ("average", 400 / 480), ("poor", 0.0))


@dataclass(frozen=True)
class Comparison:
    """Finished runs side by side.

    Attributes:
        factors: The settings that vary between the runs.
        scores: One row for each run. ``subject_*`` are means over subjects, with their 95% intervals.
        tests: One row for each pair that was tested.
        gaps: How much higher each shared-subject protocol scores than an unseen-subject one.
        best: For a sweep over sets, such as of units: the best set of each size.
    """

    runs: list[FinishedRun]
    factors: list[str]
    metric: str
    scores: pl.DataFrame
    tests: pl.DataFrame
    gaps: pl.DataFrame
    best: pl.DataFrame
    notes: list[str]

    @property
    def of_streams(self) -> bool:
        return all(of_streams(run.results) for run in self.runs)


def compare_runs(paths: Sequence[str | Path], metric: str | None = None) -> Comparison:
    """By default, the ``metric`` is event F1 for streams, and otherwise accuracy."""
    check_choice("task.metric", metric, [*_OF_SEGMENTS, *_OF_STREAMS, None])
    with collected_notes() as notes:
        runs, factors = find_runs(paths)
        kinds = {of_streams(run.results) for run in runs}
        metric = metric or ("event_f1" if kinds == {True} else "accuracy")
        require(
            kinds == {True} or metric in _OF_SEGMENTS, f"task.metric={metric} needs runs with segment=streams only."
        )
        if len(kinds) > 1:
            warn("Some runs are scored on whole streams and some on windows cut along the labels, which is far easier.")
        tests = paired_tests(runs, metric)
        if shared := {run.results["protocol"] for run in runs if run.results["shares_subjects"]}:
            warn(f"The same people are in training and test under {listing(sorted(shared))}.")
        for run in (run for run in runs if leaks(run.results)):
            warn(f"{run.name}: {leaks(run.results)[0]}")
        if any(run.choices.get("features.adaptation") for run in runs):
            warn(ADAPTATION_NOTE)
        if len({"adapted" in run.results["protocol"] for run in runs}) > 1:
            warn("Some of these models were adapted to a person. The others were tested on people who are wholly new.")
    scores = pl.DataFrame([_row(run) for run in runs], infer_schema_length=None)
    return Comparison(
        runs, factors, metric, scores, tests, _gaps(runs, metric), _best_by_size(runs, factors, metric), notes
    )


def grade(recall: float) -> str:
    return next(name for name, least in GRADES if recall >= least - 1e-12)


def _row(run: FinishedRun) -> dict[str, object]:
    results = run.results
    row: dict[str, object] = {
        "run": run.name,
        **run.factors,
        "accuracy": results["accuracy"],
        "macro_f1": results["macro_f1"],
    }
    row |= {key: results[key] for key in SCORES if key in results}
    for metric in (key for key in (*_OF_SEGMENTS, *_OF_STREAMS) if key in results):
        values = np.array(
            [subject[metric] for subject in results["per_subject"] if subject[metric] is not None] or [0.0]
        )
        low, high = confidence_interval(values)
        row |= {f"subject_{metric}": values.mean(), f"subject_{metric}_low": low, f"subject_{metric}_high": high}
    row["recording_accuracy"] = results.get("per_recording", {}).get("accuracy")
    row |= {key: results[key] for key in ("n_test", "fit_s", "predict_s")}
    if costs := [fold["cost_us"] for fold in results["folds"] if "cost_us" in fold]:
        row["cost_us"] = float(np.median(costs))
    return row | {"path": str(run.folder.path)}


def paired_tests(runs: list[FinishedRun], metric: str) -> pl.DataFrame:
    """Runs with the same test set are paired: all pairs if they are few, else each with the best.

    Where a model of whole recordings is among them, all are scored by recording.
    """
    by_recording = any(run.results["segment"] == "recording" for run in runs)
    families: dict[str, list[FinishedRun]] = defaultdict(list)
    for run in runs:
        families[test_set_of(run, by_recording)].append(run)
    if len(families) > len({run.results["data"] for run in runs}):
        warn(
            "Paired tests are refused between runs whose test sets differ. "
            f"These {len(runs)} runs have {len(families)} test sets."
        )
    rows = []
    for family in families.values():
        scores = {run: _subject_scores(run, metric, by_recording) for run in family}
        known = ~np.isnan(list(scores.values())).any(axis=0)  # a subject without events has no score of them
        scores = {run: own[known] for run, own in scores.items()}
        ranked = sorted(family, key=lambda run: -scores[run].mean())
        if len(ranked) > 1 and len(scores[ranked[0]]) < 2:
            warn("Paired tests need at least two test subjects.")
            continue
        pairs = combinations(ranked, 2) if len(ranked) <= _ALL_PAIRS_UP_TO else ((ranked[0], run) for run in ranked[1:])
        for a, b in pairs:
            level = "recording" if by_recording and not of_streams(a.results) else a.results["segment"]
            difference = (scores[a] - scores[b]).mean()
            rows.append((a.name, b.name, level, len(scores[a]), difference, *paired_p_values(scores[a], scores[b])))
    columns = {"run": pl.String, "against": pl.String, "scored_by": pl.String, "subjects": pl.Int64}
    tests = pl.DataFrame(rows, columns | dict.fromkeys(["difference", "t_p", "wilcoxon_p"], pl.Float64), orient="row")
    return tests.with_columns(**{f"{name}_holm": holm(tests[name].to_numpy()) for name in ("t_p", "wilcoxon_p")})


def _scored(run: FinishedRun, by_recording: bool) -> pl.DataFrame:
    if not by_recording:
        return run.predictions
    return run.predictions.unique(["fold", "bout"]).with_columns(predicted="bout_predicted")


def test_set_of(run: FinishedRun, by_recording: bool) -> str:
    if of_streams(run.results):
        truth = variant(run.predictions).group_by("subject", "recording", "label").agg(pl.sum("n"), pl.min("start_s"))
        return digest(run.results["data"], truth.sort("subject", "recording", "label").rows())
    columns = ["subject", "recording", "label", *(["bout"] if by_recording else ["start_s", "end_s"])]
    tested = _scored(run, by_recording).select(columns).sort(columns)
    return digest(run.results["data"], tested.hash_rows().to_numpy())


def _subject_scores(run: FinishedRun, metric: str, by_recording: bool) -> np.ndarray:
    if of_streams(run.results):
        return np.array([subject[metric] for subject in run.results["per_subject"]], float)
    scores = per_group(_scored(run, by_recording), "subject", run.results["classes"])
    return np.array([scores[subject][metric] for subject in sorted(scores)])


def _alike_but_for(runs: list[FinishedRun], key: str) -> Iterator[tuple[str, list[FinishedRun]]]:
    groups: dict[str, list[FinishedRun]] = defaultdict(list)
    for run in runs:
        groups[", ".join(value for other, value in run.factors.items() if other != key and value)].append(run)
    yield from groups.items()


def _gaps(runs: list[FinishedRun], metric: str) -> pl.DataFrame:
    runs = [run for run in runs if not run.folder.plan.get("picks_hard_tests")]
    rows = [
        (name or a.results["model"], a.results["protocol"], a.results[metric], b.results["protocol"], b.results[metric])
        for name, group in _alike_but_for(runs, "protocol")
        for a in group
        for b in group
        if a.results["shares_subjects"] and not b.results["shares_subjects"]
    ]
    schema = {
        "run": pl.String,
        "shared": pl.String,
        "shared_score": pl.Float64,
        "unseen": pl.String,
        "unseen_score": pl.Float64,
    }
    return pl.DataFrame(rows, schema, orient="row").with_columns(gap=pl.col("shared_score") - pl.col("unseen_score"))


def _best_by_size(runs: list[FinishedRun], factors: list[str], metric: str) -> pl.DataFrame:
    rows = []
    for key in (key for key in ("data.units", "data.sensors", "data.subjects") if key in factors):
        for name, group in _alike_but_for([run for run in runs if isinstance(run.choices.get(key), list)], key):
            for size in sorted({len(run.choices[key]) for run in group}):
                sized = [run for run in group if len(run.choices[key]) == size]
                best = max(sized, key=lambda run: run.results[metric])
                mean = fmean(run.results[metric] for run in sized)
                rows.append((short(key), name, size, best.factors[key], best.results[metric], mean))
    return pl.DataFrame(rows, ["of", "among", "size", "best", "score", "mean_score"], orient="row")
