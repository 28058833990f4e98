"""The run folder: who may write to it, and what is stored for each fold.

``run.json`` holds the plan. ``folds/<name>/fold.json`` is written last, and so marks a finished fold.
"""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import polars as pl
from filelock import FileLock, Timeout
from omegaconf import OmegaConf

from harlab._support.parts import Config
from harlab._support.storage import atomic, check_version, digest, file_name, read_json, write_json, write_text
from harlab._support.version import VERSION
from harlab.compat.plans import upgraded_plan
from harlab.errors import HarlabError, listing, require
from harlab.runs.settings import flatten

FORMAT_VERSION = 3
# These say where and how a run executes, not what it computes. They may change when it continues.
_INCIDENTAL: tuple[str, ...] = (
    "run_dir",
    "cache_dir",
    "threads",
    "logger",
    "figures",
    "split.fold",
    "data.root",
    "root_holds_datasets",
    "data.url",
    "trust",
)
# These only filter a timeline, which is quickly made again. A new value replaces the old one's output.
_INCIDENTAL += ("task.min_confidence", "task.smoothing_s", "task.checks", "task.calibrate")
_INCIDENTAL += ("task.annotations", "task.label_offset_s")
_OUTPUTS = ("config.yaml", "results.json", "report.html", "predictions.csv", "timeline.csv", "bouts.csv")


def essential(settings: Config) -> dict[str, Any]:
    """The settings that decide the results, by dotted key."""
    pairs = flatten(settings)
    return {key: value for key, value in pairs if key not in _INCIDENTAL and key.split(".")[0] not in _INCIDENTAL}


class RunFolder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(str(path)).expanduser()

    @classmethod
    def existing(cls, path: str | Path) -> "RunFolder":
        folder = cls(path)
        require(folder.path.exists(), f"{path} does not exist. Give the folder that train.py printed.")
        require(
            folder.is_run, f"{path} is not a run folder: it has no run.json. Give the folder that train.py printed."
        )
        check_version(folder.plan.get("format_version"), FORMAT_VERSION, folder.path / "run.json")
        return folder

    @property
    def is_run(self) -> bool:
        return (self.path / "run.json").is_file()

    @property
    def plan(self) -> dict[str, Any]:
        return upgraded_plan(read_json(self.path / "run.json"))

    @property
    def settings(self) -> Config:
        return self.plan["settings"]

    def fold_path(self, name: str) -> Path:
        return self.path / "folds" / file_name(name)

    def checkpoint(self, name: str) -> Path:
        return self.fold_path(name) / "model.ckpt"

    def last_epoch(self, name: str, code: str) -> Path:
        """The checkpoint of an unfinished fit. Its name keeps other settings, data or code from continuing it."""
        plan = self.plan
        key = digest(essential(plan["settings"]), plan["data_fingerprint"], code)
        return self.fold_path(name) / "unfinished" / f"{key}.ckpt"

    def is_finished(self, name: str) -> bool:
        return all((self.fold_path(name) / file).exists() for file in ("fold.json", "predictions.parquet"))

    def finished_folds(self) -> list[str]:
        return [name for name in self.plan.get("folds", []) if self.is_finished(name)] if self.is_run else []

    def write_fold(self, name: str, predictions: pl.DataFrame, facts: dict[str, Any]) -> None:
        with atomic(self.fold_path(name) / "predictions.parquet") as scratch:
            predictions.write_parquet(scratch)
        write_json(self.fold_path(name) / "fold.json", {"name": name, **facts})

    def fold_facts(self, name: str) -> dict[str, Any]:
        return read_json(self.fold_path(name) / "fold.json")

    def predictions(self, names: Sequence[str]) -> pl.DataFrame:
        tables = []
        for name in names:
            try:
                tables.append(pl.read_parquet((self.fold_path(name) / "predictions.parquet").read_bytes()))
            except pl.exceptions.PolarsError:
                raise HarlabError(
                    f"{self.fold_path(name)} is damaged. Delete it and repeat the training command."
                ) from None
        return pl.concat(tables)

    def exclusive(self) -> FileLock:
        """Held briefly, around changes to the files that all folds share."""
        return FileLock(self.path / ".locks" / "shared")

    @contextmanager
    def claim(self, settings: Config, plan: dict[str, Any] | None = None, fold: str | None = None) -> Iterator[None]:
        """Take the folder, or one fold of it, unless it is in use or holds results of other settings."""
        plan = {"format_version": FORMAT_VERSION, **(plan or {}), "harlab_version": VERSION, "settings": settings}
        locks = self.path / ".locks"
        try:
            locks.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise HarlabError(f"Cannot create {self.path} ({error.strerror}). Choose another run_dir.") from None
        with ExitStack() as held:
            with self.exclusive():
                own = locks / ("job" if fold is None else f"job-{file_name(fold)}")
                busy = {lock for lock in locks.glob("job*") if _is_held(lock)}
                require(
                    not (busy if fold is None else busy & {own, locks / "job"}),
                    f"{self.path} is in use by another process. Wait for it, or choose another run_dir.",
                )
                held.enter_context(FileLock(own))
                self._check_plan(plan, bool(busy))
                if self.finished_folds() and "begun_in_format" in self.plan:
                    plan["begun_in_format"] = self.plan["begun_in_format"]
                write_json(self.path / "run.json", plan)
                write_text(self.path / "config.yaml", OmegaConf.to_yaml(settings))
            yield

    def _clear(self) -> None:
        """A debug run is no result, so whatever comes next replaces it."""
        shutil.rmtree(self.path / "folds", ignore_errors=True)
        for name in _OUTPUTS:
            (self.path / name).unlink(missing_ok=True)

    def _check_plan(self, plan: dict[str, Any], busy: bool) -> None:
        if not self.is_run:
            foreign = [name for name in _OUTPUTS if (self.path / name).exists()]
            require(not foreign, f"{self.path} already holds {listing(foreign)}. Choose another run_dir.")
            return
        stored = RunFolder.existing(self.path).plan
        if stored.get("debug") and not busy:
            self._clear()
        if not (busy or self.finished_folds() or any((self.path / name).exists() for name in _OUTPUTS[1:])):
            return  # the earlier attempt left nothing to lose
        old, new = essential(stored["settings"]), essential(plan["settings"])
        changed = [key for key in old | new if old.get(key) != new.get(key)]
        shown = [key for key in changed if key.endswith(".name")] or changed
        differences = [f"{key} was {old.get(key)}, now {new.get(key)}" for key in shown]
        if not changed and any(stored.get(key) != plan.get(key) for key in ("data_fingerprint", "folds")):
            differences = ["the data has changed"]
        require(not differences, f"{self.path} holds another run: {listing(differences, 3)}. Choose another run_dir.")


def _is_held(lock: Path) -> bool:
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True
