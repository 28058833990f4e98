"""The loggers of a run: a set for each fold, and wandb's summary of them all."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from math import inf
from pathlib import Path

import polars as pl
from pytorch_lightning.loggers import CSVLogger, Logger, WandbLogger

from harlab._support.parts import Config, Part
from harlab.errors import HarlabError
from harlab.runs.folder import RunFolder
from harlab.runs.results import Results
from harlab.runs.tracking.dashboard import Dashboard
from harlab.runs.tracking.forgiving import forgiven, forgiving


@dataclass
class FoldLog:
    """The loggers of one fold, for its Trainer and for its final scores."""

    loggers: list[Logger]

    def scores(self, values: dict[str, float], step: int) -> None:
        for logger in self.loggers if values else ():
            if isinstance(logger, CSVLogger):  # DDP's processes may have written the file, unknown to this logger
                logger = forgiving(_continued(CSVLogger(logger.save_dir, logger.name, logger.version), inf))
            logger.log_metrics(values, step)
            logger.save()


class Tracker:
    """Making one checks the loggers' settings and writes nothing."""

    def __init__(self, parts: Sequence[Part], folder: RunFolder, config: Config) -> None:
        self.folder = folder
        self.config = config
        self.dashboards = [Dashboard(part, folder.path, config) for part in parts if part.is_a(WandbLogger)]
        self.others = [part for part in parts if not part.is_a(WandbLogger)]
        for part in self.others:
            self._logger(part, folder.path)

    @staticmethod
    def _logger(part: Part, folder: Path) -> Logger:
        in_place = {"name": "", "version": ""} if part.is_a(CSVLogger) else {}
        try:
            return part.build(Logger, save_dir=str(folder), **in_place)
        except HarlabError as error:
            if isinstance(error.__cause__, ModuleNotFoundError):
                raise HarlabError(f"{error} Install the package that {part.key} needs.") from None
            raise

    @contextmanager
    def fold(self, name: str, resumed_step: int = 0) -> Iterator[FoldLog]:
        with ExitStack() as stack:
            loggers = [forgiving(self._logger(part, self.folder.fold_path(name))) for part in self.others]
            for logger in loggers:
                if isinstance(logger, CSVLogger):
                    _continued(logger, resumed_step)
                else:
                    logger.log_hyperparams(self.config | {"fold": name})
            started = (stack.enter_context(dashboard.fold(name)) for dashboard in self.dashboards)
            yield FoldLog([*map(forgiving, filter(None, started)), *loggers])
            for logger in loggers:
                if not isinstance(logger, CSVLogger):
                    logger.finalize("success")

    def summary(self, results: Results) -> None:
        """Record a finished run."""
        for dashboard in self.dashboards:
            dashboard.summary(results)

    def table(self, name: str, table: pl.DataFrame) -> None:
        """Record a study's table."""
        for dashboard in self.dashboards:
            dashboard.table(name, table)

    def advice(self, with_siblings: bool = False) -> str | None:
        """Where the user finds what was tracked, here and perhaps in the folders beside this one."""
        return next(filter(None, (dashboard.advice(with_siblings) for dashboard in self.dashboards)), None)


def _continued(logger: CSVLogger, step: float) -> CSVLogger:
    """A CSVLogger starts by deleting its file. This gives it back the rows before ``step``."""
    with forgiven("CSVLogger"):
        if (path := Path(logger.log_dir) / "metrics.csv").exists():
            rows = [row for row in csv.DictReader(path.read_text().splitlines()) if row.get("step")]
            path.unlink()
            for row in (row for row in rows if int(row["step"]) < step):
                logger.experiment.log_metrics({name: cell for name, cell in row.items() if cell}, int(row["step"]))
            logger.save()
    return logger
