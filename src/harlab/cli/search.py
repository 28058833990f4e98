"""The end of a sweep whose runs have validation scores and no test: the ranking, and what to run next."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl

from harlab._support.console import say
from harlab._support.storage import read_json, write_csv
from harlab.report.tables import Table, percent, show_notes
from harlab.runs.folder import RunFolder
from harlab.runs.results import leaks
from harlab.runs.settings import flatten

_SHOWN = 10
_NAMES = {"macro_f1": "macro-F1", "accuracy": "accuracy", "event_f1": "event F1", "event_map": "event mAP"}


def conclude_search(folder: Path, trials: Sequence[Path], keys: Sequence[str], fixed: Sequence[str]) -> None:
    """``keys`` are the settings that were searched, and ``fixed`` the command's other arguments."""
    rows: list[dict[str, Any]] = []
    notes: list[str] = []
    for path in trials:
        results = read_json(path / "results.json") if (path / "results.json").exists() else {}
        settings = dict(flatten(RunFolder(path).settings))
        metric = settings.get("validation.metric") or "macro_f1"
        if results.get(score := f"validation_{metric}") is not None:
            notes += leaks(results)[:1]
            names = [key.lstrip("+") for key in keys]
            values = (settings.get(name, settings.get(f"{name}.name")) for name in names)
            chosen = dict(zip(keys, map(_as_override, values), strict=True))
            rows.append(chosen | {score: results[score], "path": str(path)})
    if not rows:
        return
    rows.sort(key=lambda row: -row[score])
    write_csv(folder / "search.csv", pl.DataFrame(rows))
    cells = [[*(row[key] for key in keys), percent(row[score])] for row in rows[:_SHOWN]]
    Table([*keys, f"Validation {_NAMES[metric]} %"], cells, len(keys)).show()
    show_notes(list(dict.fromkeys(notes)))
    say(f"All trials: {folder / 'search.csv'}. None was tested. To test the best, once:")
    say(f"  {shlex.join([*fixed, *(f'{key}={rows[0][key]}' for key in keys)])}")


def _as_override(value: object) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_as_override, value))}]"
    return "null" if value is None else str(value)
