"""Finding finished runs, and naming them by what differs between them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from harlab._support.names import natural_order
from harlab._support.parts import Config, Part
from harlab._support.storage import check_version, read_json
from harlab.errors import require, warn
from harlab.runs.folder import FORMAT_VERSION, RunFolder, essential
from harlab.runs.results import Results

_LEADING = ("data.name", "model.name", "protocol", "features.name", "segment.name")
_PARTS = ("encoder.name", "head.name", "objective.name", "decoder.name", "augmentation")
_FINISH = "To finish a run, repeat its command with its run_dir and without split.fold."
_UNSET = {"data": "all", "features": "off"}


@dataclass(eq=False)
class FinishedRun:
    folder: RunFolder
    results: Results
    choices: dict[str, Any]  # the settings that decide the results, by dotted key
    factors: dict[str, str] = field(default_factory=dict)  # those that tell it from the others, as text

    @property
    def name(self) -> str:
        return describe(self.factors) or self.results["model"]

    @cached_property
    def predictions(self) -> pl.DataFrame:
        return self.folder.predictions(self.folder.finished_folds())


def short(key: str) -> str:
    return key.removesuffix(".name").removesuffix("._target_").rpartition(".")[2]


def describe(factors: dict[str, str]) -> str:
    """As in ``mlp, loso, seed=1``."""
    parts = (value if key in _LEADING else f"{short(key)}={value}" for key, value in factors.items() if value)
    return ", ".join(parts)


def find_runs(paths: Sequence[str | Path]) -> tuple[list[FinishedRun], list[str]]:
    """The runs at or under the paths, and the keys that vary. Unfinished and untested runs are left out."""
    runs = []
    for path in dict.fromkeys(found for given in paths for found in run_paths(Path(str(given)).expanduser())):
        folder = RunFolder.existing(path)
        file = path / "results.json"
        if folder.plan.get("debug"):
            warn(f"Left out {path}, which is a debug run.")
            continue
        if not file.exists() or not (results := read_json(file))["complete"]:
            done = f"{len(folder.finished_folds())} of {len(folder.plan['folds'])} folds"
            warn(f"Left out {path}, which is unfinished, with {done}. {_FINISH}")
            continue
        check_version(results.get("format_version"), FORMAT_VERSION, file)
        if not results["n_test"]:
            warn(f"Left out {path}, which has no test.")
            continue
        named = {"data.name": results["data"], "model.name": results["model"], "protocol": results["protocol"]}
        settings = _deciding(folder.settings)
        named["augmentation"] = _transforms(settings)
        runs.append(FinishedRun(folder, results, essential(settings) | named))
    require(runs, f"No run has been tested on all its folds, so there is nothing to compare. {_FINISH}")
    return runs, _assign_factors(runs)


def _deciding(settings: Config) -> Config:
    """A run that was scored again has the settings of its training, if that is still there, but for what it changed."""
    if not (settings.get("run") and ((trained := Path(settings["run"]).expanduser()) / "run.json").exists()):
        return settings
    return RunFolder(trained).settings | {key: settings[key] for key in ("data", "decoder") if settings.get(key)}


def _transforms(config: Config) -> list[str]:
    """The augmentation has no one name, since it is a list."""
    names = ["standard"] if config.get("model", {}).get("augmentation") else []
    return names + [
        part.key.rpartition(".")[2] for part in Part.several("augmentation", config.get("augmentation"))
    ] or ["none"]


def run_paths(path: Path) -> Iterator[Path]:
    require(path.is_dir(), f"{path} is not a folder. Give run folders, or a sweep's folder.")
    plans = (
        [path / "run.json"] if (path / "run.json").exists() else [*path.glob("*/run.json"), *path.glob("*/*/run.json")]
    )
    found = [plan.parent for plan in plans if "folds" in read_json(plan)]
    require(found, f"{path} holds no run of train.py.")
    yield from sorted(found, key=lambda run: natural_order(str(run)))


def _assign_factors(runs: list[FinishedRun]) -> list[str]:
    """A key counts only if it separates runs that the keys before it do not, so a model's own settings do not."""
    keys, groups = [], [runs]
    candidates = dict.fromkeys(
        [*_LEADING, *_PARTS, *sorted((key for run in runs for key in run.choices), key=_names_a_class), "folder"]
    )
    for key in candidates:
        texts = {run: run.folder.path.name if key == "folder" else _text(key, run.choices) for run in runs}
        parts: dict[tuple[int, str], list[FinishedRun]] = defaultdict(list)
        for index, group in enumerate(groups):
            for run in group:
                parts[index, texts[run]].append(run)
        if len(parts) > len(groups) or (key in _LEADING[:3] and len(set(texts.values())) > 1):
            keys.append(key)
            groups = list(parts.values())
            for run in runs:
                run.factors[key] = texts[run]
    return keys


def _names_a_class(key: str) -> bool:
    return key.endswith("._target_")


def _text(key: str, choices: dict[str, Any]) -> str:
    value = choices.get(key, "")
    if _names_a_class(key):
        return str(value).rpartition(".")[2]
    if value is None:
        return _UNSET.get(key.split(".")[0], "none")
    return "+".join(map(str, value)) if isinstance(value, list) else str(value)
