"""Dashboards: one tracked run for each fold, in a group, and one for the summary."""

import netrc
import os
import shlex
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlparse

import polars as pl

from harlab.errors import check_choice, warn
from harlab.runs.folder import RunFolder
from harlab.runs.results import Results
from harlab.runs.settings import Settings, build
from harlab.storage import digest, write_csv

Log = Callable[[dict[str, Any]], None]


class Tracker:
    folder: RunFolder
    settings: Settings

    def fold(self, name: str) -> AbstractContextManager[Log]:
        """Yield a function that takes each epoch's metrics, then the test scores."""
        raise NotImplementedError

    def summary(self, results: Results) -> None:
        """Record a finished run."""

    def table(self, name: str, table: pl.DataFrame) -> None:
        """Record a study's table."""

    def advice(self, with_siblings: bool = False) -> str | None:
        """Where the user finds what was tracked, here and perhaps in the folders beside this one."""
        return None


def open_tracker(folder: RunFolder, settings: Settings) -> Tracker:
    tracker = build(settings, "logger", Tracker)
    tracker.folder, tracker.settings = folder, settings
    return tracker


class CsvTracker(Tracker):
    """Writes ``folds/<name>/metrics.csv``."""

    @contextmanager
    def fold(self, name: str) -> Iterator[Log]:
        rows: list[dict[str, Any]] = []

        def log(values: dict[str, Any]) -> None:
            rows.append(values)
            write_csv(self.folder.fold_path(name) / "metrics.csv", pl.DataFrame(rows, infer_schema_length=None))

        yield log


class WandbTracker(Tracker):
    """Online if there is a login, otherwise offline. It never prompts, and goes offline if it cannot connect."""

    def __init__(
        self, project: str = "harlab", entity: str | None = None, mode: str | None = None, timeout_s: float = 20
    ) -> None:
        self.project = project
        self.entity = entity
        self.timeout_s = timeout_s
        self.mode = mode or os.environ.get("WANDB_MODE") or "online"
        check_choice("logger.mode", self.mode, ["online", "offline", "disabled", "dryrun"])
        if self.mode == "dryrun" or (self.mode == "online" and not _has_login()):
            self.mode = "offline"
        self.url: str | None = None
        self.used = False
        os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
        os.environ.setdefault("WANDB_SILENT", "true")

    def _start(self, name: str, job_type: str) -> Any:
        import wandb

        path = self.folder.path.resolve()
        options: dict[str, Any] = {"silent": True, "console": "off", "init_timeout": self.timeout_s}
        if self.mode == "offline":
            options |= {"x_disable_stats": True, "x_disable_meta": True, "x_save_requirements": False}
        try:
            run = wandb.init(
                project=self.project,
                entity=self.entity,
                group=f"{path.name[:100]}-{digest(str(path))[:6]}",
                job_type=job_type,
                name=name,
                dir=self.folder.path,
                config=self.settings | {"fold": name},
                mode=self.mode,  # type: ignore[arg-type]
                reinit="create_new",
                settings=wandb.Settings(disable_git=True, **options),
            )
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
        run = self._start(name, job_type)
        failed = True
        try:
            yield run
            failed = False
        finally:
            run.finish(exit_code=int(failed))

    @contextmanager
    def fold(self, name: str) -> Iterator[Log]:
        with self._run(name, "fold") as run:
            run.define_metric("train/*", step_metric="epoch")
            run.define_metric("validation/*", step_metric="epoch")
            yield run.log

    def summary(self, results: Results) -> None:
        import wandb

        with self._run("summary", "summary") as run:
            if points := [point for curve in results["curves"].values() for point in curve]:
                run.define_metric("mean/*", step_metric="epoch")
                means = pl.DataFrame(points).group_by("epoch").agg(pl.all().mean().name.prefix("mean/"))
                for point in means.sort("epoch").to_dicts():
                    run.log(point)
            if not results["n_test"]:
                return
            classes = results["classes"]
            rows = zip(classes, results["confusion_matrix"], strict=True)
            cells = [[true, predicted, n] for true, row in rows for predicted, n in zip(classes, row, strict=True)]
            columns = ["Actual", "Predicted", "nPredictions"]  # the fields of wandb's own confusion chart
            table = wandb.Table([*columns], cells)
            fields = {column: column for column in columns}
            run.log(
                {
                    "accuracy": results["accuracy"],
                    "macro_f1": results["macro_f1"],
                    "confusion_matrix": wandb.plot_table(
                        "wandb/confusion_matrix/v1", table, fields, {"title": "Confusion matrix"}
                    ),
                    **{name: _table(pl.DataFrame(results[name])) for name in ("per_subject", "per_class")},
                }
            )

    def table(self, name: str, table: pl.DataFrame) -> None:
        with self._run(name, name) as run:
            run.log({name: _table(table)})

    def advice(self, with_siblings: bool = False) -> str | None:
        if not self.used or self.mode == "disabled":
            return None
        if self.mode == "online":
            return f"Dashboard: {self.url}"
        own = self.folder.path
        place = f"{shlex.quote(str(own.parent))}/*" if with_siblings else shlex.quote(str(own))
        return f"wandb logged offline. To upload: wandb login && wandb sync {place}/wandb/offline-run-*"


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
