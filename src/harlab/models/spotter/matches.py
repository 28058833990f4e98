"""From steps to matches: how far each stretch is from each template, and which of the near ones to believe."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harlab._support.compiled import kernel
from harlab.distances import SubsequenceSearch

MOST_STRETCH = 2  # a match is at most this many times as long, or as short, as its template
_LEAST_ENERGY = 1e-9


def penalty_of(template: np.ndarray, stiffness: float) -> float:
    return stiffness * float(np.square(template).sum(axis=0).mean())


class Distances:
    """A match's DTW cost as a share of the squares of both sides: 0 for a copy, and about 1 for what is unrelated.

    So distances mean the same for a large movement and a small one, and a long one and a short one.

    Attributes:
        longest: The most steps in a match.
    """

    def __init__(self, templates: Sequence[np.ndarray], stiffness: float) -> None:
        self._search = SubsequenceSearch(templates, penalty=[penalty_of(one, stiffness) for one in templates])
        self._lengths = np.array([[one.shape[1]] for one in templates])
        self._energies = np.array([[np.square(one).sum() + _LEAST_ENERGY] for one in templates])
        self.longest = MOST_STRETCH * int(self._lengths.max())
        self._sums = np.zeros(self.longest + 1)  # of the squares, up to each of the latest steps
        self._seen = 0

    def push(self, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distance and the length of the best match that ends with each step, both ``(templates, steps)``."""
        costs, starts = self._search.push(steps)
        n = steps.shape[1]
        lengths = self._seen + np.arange(1, n + 1) - starts
        possible = (MOST_STRETCH * lengths >= self._lengths) & (lengths <= MOST_STRETCH * self._lengths)
        lengths = np.minimum(lengths, self.longest)
        squares = sum(np.square(row, dtype=float) for row in steps)
        sums = np.append(self._sums[:-1], np.cumsum(np.append(self._sums[-1], squares)))
        stops = self.longest + np.arange(1, n + 1)
        distances = costs / (self._energies + sums[stops] - sums[stops - lengths])
        self._sums, self._seen = sums[n:], self._seen + n
        return np.where(possible, distances, np.inf), lengths


class Found(NamedTuple):
    """A match, in steps. Its ``closeness`` is 1 for a copy of the template, and 0 at the threshold."""

    first: int
    stop: int
    template: int
    closeness: float


class Choice:
    """Chooses the matches that do not overlap and have the most merit together.

    A match's merit is its closeness × √(its template's length), so that a long movement is not taken for several
    short ones. Its own length does not count, or it would gain by reaching beyond the movement's ends.

    It decides at every ``tick``-th step of the stream, whenever those arrive. A match is final once it is among the
    best ``wait`` steps after its end.

    Attributes:
        settled: No later match begins before this step.
    """

    def __init__(self, sizes: Sequence[int], wait: int, tick: int) -> None:
        self._weights = np.sqrt(sizes)
        self._longest = MOST_STRETCH * max(sizes)
        self._wait = wait
        self._tick = tick
        self._closeness = np.empty((0, len(sizes)))  # from the settled step on
        self._lengths = np.empty((0, len(sizes)), np.int64)
        self._decided = self.settled = 0

    def push(self, closeness: np.ndarray, lengths: np.ndarray, ended: bool) -> list[Found]:
        """Take the next ``(templates, steps)`` of each, and give the matches that are now final."""
        self._closeness = np.ascontiguousarray(np.concatenate([self._closeness, closeness.T]))
        self._lengths = np.ascontiguousarray(np.concatenate([self._lengths, lengths.T]))
        seen = self.settled + len(self._closeness)
        found = []
        while (now := self._decided + self._tick) <= seen:
            found += self._decide(now, now - self._wait)
            self._settle(now - self._wait - self._longest)
            self._decided = now
        if ended:
            found += self._decide(seen, seen)
            self._settle(seen)
        return found

    def _decide(self, now: int, due: int) -> list[Found]:
        n = now - self.settled
        found = [
            Found(self.settled + first, self.settled + stop, template, self._closeness[stop - 1, template])
            for first, stop, template in _best_matches(self._closeness[:n], self._lengths[:n], self._weights)
            if self.settled + stop <= due
        ]
        if found:
            self._settle(found[-1].stop)
        return found

    def _settle(self, step: int) -> None:
        if (n := step - self.settled) > 0:
            self._closeness, self._lengths, self.settled = self._closeness[n:], self._lengths[n:], step


@kernel()
def _best_matches(closeness: np.ndarray, lengths: np.ndarray, weights: np.ndarray) -> list[tuple[int, int, int]]:
    """``(first, stop, template)`` of each, in order, by the recurrence of weighted interval scheduling."""
    n, n_templates = closeness.shape
    merits, last = np.zeros(n + 1), np.full(n + 1, -1)  # of the best choice up to each step, and what ends there
    for stop in range(1, n + 1):
        merits[stop] = merits[stop - 1]
        for template in range(n_templates):
            own, length = closeness[stop - 1, template], lengths[stop - 1, template]
            if own <= 0 or length > stop:
                continue
            merit = merits[stop - length] + own * weights[template]
            if merit > merits[stop]:
                merits[stop], last[stop] = merit, template
    found = []
    while n > 0:
        if last[n] < 0:
            n -= 1
        else:
            found.append((n - int(lengths[n - 1, last[n]]), n, int(last[n])))
            n = found[-1][0]
    return found[::-1]
