"""``task=cache``: what the cache holds, and pruning it."""

import time
from dataclasses import dataclass

from harlab._support.cache import Cache, Item
from harlab._support.console import count, say
from harlab._support.parts import Config
from harlab.cli.tasks.inputs import task_options
from harlab.errors import require
from harlab.report.tables import Table

_DAY_S = 86400


@dataclass(frozen=True)
class CacheOptions:
    unused_days: float | None = None
    max_gb: float | None = None
    downloads: bool = False

    def __post_init__(self) -> None:
        require(
            min(self.unused_days or 0, self.max_gb or 0) >= 0, "task.unused_days and task.max_gb cannot be negative."
        )


def cache(config: Config) -> None:
    options, store = task_options(CacheOptions, config), Cache(config["cache_dir"])
    if options.unused_days is not None or options.max_gb is not None:
        removed = _prune(store, options)
        say(f"Removed {count(len(removed), 'entry')}, {sum(item.size for item in removed) / 1e9:.2f} GB.")
    items = store.items()
    say(str(store.folder), "bold")
    kinds = dict.fromkeys(item.kind for item in items)
    rows = [_row(kind, [item for item in items if item.kind == kind]) for kind in sorted(kinds)]
    Table(["Kind", "Entries", "GB", "Longest unused (days)"], rows, total=_row("All", items)).show()


def _row(name: str, items: list[Item]) -> list[str]:
    unused_s = max((time.time() - item.used for item in items), default=0)
    return [name, f"{len(items):,}", f"{sum(item.size for item in items) / 1e9:.2f}", f"{unused_s / _DAY_S:.0f}"]


def _prune(store: Cache, options: CacheOptions) -> list[Item]:
    items = store.items()
    size, removed = sum(item.size for item in items), []
    for item in (item for item in items if options.downloads or item.kind != "downloads"):
        old = options.unused_days is not None and time.time() - item.used >= options.unused_days * _DAY_S
        if (old or (options.max_gb is not None and size > options.max_gb * 1e9)) and store.remove(item):
            size -= item.size
            removed.append(item)
    return removed
