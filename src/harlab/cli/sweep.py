"""Hydra's multirun as one study: a folder for each job under one ``run_dir``, and a comparison at the end.

The plan travels in environment variables, which every launcher hands on to its workers.
"""

import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf, read_write

from harlab._support.console import say
from harlab._support.storage import digest, file_name
from harlab.cli import choices
from harlab.cli.mistakes import short_errors
from harlab.cli.overrides import prepared
from harlab.errors import HarlabError

_FOLDER, _PLAN = "HARLAB_SWEEP_DIR", "HARLAB_SWEEP_PLAN"
_NOT_IN_NAME = ("logger", "threads", "cache_dir", "hydra")
_ONLY_TO_SEARCH = ("run_dir", "test", "split.fold")

OmegaConf.register_new_resolver("subsets", choices.subsets, replace=True)
OmegaConf.register_new_resolver("datasets", choices.datasets, replace=True)
OmegaConf.register_new_resolver("placements", choices.placements, replace=True)


class SweepPlanner(Callback):
    """Without a ``run_dir``, the folder's name follows from the command, so repeating it continues the sweep."""

    @short_errors()  # It exits, whereas Hydra would turn an error into a warning and go on without a plan.
    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        try:
            self._plan(config)
        except Exception as error:
            raise HarlabError(f"The sweep cannot be planned: {error}") from error

    @staticmethod
    def _plan(config: DictConfig) -> None:
        as_written: Any = OmegaConf.to_container(config.hydra.overrides.task, resolve=False)
        given = OverridesParser.create().parse_overrides(as_written)
        if "direction" in config.hydra.sweeper and "sweeper.direction" not in str(config.hydra.overrides.hydra):
            with read_write(config.hydra.sweeper):
                config.hydra.sweeper.direction = "maximize"  # Optuna's default would seek the worst score.
        preset: Any = config.hydra.sweeper.get("params") or {}
        swept = dict.fromkeys(preset, True) | {o.get_key_element(): o.is_sweep_override() for o in given}
        fixed = {key.lstrip("+") for key, is_swept in swept.items() if not is_swept}
        keys = [key for key in swept if key.lstrip("+") not in {*fixed, "split.fold"}]
        stated = next((o for o in reversed(given) if o.key_or_group == "run_dir"), None)
        lines = sorted(o.input_line or "" for o in given if not o.key_or_group.startswith(_NOT_IN_NAME))
        folder = f"runs/{config.hydra.runtime.choices.get('experiment') or 'sweep'}_{digest(lines)[:6]}"
        placed_by_user = stated is not None and (stated.is_sweep_override() or "${" in str(stated.value()))
        os.environ[_FOLDER] = str(
            Path(folder if stated is None or placed_by_user else str(stated.value())).expanduser()
        )
        kept = [o.input_line for o in given if not o.is_sweep_override() and o.key_or_group not in _ONLY_TO_SEARCH]
        os.environ[_PLAN] = json.dumps({"keys": keys, "placed_by_user": placed_by_user, "fixed": kept})


def is_running() -> bool:
    return _PLAN in os.environ


def has_several_runs() -> bool:
    """False if only ``split.fold`` varies, so that the jobs make up one run."""
    return bool(json.loads(os.environ[_PLAN])["keys"])


@contextmanager
def own_job() -> Iterator[str | None]:
    """Yield this job's folder, unless the user placed it. A failure is reported at once; the other jobs go on."""
    plan = json.loads(os.environ[_PLAN])
    values = dict(line.lstrip("+").split("=", 1) for line in HydraConfig.get().overrides.task if "=" in line)
    keys = (key.lstrip("+") for key in plan["keys"])
    parts = (f"{key}={re.sub(r'[][{}]', '', values[key]).replace(',', '+')}" for key in keys)
    name = ",".join(parts)
    try:
        yield None if plan["placed_by_user"] else str(Path(os.environ[_FOLDER]) / (name and file_name(name)))
    except HarlabError as error:
        say(f"{name or 'A job'} failed: {error}", "red")
        raise _JobError from None


class _JobError(HarlabError):
    def __str__(self) -> str:
        return "A job failed, as said above. The others' results are kept: repeat the command to finish the sweep."


@contextmanager
def conducted() -> Iterator[None]:
    """Around a command that may turn out to be a sweep."""
    try:
        yield
        plan = json.loads(os.environ.get(_PLAN, "null"))
        if plan and plan["keys"] and not plan["placed_by_user"]:
            _conclude(Path(os.environ[_FOLDER]), plan)
    finally:
        for name in (_FOLDER, _PLAN):
            os.environ.pop(name, None)


def _conclude(folder: Path, plan: dict[str, Any]) -> None:
    from harlab.analysis.finished import run_paths
    from harlab.cli.search import conclude_search
    from harlab.cli.tasks.compare import compare_sweep
    from harlab.runs.folder import RunFolder

    paths = list(run_paths(folder))
    plans = [RunFolder(path).plan for path in paths]
    if all(run.get("debug") for run in plans):
        return
    if any(run["settings"].get("test", True) for run in plans):
        if any(
            len(RunFolder(path).finished_folds()) == len(run["folds"]) for path, run in zip(paths, plans, strict=True)
        ):
            compare_sweep(folder, plans[0]["settings"]["logger"])
        else:
            say("Runs are compared once they have all their folds. Repeat the command without split.fold for that.")
        return
    program = Path(sys.argv[0]).name
    command = ["python", sys.argv[0]] if program.endswith(".py") else [program]
    options = [option for option in prepared(sys.argv[1:])[0] if option not in ("-m", "--multirun")]
    conclude_search(folder, paths, plan["keys"], [*command, *options, *plan["fixed"]])
