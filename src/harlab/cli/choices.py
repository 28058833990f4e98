"""Resolvers that list a sweep's values from the data, so that an experiment works on any dataset."""

import json
import random
from itertools import combinations
from math import comb
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omegaconf import DictConfig

from harlab._support.names import INSTALLED_DATA, dataset_in
from harlab._support.shipped import config_folder
from harlab.cli.composing import resolved
from harlab.errors import check_choice, require

if TYPE_CHECKING:
    from harlab.segments.segments import Segments


def subsets(kind: str, smallest: int = 1, most_per_size: int = 100, *, _root_: DictConfig) -> str:
    """``${subsets:units}``, ``sensors`` or ``subjects``: every combination, or a seeded draw of them."""
    from harlab.recordings.channels import Channel

    check_choice("kind of subset", kind, ["units", "sensors", "subjects"])
    recordings = _recordings(_root_)
    channels = [Channel.parse(name) for name in recordings.channel_names]
    found = {"units": [c.unit for c in channels if c.unit], "sensors": [c.sensor for c in channels]}
    names = list(dict.fromkeys(found.get(kind, recordings.table["subject"])))
    require(len(names) > 1, f"This experiment needs data with several {kind}.")
    chosen: list[tuple[str, ...]] = []
    for size in range(smallest, len(names) + 1):
        if comb(len(names), size) <= most_per_size:
            chosen += combinations(names, size)
            continue
        rng = random.Random(size)
        drawn: set[tuple[str, ...]] = set()
        while len(drawn) < most_per_size:
            drawn.add(tuple(sorted(rng.sample(names, size), key=names.index)))
        chosen += sorted(drawn)
    return ",".join(f"[{','.join(map(_quoted, subset))}]" for subset in chosen)


def placements(*, _root_: DictConfig) -> str:
    """``${placements:}``: each placement, then ``null`` for all of them mixed."""
    table = _recordings(_root_).table
    require(
        "placement" in table.columns, "This experiment needs several units, or a `placement` column in the manifest."
    )
    return ",".join([*map(_quoted, table["placement"].drop_nulls().unique(maintain_order=True)), "null"])


def datasets(*, _root_: DictConfig) -> str:
    """``${datasets:}``: the installed dataset, and those that have a folder or a zip in ``data.root``."""
    if _root_.data.root is None:
        return INSTALLED_DATA
    root = Path(str(_root_.data.root)).expanduser()
    require(root.is_dir(), f"data.root={root} is not a folder. It should hold a folder for each dataset.")
    names = sorted(path.stem for path in (config_folder() / "data").glob("*.yaml"))
    return ",".join(dict.fromkeys([INSTALLED_DATA, *(name for name in names if dataset_in(root, name))]))


def _quoted(name: str) -> str:
    return (
        name
        if name.isidentifier() and name.isascii() and name.lower() not in ("null", "true", "false", "inf", "nan")
        else json.dumps(name, ensure_ascii=False)
    )


def _recordings(config: Any) -> "Segments":
    from harlab.runs.settings import load_corpus
    from harlab.segments.windows import WholeRecordings

    return load_corpus({"data": resolved(config.data), "cache_dir": config.cache_dir}, WholeRecordings()).segments
