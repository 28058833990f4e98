"""wandb: one run for each fold and one for the summary, all in one group."""

import netrc
import os
import re
import secrets
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import urlparse

import polars as pl
from pytorch_lightning.loggers import WandbLogger

from harlab._support.parts import Config, Part
from harlab._support.storage import digest
from harlab.errors import check_choice, require, warn
from harlab.runs.results import Results
from harlab.runs.tracking.forgiving import forgiven
from harlab.scoring.by_stream import SCORES

_FOR_THE_LOGGER = ("log_model", "prefix", "checkpoint_name", "add_file_policy")  # the others are for wandb.init
_MODES = ["online", "offline", "disabled", "dryrun", None]


class Dashboard:
    """Online if there is a login, otherwise offline. It never prompts, and goes offline if it cannot connect.

    What ``part`` leaves open follows wandb's own settings: its environment variables, and ``wandb offline``.
    """

    def __init__(self, part: Part, folder: Path, config: Config) -> None:
        given = {name: value for name, value in part.arguments.items() if value is not None}
        self.part = replace(part, arguments={name: given.pop(name) for name in _FOR_THE_LOGGER if name in given})
        self.folder = folder
        self.config = config
        self.timeout_s = given.pop("timeout_s", 20)
        self.mode: str | None = "offline" if given.pop("offline", False) else given.pop("mode", None)
        check_choice("logger.mode", self.mode or os.environ.get("WANDB_MODE") or None, _MODES)
        if project := str(given.pop("project", None) or os.environ.get("WANDB_PROJECT", "")):
            named = re.fullmatch(r"(?:([^/]+)/)?([^/\\#?%:]{1,128})", project)
            require(named, f"logger.project={project} is not NAME or TEAM/NAME. wandb allows none of \\ # ? % : in it.")
            assert named
            given |= {"project": named[2]} | ({"entity": named[1]} if named[1] else {})
        self.arguments = given
        self.url: str | None = None
        self.used = False
        os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
        os.environ.setdefault("WANDB_SILENT", "true")

    def _start(self, name: str, job_type: str) -> Any:
        import wandb

        own = wandb.setup().settings
        self.mode = self.mode or os.environ.get("WANDB_MODE") or own.mode
        if self.mode == "dryrun" or (self.mode != "disabled" and not _has_login()):
            self.mode = "offline"
        options: dict[str, Any] = {"silent": True, "console": "off", "init_timeout": self.timeout_s}
        if self.mode == "offline":
            options |= {"x_disable_stats": True, "x_disable_meta": True, "x_save_requirements": False}
        path = self.folder.resolve()
        arguments: dict[str, Any] = {
            "project": own.project or "harlab",
            "group": os.environ.get("WANDB_RUN_GROUP") or f"{path.name[:100]}-{digest(str(path))[:6]}",
            "job_type": job_type,
            "name": name,
            "dir": path,
            **self.arguments,
            "id": secrets.token_hex(4),  # or WANDB_RUN_ID would give every fold the same
            "config": self.config | {"fold": name},
            "mode": self.mode,
            "reinit": "create_new" if wandb.run else "default",  # a script's own run is left alone
        }
        try:
            run = wandb.init(**arguments, settings=wandb.Settings(disable_git=True, **options))
        except (wandb.Error, TimeoutError):
            if self.mode != "online":
                raise
            warn("wandb could not be reached or refused the login, so this run is logged offline.")
            self.mode = "offline"
            return self._start(name, job_type)
        self.used = True
        self.url = run.project_url if self.mode == "online" else None
        return run

    @contextmanager
    def _run(self, name: str, job_type: str) -> Iterator[Any]:
        """Yields ``None`` if wandb cannot start."""
        run = None
        with forgiven("wandb"):
            run = self._start(name, job_type)
        failed = True
        try:
            yield run
            failed = False
        finally:
            with forgiven("wandb"):
                if run:
                    run.finish(exit_code=int(failed))

    @contextmanager
    def fold(self, name: str) -> Iterator[WandbLogger | None]:
        with self._run(name, "fold") as run:
            logger = None
            if run:
                with forgiven("wandb"):
                    run.define_metric("*", step_metric="trainer/global_step")
                    logger = self.part.build(WandbLogger, experiment=run, save_dir=str(self.folder))
            yield logger

    def summary(self, results: Results) -> None:
        with self._run("summary", "summary") as run, forgiven("wandb"):
            if run:
                _log_summary(run, results)

    def table(self, name: str, table: pl.DataFrame) -> None:
        with self._run(name, name) as run, forgiven("wandb"):
            if run:
                run.log({name: _table(table)})

    def advice(self, with_siblings: bool = False) -> str | None:
        if not self.used or self.mode == "disabled":
            return None
        if self.mode == "online":
            return f"Dashboard: {self.url}"
        own = self.folder
        place = f"{shlex.quote(str(own.parent))}/*" if with_siblings else shlex.quote(str(own))
        return f"wandb logged offline. To upload: wandb login && wandb sync {place}/wandb/offline-run-*"


def _log_summary(run: Any, results: Results) -> None:
    import wandb

    if points := [point for curve in results["curves"].values() for point in curve]:
        run.define_metric("mean/*", step_metric="epoch")
        means = (
            pl.DataFrame(points, infer_schema_length=None).group_by("epoch").agg(pl.all().mean().name.prefix("mean/"))
        )
        for point in means.sort("epoch").to_dicts():
            run.log({name: value for name, value in point.items() if value is not None})
    names = [stage + name for stage in ("", "validation_") for name in ("accuracy", "macro_f1", *SCORES)]
    run.log({name: results[name] for name in names if results.get(name) is not None}, commit=not results["n_test"])
    if not results["n_test"]:
        return
    classes = results["classes"]
    rows = zip(classes, results["confusion_matrix"], strict=True)
    cells = [[true, predicted, n] for true, row in rows for predicted, n in zip(classes, row, strict=True)]
    columns = ["Actual", "Predicted", "nPredictions"]  # the fields of wandb's own confusion chart
    fields = {column: column for column in columns}
    matrix = wandb.plot_table(
        "wandb/confusion_matrix/v1", wandb.Table([*columns], cells), fields, {"title": "Confusion matrix"}
    )
    tables = {
        name: _table(pl.json_normalize(results[name], infer_schema_length=None))
        for name in ("per_subject", "per_class")
    }
    run.log({"confusion_matrix": matrix, **tables})


def _table(table: pl.DataFrame) -> Any:
    import wandb

    return wandb.Table(list(table.columns), [list(row) for row in table.rows()])


def _has_login() -> bool:
    if os.environ.get("WANDB_API_KEY") or os.environ.get("WANDB_IDENTITY_TOKEN_FILE"):
        return True
    host = urlparse(os.environ.get("WANDB_BASE_URL", "https://api.wandb.ai")).netloc
    for path in (os.environ["NETRC"],) if "NETRC" in os.environ else ("~/.netrc", "~/_netrc"):
        try:
            if host in netrc.netrc(Path(path).expanduser()).hosts:
                return True
        except (OSError, netrc.NetrcParseError):
            continue
    return False
