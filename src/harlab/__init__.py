"""Activity recognition from motion sensors, measured on people and movements it has never seen.

The names below are the public interface. They are imported on first use, so that the commands can
answer ``--help`` without loading torch.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from harlab._support.version import VERSION
from harlab.compat import paths as _old_paths
from harlab.errors import HarlabError, HarlabWarning

if TYPE_CHECKING:
    from harlab import distances, features, figures, scoring
    from harlab.api import build_model, datamodule, evaluate, load_dataset, train
    from harlab.recordings.recording import Interval, Recording
    from harlab.recordings.tables.reader import read_recording
    from harlab.runs.stored import load_model
    from harlab.segments.batch import Batch

__version__ = VERSION
__all__ = [
    "Batch",
    "HarlabError",
    "HarlabWarning",
    "Interval",
    "Recording",
    "build_model",
    "datamodule",
    "distances",
    "evaluate",
    "features",
    "figures",
    "load_dataset",
    "load_model",
    "read_recording",
    "scoring",
    "train",
]

_HOMES = {
    "Batch": "harlab.segments.batch",
    "Interval": "harlab.recordings.recording",
    "Recording": "harlab.recordings.recording",
    "build_model": "harlab.api",
    "datamodule": "harlab.api",
    "evaluate": "harlab.api",
    "load_dataset": "harlab.api",
    "load_model": "harlab.runs.stored",
    "read_recording": "harlab.recordings.tables.reader",
    "train": "harlab.api",
}

_old_paths.install()


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name in __all__:
        return import_module(f"harlab.{name}")
    raise AttributeError(f"module 'harlab' has no attribute {name!r}")
