"""What both commands share: finding the configs, starting Hydra, and resolving the settings."""

import gc
import os
import secrets
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, cast

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from harlab.cli.mistakes import suggesting
from harlab.console import say, silence_libraries
from harlab.storage import file_name
from harlab.threads import set_threads


def config_folder() -> Path:
    """Inside the package when installed from a wheel, at the top of the repository in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parents[1] / "conf"


def launch(config_name: str, job: Callable[[DictConfig], None]) -> None:
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises, and leaves the reporting to short_errors.
    # NumPy and SciPy each bring an OpenBLAS, whose idle threads would spin on the cores that the other needs.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    warnings.simplefilter("ignore")
    sys.argv[1:] = _options_first(sys.argv[1:])
    if "--version" in sys.argv:
        say(f"harlab {version('harlab')}")
        return
    with suggesting(lambda: _known_keys(config_name)):
        hydra.main(str(config_folder()), config_name, version_base="1.3")(job)()


def _known_keys(command: str) -> list[str]:
    """The groups, and the settings under those of harlab's own choices that the command line names."""
    from harlab.runs.settings import flatten

    own = {f"{path.parent.name}={path.stem}" for path in config_folder().glob("*/*.yaml")}
    settings = settings_for(*(argument for argument in sys.argv[1:] if argument in own), command=command)
    return [*settings, *(key for key, _ in flatten(settings) if "." in key)]


def _options_first(arguments: list[str]) -> list[str]:
    """Hydra refuses ``-m`` or ``--config-dir`` between overrides. Here they may stand anywhere."""
    options = []
    rest = []
    remaining = iter(arguments)
    for argument in remaining:
        if argument in ("--config-dir", "-cd"):
            options += [argument, next(remaining, "")]
        elif argument in ("--multirun", "-m") or argument.startswith("--config-dir="):
            options.append(argument)
        else:
            rest.append(argument)
    return options + rest


def resolved(config: Any) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def begin(config: DictConfig) -> dict[str, Any]:
    """Set up this process, which may be a launcher's worker, and resolve the settings."""
    silence_libraries()
    warnings.showwarning = lambda message, *_, **__: say(f"Note: {message}", "yellow")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # for the user's own `_target_` classes
    settings = _completed(resolved(config), HydraConfig.get().runtime.choices)
    if settings["threads"] is not None:
        set_threads(settings["threads"])
    return settings


def settings_for(*overrides: str, command: str = "train") -> dict[str, Any]:
    """The settings that the command would run with, for use from Python."""
    with hydra.initialize_config_dir(str(config_folder()), version_base="1.3"):
        config = hydra.compose(command, list(overrides), return_hydra_config=True)
    job = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    return _completed(resolved(job), config.hydra.runtime.choices)


def _completed(settings: dict[str, Any], choices: Mapping[str, Any]) -> dict[str, Any]:
    """Name each group after its choice, and settle the paths."""
    for group in ("data", "segment", "features", "model", "split", "task"):
        if choices.get(group) and not settings[group].get("name"):
            settings[group] = {"name": choices[group]} | settings[group]
    if (root := settings["data"]["root"]) is not None:
        settings["data"]["root"] = str(Path(str(root)).expanduser().absolute())
    if settings["run_dir"] is None:
        names = [settings[group]["name"] for group in (["task"] if "task" in settings else ["data", "model"])]
        stem = f"runs/{datetime.now():%Y-%m-%d_%H-%M-%S}_{file_name('_'.join(names))}"
        settings["run_dir"] = f"{stem}_{secrets.token_hex(2)}"  # commands started in one second must not collide
    return settings | {"run_dir": str(settings["run_dir"])}


@contextmanager
def importing() -> Iterator[None]:
    """Around the import of torch and its kin. Their million objects are spared every later garbage collection."""
    first = "pytorch_lightning" not in sys.modules
    gc.disable()
    try:
        yield
    finally:
        if first:
            gc.freeze()
        gc.enable()
