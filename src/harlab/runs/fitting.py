"""One fold's gradient descent: it repeats exactly, resumes after a kill, and answers signals as a command should."""

import gc
import math
import random
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pytorch_lightning import Callback, LightningModule, Trainer
from pytorch_lightning.callbacks import ModelCheckpoint
from pytorch_lightning.loggers import Logger
from pytorch_lightning.utilities.exceptions import MisconfigurationException, SIGTERMException
from torch.multiprocessing import ProcessRaisedException

from harlab._support.allocator import reusing_memory
from harlab._support.console import progress, say, silence_libraries
from harlab._support.threads import thread_count
from harlab.datamodules.datamodule import ActivityDataModule
from harlab.errors import HarlabError, warn
from harlab.models.gradient import GradientModel
from harlab.runs.settings import TrainerSettings
from harlab.runs.trainers import make_callbacks, make_trainer


def resumed_step(last: Path) -> int:
    """The step that a fit will continue from; 0 if there is no whole checkpoint."""
    if not last.exists():
        return 0
    try:
        return int(torch.load(last, map_location="cpu", weights_only=True)["global_step"])
    except Exception:  # torch reports a bad file through many unrelated types
        warn(f"The checkpoint of an unfinished fit could not be read, so fold {last.parents[1].name} started again.")
        last.unlink()
        return 0


@reusing_memory()
def fit(
    model: GradientModel,
    data: ActivityDataModule,
    settings: TrainerSettings,
    loggers: list[Logger],
    last: Path,
    own: Sequence[Callback] = (),
) -> None:
    """Train the model, from the checkpoint ``last`` if there is one.

    The model is left in float32, with the weights of the best checkpoint if a callback monitors a score. The
    callbacks in ``own`` come before those of the settings.
    """
    folder = last.parents[1]
    model.concludes_itself = False
    trainer = make_trainer(settings, [], [], folder)  # only Lightning knows what `devices: auto` comes to
    steps_per_pass = len(data.trained_on) / (data.batch_size * trainer.world_size * trainer.accumulate_grad_batches)
    if (epochs := settings.arguments.get("max_epochs")) is None:
        epochs, data.passes = settings.at_least.epochs_and_passes(steps_per_pass)
    often = {"log_every_n_steps": min(50, math.ceil(steps_per_pass))}  # or a short run would log no step
    settings = replace(settings, arguments={**often, **settings.arguments, "max_epochs": epochs})
    with progress("Epochs", epochs if epochs > 0 else 1) as advance:
        callbacks = make_callbacks(settings.callbacks, folder, bool(data.validation))
        callbacks[:0] = [_Epochs(data.seed, last, advance if epochs > 0 else None), *own]
        trainer = make_trainer(settings, callbacks, loggers, folder, model)
        if last.exists():
            say(f"Fold {folder.name} continues from its last epoch.")
        with _own_errors_and_signals(trainer):
            trainer.fit(model, datamodule=data, ckpt_path=last if last.exists() else None)
    if isinstance(best := trainer.checkpoint_callback, ModelCheckpoint) and best.monitor and best.best_model_path:
        whole_fit = model.curve_, model.n_steps_
        model.load_state_dict(torch.load(best.best_model_path, map_location="cpu", weights_only=True)["state_dict"])
        model.curve_, model.n_steps_ = whole_fit
    model.to(trainer.strategy.root_device, torch.float32)
    model.trainer = data.trainer = None
    model.conclude(data.train)
    del trainer, callbacks, best
    gc.collect()  # The trainer's reference cycles hold this fold's tensors.


@contextmanager
def _own_errors_and_signals(trainer: Trainer) -> Iterator[None]:
    """Lightning turns both signals into a silent exit, and DDP turns an error into the text of its traceback."""
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        yield
    except SIGTERMException:  # in the moment before _Epochs gives the signal back
        signal.raise_signal(signal.SIGTERM)
        raise SystemExit(128 + signal.SIGTERM) from None
    except SystemExit as stop:
        if not isinstance(stop.__context__, KeyboardInterrupt):
            raise
        signal.signal(signal.SIGINT, on_interrupt)
        raise KeyboardInterrupt from None
    except MisconfigurationException as error:
        raise HarlabError(f"The `trainer` or `callbacks` settings do not work: {error}") from error
    except ProcessRaisedException as error:
        if message := str(error).partition("\nharlab.errors.HarlabError: ")[2]:
            raise HarlabError(message.strip()) from None
        raise
    finally:
        if launcher := trainer.strategy.launcher:
            with suppress(AttributeError):  # Windows has no SIGKILL
                launcher.kill(signal.SIGKILL)


class _Epochs(Callback):
    """Starts each epoch with a checkpoint and a seed of its own, from which a resumed fit goes on exactly.

    A ModelCheckpoint saves before the epoch is counted and before a plateau schedule moves, which loses both.
    """

    def __init__(self, seed: int, last: Path, advance: Callable[[float], None] | None, spawned: bool = False) -> None:
        self.seed = seed
        self.last = last
        self.advance = advance
        self.spawned = spawned
        self.on_terminate = signal.getsignal(signal.SIGTERM)
        self.shown = 0
        self.saving = False
        if spawned:
            silence_libraries()

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return _Epochs, (self.seed, self.last, None, True)

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        if self.spawned:
            torch.set_num_threads(max(1, thread_count() // trainer.world_size))

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """SIGTERM means in a fit what it means elsewhere. A launcher that ignores it can then requeue the job."""
        if self.on_terminate is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, self.on_terminate)

    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if trainer.current_epoch:
            self._save(trainer)
        seed = int(np.random.SeedSequence([self.seed, trainer.current_epoch, trainer.global_rank]).generate_state(1)[0])
        for seed_with in (random.seed, np.random.seed, torch.manual_seed):
            seed_with(seed)
        if self.advance:
            self.advance(trainer.current_epoch - self.shown)
            self.shown = trainer.current_epoch

    def _save(self, trainer: Trainer) -> None:
        self.saving = True
        trainer.save_checkpoint(scratch := self.last.with_suffix(".partial"), weights_only=False)
        self.saving = False
        if trainer.is_global_zero:
            scratch.replace(self.last)

    def on_save_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: dict[str, Any]) -> None:
        """Store the counters as between two epochs. As they stand, Lightning would resume with an empty epoch."""
        if self.saving:
            loop = checkpoint["loops"]["fit_loop"]
            for epochs in loop["epoch_progress"].values():
                epochs["ready"] = epochs["completed"]
            batches = loop["epoch_loop.batch_progress"]
            batches |= {"current": dict.fromkeys(batches["current"], 0), "is_last_batch": False}
