"""Activity recognition from motion sensors, measured on people and movements it has never seen.

The names below are the public interface. They are imported on first use, so that the commands can
answer ``--help`` without loading torch.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from harlab.errors import HarlabError, HarlabWarning

if TYPE_CHECKING:
    from harlab import distances, features
    from harlab.prediction.predictor import load_model
    from harlab.recordings.recording import Interval, Recording
    from harlab.recordings.tables.reader import read_recording

__all__ = [
    "HarlabError",
    "HarlabWarning",
    "Interval",
    "Recording",
    "distances",
    "features",
    "load_model",
    "read_recording",
]

_HOMES = {
    "Interval": "harlab.recordings.recording",
    "Recording": "harlab.recordings.recording",
    "load_model": "harlab.prediction.predictor",
    "read_recording": "harlab.recordings.tables.reader",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name in __all__:
        return import_module(f"harlab.{name}")
    raise AttributeError(f"module 'harlab' has no attribute {name!r}")
