"""Ordering and matching the names of subjects, activities and files."""

import re
from pathlib import Path

INSTALLED_DATA = "watch"


def natural_order(text: str) -> list[str | int]:
    """A sort key under which ``p2`` comes before ``p10``."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", text))]


def name_key(name: object) -> str:
    """Names that differ only in letter case or in spaces, dashes and underscores count as one."""
    return re.sub(r"[\s_-]+", "_", str(name).strip().casefold())


def dataset_in(root: Path, name: str) -> Path | None:
    """The folder or zip of one dataset, in a folder that holds several."""
    return next((path for path in (root / name, root / f"{name}.zip") if path.exists()), None)
