"""Lightning's Trainer and callbacks, made from the settings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning import Callback, Trainer
from pytorch_lightning.callbacks import Checkpoint, ModelCheckpoint, ProgressBar
from pytorch_lightning.loggers import Logger
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.strategies import DDPStrategy, StrategyRegistry
from pytorch_lightning.utilities.exceptions import MisconfigurationException
from torch import nn

from harlab._support.parts import Part
from harlab.errors import HarlabError, require
from harlab.runs.settings import TrainerSettings


def make_callbacks(parts: Sequence[Part], folder: Path, validates: bool) -> list[Callback]:
    """Checkpoints go into the fold's ``folder``. One that monitors a score comes first: it is the Trainer's best."""
    callbacks = [part.build(Callback, dirpath=str(folder / "checkpoints")) for part in parts]
    for part, callback in zip(parts, callbacks, strict=True):
        monitor = str(getattr(callback, "monitor", None))
        require(not monitor.startswith("test/"), f"{part.key} may not choose by a test score. Monitor validation/loss.")
        require(
            validates or not monitor.startswith("validation/"),
            f"{part.key} monitors {monitor}, and no subjects are held out. Add validation.subject_share=0.2.",
        )
    return sorted(callbacks, key=lambda callback: not (isinstance(callback, ModelCheckpoint) and callback.monitor))


def make_trainer(
    settings: TrainerSettings,
    callbacks: list[Callback],
    loggers: list[Logger],
    folder: Path,
    model: nn.Module | None = None,
) -> Trainer:
    """The ``model`` has a say in what ``precision: auto`` means."""
    arguments = {
        "default_root_dir": folder,
        "enable_checkpointing": any(isinstance(callback, Checkpoint) for callback in callbacks),
        "enable_progress_bar": any(isinstance(callback, ProgressBar) for callback in callbacks),
        "enable_model_summary": False,
        "num_sanity_val_steps": 0,
        "use_distributed_sampler": False,
        **{name: _made(f"trainer.{name}", value) for name, value in settings.arguments.items()},
    }
    if arguments.get("accelerator", "auto") == "auto":
        # Never MPS: there, torch's batch normalisation with channels last and its LSTM crash or give wrong gradients.
        arguments["accelerator"] = "cuda" if torch.cuda.is_available() else "cpu"
    if arguments.get("precision") == "auto":
        arguments["precision"] = "bf16-mixed" if _gains_by_bfloat16(arguments["accelerator"], model) else "32-true"
    plugins = arguments.get("plugins") or []
    # Under SLURM, a job is one fold, not one rank of many.
    arguments["plugins"] = [LightningEnvironment(), *(plugins if isinstance(plugins, list) else [plugins])]
    try:
        trainer = Trainer(**arguments, callbacks=list(callbacks), logger=loggers)
        if _runs_the_command_again(trainer):
            arguments["strategy"] = _spawning(arguments.get("strategy", "auto"))
            trainer = Trainer(**arguments, callbacks=list(callbacks), logger=loggers)
    except (MisconfigurationException, ModuleNotFoundError, TypeError, ValueError) as error:
        raise HarlabError(f"The `trainer` settings do not work: {error}") from None
    return trainer


def _gains_by_bfloat16(accelerator: object, model: nn.Module | None) -> bool:
    """Only hardware with instructions for it does. Elsewhere it is emulated, and several times slower."""
    if accelerator == "cpu":
        return bool(getattr(torch.cpu, "_is_avx512_bf16_supported", bool)())
    # cuDNN's recurrent layers autocast to float16 whatever is asked for, and bf16-mixed has no loss scaler.
    if accelerator == "mps" or (model is not None and any(isinstance(part, nn.RNNBase) for part in model.modules())):
        return False
    return torch.cuda.is_available() and torch.cuda.is_bf16_supported(including_emulation=False)


def _made(key: str, value: Any) -> Any:
    if isinstance(value, list):
        return [_made(key, item) for item in value]
    return Part.of(key, value, ()).build(object) if isinstance(value, Mapping) and "_target_" in value else value


def _runs_the_command_again(trainer: Trainer) -> bool:
    """Lightning's usual launcher does. A second command would find the run folder taken."""
    launcher = trainer.strategy.launcher
    return launcher is not None and not hasattr(launcher, "_start_method")


def _spawning(strategy: Any) -> DDPStrategy:
    """The same strategy in processes that are spawned for the fit alone. This one keeps the folder, and tests."""
    entry = StrategyRegistry["ddp" if strategy == "auto" else strategy] if isinstance(strategy, str) else {}
    require(
        entry.get("strategy") is DDPStrategy,
        "This trainer.strategy would start the whole command again. Choose one of Lightning's names that begin "
        "with ddp, or give a DDPStrategy start_method=spawn.",
    )
    return DDPStrategy(**entry["init_params"] | {"start_method": "spawn"})
