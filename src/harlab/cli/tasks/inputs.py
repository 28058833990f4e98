"""Which run and which data a task was given."""

from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from harlab._support.arguments import check_arguments, typed
from harlab._support.console import say
from harlab._support.parts import Config
from harlab._support.shipped import model_path
from harlab.errors import HarlabError, check_choice, require
from harlab.recordings.channels import Channel
from harlab.recordings.conform import with_channels
from harlab.recordings.recording import Recording
from harlab.recordings.tables.options import ReadOptions, options_under
from harlab.recordings.tables.reader import read_recordings
from harlab.runs.folder import RunFolder
from harlab.runs.settings import EvaluateSettings

Options = TypeVar("Options")

_DEFAULT_DATA = {"name": "watch", "_target_": "harlab.recordings.public.watch.Watch"}
_MOST_DESCRIBED = 12


def task_options(kind: type[Options], config: dict[str, Any]) -> Options:
    """The task's own settings, as the dataclass ``kind``."""
    return typed(kind, {key: value for key, value in config["task"].items() if key not in ("name", "function")}, "task")


def run_path(settings: EvaluateSettings) -> Path:
    task = settings.config["task"]["name"]
    require(settings.run is not None, f"task={task} needs run=FOLDER, a folder that train.py wrote.")
    return model_path(settings.run)


def read_input(settings: EvaluateSettings) -> list[Recording]:
    """The recordings of ``input=``. It prints how they were read."""
    check_arguments(ReadOptions, settings.config["read"], "read")
    with options_under("read"):
        recordings = read_recordings(Path(str(settings.input)).expanduser(), **settings.config["read"])
    for recording in recordings[:_MOST_DESCRIBED]:
        repairs = recording.repairs | {"long gaps": len(recording.restarts)}
        say(f"{recording.name}: {recording.duration_s:,.1f} s at {recording.rate_hz:g} Hz", "bold")
        for note in dict.fromkeys(
            [*recording.notes, *(f"{name.capitalize()}: {n:,}." for name, n in repairs.items() if n)]
        ):
            say(f"  {note}")
    return recordings


def data_is_given(settings: EvaluateSettings) -> bool:
    return "_target_" in settings.config["data"] or any(settings.config["data"].values())


def with_data(settings: EvaluateSettings) -> EvaluateSettings:
    """Without ``data=``, the data is the run's, or else the default; ``data.*`` overrides apply on top."""
    data = settings.config["data"]
    if "_target_" in data:
        return settings
    base = data | _DEFAULT_DATA
    if settings.run is not None:
        path = run_path(settings)
        if (own := data_of_run(path)) is None:
            raise HarlabError("A lone checkpoint has no data of its own. Add data=... data.root=...")
        base = own
    return replace(settings, config=settings.config | {"data": base | {k: v for k, v in data.items() if v}})


def data_of_run(path: Path) -> Config | None:
    """The ``data`` settings of the run that is, or holds, this path. An adapted run has those of its original."""
    holder = next((folder for folder in (path, *path.parents[:3]) if RunFolder(folder).is_run), path)
    if holder == path and (path.is_file() or (path / "model.ckpt").is_file()):
        return None
    plan = RunFolder.existing(holder).plan
    return plan.get("data_of_model", plan["settings"]["data"])


def one_unit(recording: Recording, unit: str) -> Recording:
    channels = list(map(Channel.parse, recording.channel_names))
    check_choice(f"unit of {recording.name}", unit, dict.fromkeys(channel.unit for channel in channels))
    return with_channels(recording, [channel.name for channel in channels if channel.unit == unit])
