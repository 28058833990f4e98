"""From overrides to resolved settings, with or without Hydra's command line."""

import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, cast

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from harlab._support.names import INSTALLED_DATA, dataset_in
from harlab._support.shipped import config_folder
from harlab._support.storage import file_name
from harlab.cli.overrides import prepared
from harlab.errors import require

_NAMED_GROUPS = (
    "data",
    "segment",
    "features",
    "model",
    "encoder",
    "head",
    "objective",
    "split",
    "decoder",
    "task",
    "debug",
)
_SHARE_IN_A_SEARCH = 0.2
_WINDOW_OF_STREAMS_S = 2.56  # for data whose own segments are whole recordings


def resolved(config: Any) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def compose(arguments: list[str], command: str) -> DictConfig:
    """What Hydra composes from a command's arguments, with its own ``hydra`` node."""
    options, overrides = prepared(arguments)
    folders = [option.removeprefix("--config-dir=") for option in options if option not in ("--config-dir", "-cd")]
    require(not {"-m", "--multirun"} & set(folders), "A sweep is a command. From Python, make one call for each run.")
    for folder in folders:
        require(Path(folder).is_dir(), f"--config-dir {folder} is not a folder.")
    search = ",".join(f"'file://{Path(folder).resolve()}'" for folder in folders)
    with _own_hydra(), hydra.initialize_config_dir(str(config_folder()), version_base="1.3"):
        return hydra.compose(command, [*overrides, f"hydra.searchpath=[{search}]"], return_hydra_config=True)


def settings_of(config: DictConfig) -> dict[str, Any]:
    """The resolved settings of what :func:`compose` gave."""
    with _own_hydra():
        HydraConfig.instance().set_config(config)  # for ${hydra:...}
        job = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
        return completed(resolved(job), config.hydra.runtime.choices)


@contextmanager
def _own_hydra() -> Iterator[None]:
    """Hydra keeps its state in singletons. Those of a program that uses Hydra itself are put back."""
    state, running = GlobalHydra.instance(), HydraConfig.instance()
    theirs = state.hydra, running.cfg
    state.clear()
    try:
        yield
    finally:
        GlobalHydra.instance().hydra, running.cfg = theirs


def completed(config: dict[str, Any], choices: Mapping[str, Any]) -> dict[str, Any]:
    """Name each group after its choice, and settle what was left null."""
    for group in _NAMED_GROUPS:
        node = config.get(group) or {}
        if choices.get(group) and isinstance(node, dict) and not node.get("name"):
            config[group] = {"name": choices[group]} | node
    if "test" in config:
        of_streams = str(config["segment"].get("_target_")).endswith("Streams")
        if not of_streams:
            config["decoder"] = None
        if config["segment"].get("window_s", 0) is None and of_streams:
            config["segment"]["window_s"] = _WINDOW_OF_STREAMS_S
        elif config["segment"].get("window_s", 0) is None:
            config["segment"] = {"name": "recordings", "_target_": "harlab.segments.windows.WholeRecordings"}
        searching = choices.get("hydra/sweeper", "basic") != "basic"
        if config["test"] is None:
            config["test"] = not searching
        if isinstance(validation := config["validation"], dict) and validation.get("subject_share") is None:
            validation["subject_share"] = _SHARE_IN_A_SEARCH if searching else 0.0
    if (root := config["data"]["root"]) is not None:
        config["data"]["root"] = str(Path(str(root)).expanduser().absolute())
        if config.get("root_holds_datasets"):
            config["data"]["root"] = _own_root(config["data"])
    elif config.get("root_holds_datasets"):
        require(not config["data"].get("url"), f"Give data.root, a folder that holds {config['data']['name']}/.")
    if config["run_dir"] is None:
        names = [config[group]["name"] for group in (["task"] if "task" in config else ["data", "model"])]
        stem = f"runs/{datetime.now():%Y-%m-%d_%H-%M-%S}_{file_name('_'.join(names))}"
        config["run_dir"] = f"{stem}_{secrets.token_hex(2)}"  # commands started in one second must not collide
    return config | {"run_dir": str(config["run_dir"])}


def _own_root(data: dict[str, Any]) -> str | None:
    """Only the dataset that is installed with harlab may be absent. No other is downloaded in its place."""
    found = dataset_in(Path(data["root"]), data["name"])
    require(found or data["name"] == INSTALLED_DATA, f"{data['root']} holds no folder or zip named {data['name']}.")
    return str(found) if found else None
