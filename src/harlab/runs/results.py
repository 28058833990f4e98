"""``results.json`` and ``predictions.csv``, gathered from the folds that have finished."""

import platform
from functools import cache
from importlib.metadata import version
from statistics import fmean
from typing import Any

import polars as pl

from harlab._support.storage import write_csv, write_json
from harlab._support.version import VERSION
from harlab.errors import listing
from harlab.runs.folder import FORMAT_VERSION, RunFolder
from harlab.scoring import by_segment, by_stream

Results = dict[str, Any]
SAMPLE = "sample"  # what a run of streams tests, where others test windows or cycles
LEAK = "This score leaks"  # how such a note begins. Whatever shows the score shows the note too.
NOT_PLAIN = "Do not compare its score with those of people who are wholly new."
_VALIDATION = ("validation_accuracy", "validation_macro_f1")


@cache
def versions() -> dict[str, str]:
    packages = ("torch", "pytorch-lightning", "numpy", "numba", "scipy", "scikit-learn")
    return {"python": platform.python_version(), "harlab": VERSION} | {name: version(name) for name in packages}


def gather(folder: RunFolder) -> Results:
    """Score the finished folds together, and write the files of results."""
    plan = folder.plan
    names = folder.finished_folds()
    predictions = folder.predictions(names)
    facts = [folder.fold_facts(name) for name in names]
    classes = plan["classes"]
    if of_streams(plan):
        scores = by_stream.stream_scores(predictions, classes)
        by_fold, untested = by_stream.per_group(predictions, "fold"), by_stream.headline(predictions.clear())
        write_csv(folder.path / "bouts.csv", by_stream.found_bouts(predictions))
        write_csv(folder.path / "totals.csv", pl.DataFrame(scores["totals"]))
        predictions, scored = predictions.filter(variant="plain"), by_stream.variant(predictions)
    else:
        scores, scored = by_segment.segment_scores(predictions, classes), predictions
        by_fold, untested = by_segment.per_group(predictions, "fold", classes), by_segment.UNTESTED
    validated = dict.fromkeys(
        [*_VALIDATION, *(key for key in facts[0] if key.removeprefix("validation_") in by_stream.SCORES)]
    )
    results = {
        "format_version": FORMAT_VERSION,
        **scores,
        "fold_macro_f1": by_segment.fold_macro_f1(scored, classes),
        **{key: fmean(own) if (own := [fold[key] for fold in facts if key in fold]) else None for key in validated},
        "complete": len(names) == len(plan["folds"]) and not plan.get("debug"),
        **{key: plan[key] for key in ("data", "model", "protocol", "shares_subjects", "segment", "classes")},
        "folds": [
            {"name": fold["name"], **by_fold.get(fold["name"], untested)}
            | {k: fold[k] for k in fold if k not in ("notes", "curve", "code", "tested_pieces", "adapting")}
            for fold in facts
        ],
        "calibration": by_segment.reliability(scored),
        "curves": {fold["name"]: fold["curve"] for fold in facts if fold.get("curve")},
        **{key: sum(fold[key] for fold in facts) for key in ("fit_s", "predict_s")},
        "notes": list(
            dict.fromkeys([*scores.get("notes", ()), *plan["notes"], *(n for fold in facts for n in fold["notes"])])
        ),
        "data_fingerprint": plan["data_fingerprint"],
        "versions": versions(),
    }
    present = [own["f1"] for own in results["per_class"] if own["n_test"]]
    if absent := [own["name"] for own in results["per_class"] if not own["n_test"]]:
        results["notes"].append(
            f"Macro-F1 counts {listing(absent)} as zero, which the model predicted and the test data lacks. "
            f"Over the {len(present)} classes that it has, macro-F1 is {100 * fmean(present):.1f}%."
        )
    if plan.get("tests_transfer") and len(scored):
        results["transfer"] = by_segment.transfer(scored, classes)
    if adapting := [row for fold in facts for row in fold.get("adapting", ())]:
        results["adapting"] = adapting
        write_csv(folder.path / "new_person.csv", pl.DataFrame(adapting, infer_schema_length=None))
    if len(names) < len(plan["folds"]):
        results["notes"].append(f"These figures cover {len(names)} of {len(plan['folds'])} folds.")
    write_csv(folder.path / "predictions.csv", predictions.select(by_segment.CSV_COLUMNS))
    write_json(folder.path / "results.json", results)
    return results


def of_streams(results: Results) -> bool:
    """Whether these results, or this plan, score whole recordings."""
    return results["segment"] == SAMPLE


def leaks(results: Results) -> list[str]:
    return [note for note in results["notes"] if note.startswith(LEAK)]
