"""From resolved settings, which are plain dictionaries, to objects."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from pkgutil import resolve_name
from typing import Any, TypeVar

from hydra.errors import InstantiationException
from hydra.utils import instantiate

from harlab.cache import Cache
from harlab.datamodules.corpus import Corpus
from harlab.errors import HarlabError, require
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Dataset
from harlab.recordings.selection import Selection
from harlab.runs.arguments import check_arguments
from harlab.segments.segments import Segmenter

Settings = dict[str, Any]
Built = TypeVar("Built")

SELECTION_KEYS = tuple(field.name for field in fields(Selection))
# Keys that describe a group's choice, or that other groups read. They are not constructor arguments.
_NOT_ARGUMENTS = {"data": ("name", "window_s", "overlap", "moving", *SELECTION_KEYS), "split": ("name", "fold")}


def build(settings: Settings, group: str, kind: type[Built]) -> Built:
    """Instantiate ``settings[group]``, which must give a ``kind``."""
    skipped = _NOT_ARGUMENTS.get(group, ("name",))
    arguments = {key: value for key, value in settings[group].items() if key not in skipped}
    require("_target_" in arguments, f"The `{group}` settings need a _target_: the class to make.")
    check_arguments(locate(arguments["_target_"]), arguments, group)
    try:
        built = instantiate(arguments, _convert_="all")
    except InstantiationException as error:
        cause = error.__cause__
        if isinstance(cause, HarlabError):
            raise cause from None
        reason = str(cause or error).splitlines()[0]
        raise HarlabError(f"The `{group}` settings do not work: {reason}") from None
    require(isinstance(built, kind), f"{group}._target_ must name a subclass of {kind.__module__}.{kind.__name__}.")
    return built


def locate(name: str) -> Any:
    """What a ``_target_`` names."""
    try:
        return resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise HarlabError(f"Cannot import {name} ({error}). Check the name, or add its folder to PYTHONPATH.") from None


def load_dataset(settings: Settings) -> Dataset:
    return build(settings, "data", Reader).load(Cache(settings["cache_dir"]))


def selection_of(settings: Settings) -> Selection:
    check_arguments(Selection, settings["data"], "data")
    return Selection(**{key: value for key, value in settings["data"].items() if key in SELECTION_KEYS})


def load_corpus(settings: Settings, segmenter: Segmenter | None = None) -> Corpus:
    segmenter = segmenter or build(settings, "segment", Segmenter)
    return Corpus(load_dataset(settings), selection_of(settings), segmenter, Cache(settings["cache_dir"]))


def flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """``{"a": {"b": 1}}`` gives ``("a.b", 1)``."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
