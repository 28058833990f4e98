"""Which run and which data a task was given."""

from pathlib import Path

from harlab.errors import require
from harlab.runs.folder import RunFolder
from harlab.runs.settings import Settings

_DEFAULT_DATA = {"name": "watch", "_target_": "harlab.recordings.public.watch.Watch"}


def run_path(settings: Settings) -> Path:
    require(
        settings["run"] is not None, f"task={settings['task']['name']} needs run=FOLDER, a folder that train.py wrote."
    )
    return Path(str(settings["run"])).expanduser()


def data_is_given(settings: Settings) -> bool:
    return "_target_" in settings["data"] or any(settings["data"].values())


def with_data(settings: Settings) -> Settings:
    """Without ``data=``, the data is the run's, or else the default; ``data.*`` overrides apply on top."""
    data = settings["data"]
    if "_target_" in data:
        return settings
    base = data | _DEFAULT_DATA
    if settings["run"] is not None:
        path = run_path(settings)
        holder = next((folder for folder in (path, *path.parents[:3]) if RunFolder(folder).is_run), path)
        require(
            not path.is_file() or holder != path, "A lone checkpoint has no data of its own. Add data=... data.root=..."
        )
        base = RunFolder.existing(holder).settings["data"]
    return settings | {"data": base | {key: value for key, value in data.items() if value}}
