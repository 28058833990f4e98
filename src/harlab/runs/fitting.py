"""Fitting one fold's pipeline on its training rows."""

import gc
import os
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
import torch
from pytorch_lightning import Callback, LightningModule, Trainer, seed_everything
from pytorch_lightning.callbacks import EarlyStopping
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.utilities.exceptions import MisconfigurationException

from harlab.console import progress, silence_libraries
from harlab.datamodules.datamodule import ActivityDataModule
from harlab.errors import HarlabError, require
from harlab.models.contract import Signature
from harlab.models.gradient import GradientModel
from harlab.runs.pipeline import Pipeline
from harlab.runs.settings import Settings
from harlab.runs.tracking import Log
from harlab.splits.subjects import hold_out_subjects
from harlab.threads import thread_count

_MONITOR = "validation/loss"


def fit_pipeline(settings: Settings, data: ActivityDataModule, rows: np.ndarray, seed: int, log: Log) -> Pipeline:
    """Everything is made anew from ``seed``, so a fold gives the same result alone as in the loop."""
    seed_everything(seed, verbose=False)
    pipeline = Pipeline.unfitted(settings)
    model = pipeline.model
    table = data.examples.segments.table[rows]
    validation = None
    if isinstance(model, GradientModel) and settings["early_stopping"]["enabled"]:
        inner = hold_out_subjects(table, settings["early_stopping"]["subject_share"], np.random.default_rng(seed))
        rows, validation = rows[inner.train], rows[inner.test]
    data.use_fold(pipeline.preparation, rows, validation, seed)
    train = data.train
    require(
        len(train.classes) > 1,
        f"This fold would train on the single class '{train.classes[0]}'. Select more activities or another split.",
    )
    model.bind(Signature.of(train, seed))
    model.check_lengths(train)
    model.learn(train)
    if isinstance(model, GradientModel):
        _descend(model, data, settings, log)
    read = data.corpus.segmenter.reads(data.corpus.dataset.channel_names)
    pipeline.inputs = list(dict.fromkeys([*train.segments.channel_names, *read]))
    pipeline.trained_on = {"data": settings["data"]["name"], "subjects": sorted(table["subject"].unique())}
    return pipeline


def _descend(model: GradientModel, data: ActivityDataModule, settings: Settings, log: Log) -> None:
    options = dict(settings["trainer"])
    epochs = options["max_epochs"]
    if options["strategy"] == "ddp" or (options["strategy"] == "auto" and options["devices"] != 1):
        # Spawned for the fit alone: this process keeps the run folder, and tests each window once.
        options["strategy"] = "ddp_spawn"
    with progress("Epochs", epochs) as advance:
        follower = _Follower(log, advance)
        callbacks: list[Callback] = [follower]
        if data.validation:
            callbacks += [_KeepBest(_MONITOR, patience=settings["early_stopping"]["patience"])]
        trainer = _trainer(options, callbacks)
        trainer.fit(model, datamodule=data)
        follower.catch_up(model)
    model.to(trainer.strategy.root_device)
    model.trainer = None
    del trainer
    gc.collect()  # The trainer's reference cycles hold this fold's tensors.


def _trainer(options: dict[str, Any], callbacks: list[Callback]) -> Trainer:
    try:
        return Trainer(
            **options,
            callbacks=callbacks,
            plugins=[LightningEnvironment()],  # Under SLURM, a job is one fold, not one rank of many.
            logger=False,
            enable_checkpointing=False,
            enable_progress_bar=False,
            enable_model_summary=False,
            num_sanity_val_steps=0,
            use_distributed_sampler=False,
        )
    except (MisconfigurationException, TypeError, ValueError) as error:
        raise HarlabError(f"The `trainer` settings do not work: {error}") from None


class _Follower(Callback):
    """Passes each finished epoch to the tracker and the progress bar. A copy in a DDP process is mute."""

    def __init__(self, log: Log | None, advance: Callable[[float], None] | None) -> None:
        self.log_point = log
        self.advance = advance
        self.reported = 0
        if log is None:
            silence_libraries()

    def __reduce__(self) -> tuple[type, tuple[None, None]]:
        return _Follower, (None, None)

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        if self.log_point is None:
            torch.set_num_threads(max(1, thread_count() // trainer.world_size))
            torch.manual_seed(int(os.environ["PL_GLOBAL_SEED"]) + trainer.global_rank)

    def on_train_epoch_start(self, trainer: Trainer, pl_module: Any) -> None:
        self.catch_up(pl_module)

    def catch_up(self, model: GradientModel) -> None:
        if self.log_point and self.advance:
            for point in model.curve_[self.reported :]:
                self.log_point(point)
                self.advance(1)
            self.reported = len(model.curve_)


class _KeepBest(EarlyStopping):
    """Early stopping that ends with the weights of the best epoch, not the last."""

    def __init__(self, monitor: str, patience: int) -> None:
        super().__init__(monitor, patience=patience, check_on_train_epoch_end=True)
        self.weights: dict[str, Any] = {}

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        super().on_train_epoch_end(trainer, pl_module)
        if self.wait_count == 0:
            self.weights = deepcopy(pl_module.state_dict())

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        pl_module.load_state_dict(self.weights | {"_extra_state": pl_module.get_extra_state()})
