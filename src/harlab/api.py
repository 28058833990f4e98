"""The two commands as Python calls, and the pieces of a fold for a Trainer of your own."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf.errors import OmegaConfBaseException

from harlab._support.cache import Cache
from harlab._support.parts import Config
from harlab._support.storage import read_json
from harlab._support.threads import set_threads
from harlab.cli import evaluate as evaluate_command
from harlab.cli import train as train_command
from harlab.cli.composing import compose, settings_of
from harlab.cli.launch import known_keys
from harlab.cli.mistakes import message_of, suggesting
from harlab.errors import HarlabError, require, unknown, warn
from harlab.recordings.given import PYTHON, keep
from harlab.recordings.recording import Dataset, Recording
from harlab.runs.settings import DataSettings, TrainSettings

if TYPE_CHECKING:
    from harlab.models.contract import Recogniser
    from harlab.runs.study import FoldData

Argument = str | Sequence[Recording] | Dataset

_BLUEPRINT = "_blueprint"  # how `datamodule` hands the model's settings on to `build_model`


@dataclass(frozen=True)
class Output:
    """The folder that ``train`` or ``evaluate`` wrote. In a notebook it shows as its report."""

    path: Path

    @property
    def results(self) -> dict[str, Any]:
        """The content of ``results.json``."""
        return read_json(self._file("results.json"))

    @property
    def predictions(self) -> pl.DataFrame:
        """``predictions.csv``: one row for each tested segment."""
        names = dict.fromkeys(("fold", "subject", "recording", "label", "predicted"), pl.String)
        return pl.read_csv(self._file("predictions.csv").read_bytes(), schema_overrides=names)

    def _file(self, name: str) -> Path:
        require((self.path / name).exists(), f"This task writes no {name}. Its files are in {self.path}.")
        return self.path / name

    def __fspath__(self) -> str:
        return str(self.path)

    def _repr_html_(self) -> str:
        page = escape(self._file("report.html").read_text(encoding="utf-8"))
        return f'<div><iframe srcdoc="{page}" style="width: 100%; height: 600px; border: 0"></iframe></div>'


def train(*overrides: Argument) -> Output:
    """Do what ``train.py`` does with these arguments: train and test each fold, and write the run folder.

    A list of recordings among them stands in for ``data=``.

    >>> run = train("model=naive_bayes", "split.fold=0", "logger=csv", "run_dir=runs/quick")  # doctest: +ELLIPSIS
    naive_bayes on watch, loso: runs/quick
    ...
    >>> run.predictions.columns[-3:]
    ['label', 'predicted', 'confidence']
    """
    config, arguments = _training_config(overrides)
    train_command.train(config, arguments)
    return Output(Path(config["run_dir"]).expanduser())


def evaluate(*overrides: str) -> Output:
    """Do what ``evaluate.py`` does with these arguments.

    >>> audit = evaluate("task=inspect", "run_dir=runs/audit")  # doctest: +ELLIPSIS
    watch: ...
    >>> (audit.path / "report.html").exists()
    True
    """
    config = _config(overrides, "evaluate")
    evaluate_command.evaluate(config, list(map(str, overrides)))
    return Output(Path(config["run_dir"]).expanduser())


def datamodule(*overrides: Argument) -> "FoldData":
    """One fold of what ``train.py`` would run, as a LightningDataModule. Without ``split.fold``, it is the first.

    Its features and their steps are those of the model that the overrides name. Nothing is written but the cache.
    A list of recordings among them stands in for ``data=``.

    >>> data = datamodule("model=convnet", "split.fold=s1", "batch_size=32")
    >>> next(iter(data.train_dataloader())).x.shape
    torch.Size([32, 6, 250])
    """
    from harlab.runs.pretraining import with_pretraining
    from harlab.runs.stream_study import study_of

    settings = TrainSettings.of(*_training_config(overrides))
    corpus = settings.corpus()
    study = study_of(with_pretraining(settings, corpus), corpus)
    for note in [*study.idle_notes, *study.corpus.notes, *study.split_notes]:
        warn(note)
    data, blueprint = study.prepare(study.only or study.folds[0])
    vars(data)[_BLUEPRINT] = blueprint
    return data


def build_model(data: "FoldData") -> "Recogniser":
    """The model that the overrides of ``harlab.datamodule`` name, ready for ``Trainer.fit``.

    It has its layers, and has learned what takes one pass over the training part, such as the scale of each
    channel. The global random generators are seeded with the fold's seed first.

    >>> build_model(datamodule("model=convnet", "split.fold=0")).signature.classes[:2]
    ['abduction', 'external_rotation']
    """
    require(hasattr(data, _BLUEPRINT), "build_model takes what harlab.datamodule returns.")
    model = getattr(data, _BLUEPRINT).build(data)
    model.stored_beside = {type(data).__name__: data.state_dict()}  # for `save`, and a Trainer given bare loaders
    return model


def load_dataset(name: str = "watch", *, cache_dir: str | Path | None = None, **settings: Any) -> Dataset:
    """A dataset's ``recordings``, with their ``channel_names`` and ``rate_hz``.

    Args:
        name: A choice of ``data``, such as ``dsads``, or ``table`` for your own files.
        settings: Those of ``data``, such as ``root`` and ``subjects``. Without a ``root``, a public dataset is
            downloaded.

    >>> dataset = load_dataset("watch", subjects=["s1"], sensors=["gyro"])
    >>> len(dataset.recordings), dataset.channel_names
    (14, ('gyro_x', 'gyro_y', 'gyro_z'))
    """
    node = _config((f"data={name}",), "train")["data"]
    for key in settings.keys() - node.keys():
        raise unknown(f"setting of data={name}", key, (key for key in node if key not in ("name", "_target_")))
    given = {key: str(value) if isinstance(value, Path) else value for key, value in settings.items()}
    data = DataSettings.of({"data": node | given, "cache_dir": cache_dir})
    dataset = data.selection.of(data.selection.labelled(data.dataset()))
    for note in dataset.notes:
        warn(note)
    return dataset


def _training_config(overrides: Sequence[Argument]) -> tuple[Config, list[str]]:
    """The settings and their overrides. Recordings among these go into the cache, where ``data`` then finds them."""
    given = [own.recordings if isinstance(own, Dataset) else own for own in overrides]
    lists = [own for own in given if isinstance(own, list | tuple)]
    arguments = [str(own) for own in given if not isinstance(own, list | tuple)]
    require(not any(isinstance(own, Recording) for own in given), "Give the recordings as one list.")
    if not lists:
        return _config(arguments, "train"), arguments
    require(not any(own.startswith("data=") for own in arguments), "Give recordings or data=..., not both.")
    config = _config(arguments := [f"data={PYTHON}", *arguments], "train")
    require(config["data"]["name"] == PYTHON, "This experiment chooses its own data, so it takes no recordings.")
    recordings = [recording for own in lists for recording in own]
    config["data"]["fingerprint"] = keep(recordings, Cache(config["cache_dir"]), config["data"]["resample_hz"])
    return config, arguments


def _config(overrides: Sequence[str], command: str) -> Config:
    arguments = list(map(str, overrides))
    if "" not in sys.path and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # for the user's own `_target_` classes
    with _as_own_errors(), suggesting(lambda: known_keys(arguments, command)):
        composed = compose(arguments, command)
        require(
            composed.hydra.mode != RunMode.MULTIRUN,
            "These overrides make a sweep, which is a command. From Python, make one call for each run.",
        )
        config = settings_of(composed)
    if config["threads"] is not None:
        set_threads(config["threads"])
    return config


@contextmanager
def _as_own_errors() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        raise HarlabError(message_of(error)) from None
