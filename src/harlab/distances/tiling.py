"""Dividing pairs into tiles of bounded memory and time, and sharing them between threads."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from harlab._support.console import progress
from harlab._support.threads import in_threads, thread_count
from harlab.distances.inputs import Group
from harlab.distances.lanes import pack, pack_shared
from harlab.distances.simd import LANES

_MOST_WORK = 40_000_000  # in vector operations: a few hundredths of a second
_LEAST_WORK = 1_000_000  # below this, a thread costs more than it saves
_MOST_VALUES = 400_000  # Larger buffers are mapped anew for each tile, and the page faults cost more than packing.
_CELL_WORK = 6  # of the recurrence, in channels' worth
_PACKING_WORK = 16  # for one sample of all lanes


class Tile(NamedTuple):
    """The arguments of a kernel. Lane ``l`` of its result ``k`` is for ``x[i[k, l]]`` and ``y[j[k, l]]``.

    ``used`` is false for spare lanes. ``x_rows`` and ``y_rows`` are the series that were packed.
    """

    xs: np.ndarray
    ys: np.ndarray
    pairs: np.ndarray
    i: np.ndarray
    j: np.ndarray
    used: np.ndarray
    x_rows: np.ndarray
    y_rows: np.ndarray


Plan = list[Callable[[], Tile]]  # Tiles are packed by the thread that runs them.
Kernel = Callable[[Tile], np.ndarray]
Result = TypeVar("Result")


def _block_work(x: np.ndarray, y: np.ndarray) -> int:
    return x.shape[2] * y.shape[2] * (x.shape[1] + _CELL_WORK)


def _blocks_per_tile(x: np.ndarray, y: np.ndarray, n_blocks: int) -> int:
    work = _block_work(x, y)
    return max(1, min(_MOST_WORK, max(_LEAST_WORK, n_blocks * work // (2 * thread_count()))) // work)


def _blocks_that_fit(series: np.ndarray) -> int:
    return max(1, _MOST_VALUES // (series[0].size * LANES))


def _in_lanes(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    places = np.arange(-(-len(rows) // LANES) * LANES).reshape(-1, LANES)
    return rows[np.minimum(places, len(rows) - 1)], places < len(rows)


def listed_pairs(x: np.ndarray, y: np.ndarray, i: np.ndarray, j: np.ndarray) -> Plan:
    """``x[i[k]]`` with ``y[j[k]]``: each lane has its own x."""

    def tile(i: np.ndarray, j: np.ndarray) -> Tile:
        (lanes_i, used), (lanes_j, _) = _in_lanes(i), _in_lanes(j)
        pairs = np.arange(len(used)).repeat(2).reshape(-1, 2)
        return Tile(pack(x, i), pack(y, j), pairs, lanes_i, lanes_j, used, i, j)

    size = LANES * min(_blocks_per_tile(x, y, -(-len(i) // LANES)), _blocks_that_fit(x), _blocks_that_fit(y))
    return [partial(tile, i[k : k + size], j[k : k + size]) for k in range(0, len(i), size)]


def crossed(x: np.ndarray, y: np.ndarray, upper: bool = False) -> Plan:
    """Every x with every y, or with ``upper`` at least those pairs where i ≤ j. The lanes share one x."""

    def tile(x_rows: np.ndarray, y_rows: np.ndarray) -> Tile:
        lanes_j, used = _in_lanes(y_rows)
        b, a = np.nonzero((x_rows <= lanes_j[:, -1:]) | (not upper))  # a block stays in cache while the xs pass
        i = x_rows[a].repeat(LANES).reshape(-1, LANES)
        return Tile(
            pack_shared(x[x_rows]), pack(y, y_rows), np.stack([a, b], axis=1), i, lanes_j[b], used[b], x_rows, y_rows
        )

    n_blocks = -(-len(y) // LANES)
    size = _blocks_per_tile(x, y, len(x) * n_blocks // (1 + upper))
    height = min(len(x), size, 128, LANES * _blocks_that_fit(x))
    width = LANES * min(max(1, size // height), _blocks_that_fit(y))
    rows, columns = np.arange(len(x)), np.arange(len(y))
    return [
        partial(tile, rows[i : i + height], columns[j : j + width])
        for j in range(0, len(y), width)
        for i in range(0, min(len(x), j + width) if upper else len(x), height)
    ]


def all_pairs(x: np.ndarray, y: np.ndarray, upper: bool = False) -> Plan:
    """Few series leave lanes empty when crossed. They are listed pair by pair if that outweighs the packing."""
    n, m = len(x), len(y)
    n_blocks = -(-m // LANES)
    n_pairs, n_crossed = (
        (n * (n + 1) // 2, sum(min(n, LANES * (b + 1)) for b in range(n_blocks))) if upper else (n * m, n * n_blocks)
    )
    work = _block_work(x, y)
    if -(-n_pairs // LANES) * (work + _PACKING_WORK * (x[0].size + y[0].size)) > 0.8 * n_crossed * work:
        return crossed(x, y, upper)
    i, j = np.triu_indices(n) if upper else np.divmod(np.arange(n * m), m)
    return listed_pairs(x, y, np.ascontiguousarray(i), np.ascontiguousarray(j))


def run(plan: Plan, work: Callable[[Tile], Result]) -> Iterator[tuple[Tile, Result]]:
    """Results in the plan's order, whatever the threads do, so that sums of them are repeatable."""
    with progress("Aligning", len(plan)) as advance:
        for done in in_threads(lambda make: (tile := make(), work(tile)), plan):
            yield done
            advance(1)


def paired(
    x: np.ndarray, y: np.ndarray, kernel: Kernel, i: np.ndarray | None = None, j: np.ndarray | None = None
) -> np.ndarray:
    """The kernel's value for ``x[i]`` and ``y[j]``, which by default go row by row."""
    rows = np.arange(len(x))
    plan = listed_pairs(x, y, rows if i is None else i, rows if j is None else j)
    return np.concatenate([values[tile.used] for tile, values in run(plan, kernel)])


def matrix(xs: list[Group], ys: list[Group], kernel_for: Callable[[np.ndarray, np.ndarray], Kernel]) -> np.ndarray:
    """All pairs of two grouped batches. If they are one batch, half is computed and mirrored."""
    out = np.empty((sum(len(group.rows) for group in xs), sum(len(group.rows) for group in ys)))
    for a, (x_rows, x) in enumerate(xs):
        for y_rows, y in ys[a:] if xs is ys else ys:
            for tile, values in run(all_pairs(x, y, upper=xs is ys and x is y), kernel_for(x, y)):
                kept = tile.used & (tile.i <= tile.j) if xs is ys and x is y else tile.used
                i, j = x_rows[tile.i[kept]], y_rows[tile.j[kept]]
                out[i, j] = values[kept]
                if xs is ys:
                    out[j, i] = values[kept]
    return out
