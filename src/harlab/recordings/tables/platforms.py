"""Whether an export says that it is from iOS, where z reads −1 g at rest and face up. All others read +1 g."""

import re

import numpy as np
import polars as pl

from harlab.errors import require
from harlab.recordings.files import File
from harlab.recordings.tables.columns import squashed
from harlab.recordings.text import text_start

PLATFORM_NAMES = ("platform", "os", "operatingsystem", "deviceos")
_IOS = re.compile(r"\s*(ios|ipados|watchos)", re.IGNORECASE)


def metadata_cells(file: File) -> set[str]:
    """Those of a table named Metadata, whether they lie in rows or in columns. Any other file has none."""
    return set(map(squashed, re.split(r"[,;|\s]", text_start(file)))) if squashed(file.stem) == "metadata" else set()


def names_ios(preamble: str, metadata: set[str]) -> bool:
    """By ``key: value`` in a preamble, or by the cells of its metadata."""
    pairs = re.findall(r"^\W*([\w .]+?)\s*[:=,;\t]\s*(\w+)", preamble, re.MULTILINE)
    if any(squashed(key.rpartition(".")[2]) in PLATFORM_NAMES and _IOS.match(value) for key, value in pairs):
        return True
    return not metadata.isdisjoint(PLATFORM_NAMES) and any(map(_IOS.fullmatch, metadata))


def rows_are_ios(platforms: pl.Series, rows: np.ndarray | None, name: str) -> bool:
    """By a column that names each row's platform, in the given rows or in all."""
    named = (platforms if rows is None else platforms.gather(rows)).drop_nulls().unique()
    answers = {bool(_IOS.match(platform)) for platform in named}
    require(len(answers) < 2, f"{name} has rows from iOS and from another platform. Split it, or set `reverse_acc`.")
    return True in answers
