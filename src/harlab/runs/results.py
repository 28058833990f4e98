"""``results.json`` and ``predictions.csv``, gathered from the folds that have finished."""

import platform
from functools import cache
from importlib.metadata import version
from statistics import fmean
from typing import Any

from harlab._support.names import natural_order
from harlab._support.storage import write_csv, write_json
from harlab.errors import listing
from harlab.runs.folder import FORMAT_VERSION, RunFolder
from harlab.scoring import by_segment

Results = dict[str, Any]
LEAK = "This score leaks"  # how such a note begins. Whatever shows the score shows the note too.
_VALIDATION = ("validation_accuracy", "validation_macro_f1")


@cache
def versions() -> dict[str, str]:
    packages = ("harlab", "torch", "pytorch-lightning", "numpy", "numba", "scipy", "scikit-learn")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}


def gather(folder: RunFolder) -> Results:
    """Score the finished folds together, and write the two files."""
    plan = folder.plan
    names = folder.finished_folds()
    predictions = folder.predictions(names)
    facts = [folder.fold_facts(name) for name in names]
    classes = plan["classes"]
    matrix = by_segment.confusion(predictions, classes)
    by_fold, by_subject = (by_segment.per_group(predictions, column, classes) for column in ("fold", "subject"))
    untested = by_segment.overall(matrix * 0)
    results = {
        "format_version": FORMAT_VERSION,
        **by_segment.overall(matrix),
        "subject_macro_f1": fmean(s["macro_f1"] for s in by_subject.values()) if by_subject else None,
        "fold_macro_f1": by_segment.fold_macro_f1(predictions, classes),
        **{key: fmean(fold[key] for fold in facts) if key in facts[0] else None for key in _VALIDATION},
        "complete": len(names) == len(plan["folds"]) and not plan.get("debug"),
        **{key: plan[key] for key in ("data", "model", "protocol", "shares_subjects", "segment", "classes")},
        "folds": [
            {"name": fold["name"], **by_fold.get(fold["name"], untested)}
            | {k: fold[k] for k in fold if k not in ("notes", "curve", "code")}
            for fold in facts
        ],
        "per_subject": [{"name": name, **by_subject[name]} for name in sorted(by_subject, key=natural_order)],
        "per_class": by_segment.per_class(matrix, classes),
        "per_recording": by_segment.per_recording(predictions, classes),
        "confusion_matrix": matrix.tolist(),
        "calibration": by_segment.reliability(predictions),
        "curves": {fold["name"]: fold["curve"] for fold in facts if fold.get("curve")},
        **{key: sum(fold[key] for fold in facts) for key in ("fit_s", "predict_s")},
        "notes": list(dict.fromkeys(plan["notes"] + [note for fold in facts for note in fold["notes"]])),
        "data_fingerprint": plan["data_fingerprint"],
        "versions": versions(),
    }
    present = [own["f1"] for own in results["per_class"] if own["n_test"]]
    if absent := [own["name"] for own in results["per_class"] if not own["n_test"]]:
        results["notes"].append(
            f"Macro-F1 counts {listing(absent)} as zero, which the model predicted and the test data lacks. "
            f"Over the {len(present)} classes that it has, macro-F1 is {100 * fmean(present):.1f}%."
        )
    if plan.get("tests_transfer") and len(predictions):
        results["transfer"] = by_segment.transfer(predictions, classes)
    if len(names) < len(plan["folds"]):
        results["notes"].append(f"These figures cover {len(names)} of {len(plan['folds'])} folds.")
    write_csv(folder.path / "predictions.csv", predictions.select(by_segment.CSV_COLUMNS))
    write_json(folder.path / "results.json", results)
    return results


def leaks(results: Results) -> list[str]:
    return [note for note in results["notes"] if note.startswith(LEAK)]
