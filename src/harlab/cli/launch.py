"""What both commands share: starting Hydra, and setting up the process of a job."""

import gc
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf

from harlab._support.console import say, silence_libraries
from harlab._support.shipped import config_folder
from harlab._support.threads import set_threads
from harlab._support.version import VERSION
from harlab.cli.composing import completed, compose, resolved, settings_of
from harlab.cli.mistakes import suggesting
from harlab.cli.overrides import prepared
from harlab.cli.signals import raise_on_sigterm
from harlab.errors import HarlabError


def launch(config_name: str, job: Callable[[DictConfig], object]) -> None:
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises, and leaves the reporting to short_errors.
    # NumPy and SciPy each bring an OpenBLAS, whose idle threads would spin on the cores that the other needs.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    silence_libraries()
    warnings.filterwarnings("ignore", module=r"hydra(_plugins)?\.")  # about its own future, and its plugins'
    raise_on_sigterm()
    options, overrides = prepared(sys.argv[1:])
    sys.argv[1:] = options + overrides
    if "--version" in sys.argv:
        say(f"harlab {VERSION}")
        return
    with suggesting(lambda: known_keys(sys.argv[1:], config_name)):
        hydra.main(str(config_folder()), config_name, version_base="1.3")(job)()


def known_keys(arguments: list[str], command: str) -> list[str]:
    """The groups, and the settings under the choices that the arguments name, as far as those can be composed."""
    from harlab.runs.settings import flatten

    options = [option for option in prepared(arguments)[0] if option not in ("-m", "--multirun")]
    groups = {path.name for path in config_folder().iterdir()}
    chosen = [argument for argument in arguments if argument.partition("=")[0] in groups]
    for attempt in (
        [*options, *chosen],
        [a for a in chosen if (config_folder() / f"{a.replace('=', '/')}.yaml").exists()],
        [],
    ):
        with suppress(HydraException, HarlabError):
            config: Any = OmegaConf.to_container(compose(attempt, command))
            break
    del config["hydra"]
    return [*config, *(key for key, _ in flatten(config) if "." in key)]


def begin(config: DictConfig) -> dict[str, Any]:
    """Set up this process, which may be a launcher's worker, and resolve the settings."""
    silence_libraries()
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # for the user's own `_target_` classes
    settings = completed(resolved(config), HydraConfig.get().runtime.choices)
    if settings["threads"] is not None:
        set_threads(settings["threads"])
    if settings["cache_dir"] is not None:
        os.environ["HARLAB_CACHE"] = str(settings["cache_dir"])  # for the kernels of a read-only install
    return settings


def settings_for(*overrides: str, command: str = "train") -> dict[str, Any]:
    """The resolved settings that the command would run with."""
    return settings_of(compose(list(overrides), command))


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
