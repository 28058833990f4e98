"""The likeliest sequence of bouts, by Viterbi's algorithm.

Each class is a chain of states, one for each step of its shortest bout, and a bout can end only in the last. Beginning
one costs the logarithm of its class's usual length, and a share of its short length. The cost is the same whichever
class came before, so the order of the training bouts is not learned. It is paid at the beginning so that live, a brief
bout does not wait for the cost of the long one before it.
"""

import math
from dataclasses import dataclass

import numpy as np

from harlab._support.compiled import kernel
from harlab.decoding.decoder import Decoder, Decoding
from harlab.errors import require

_OFFLINE_LAG_S = 60.0  # paths have long met by then
_LEAST_PROBABILITY = 1e-3  # so that one confident step cannot outweigh many
_IMPOSSIBLE = -1e9
_LONGEST_S = 20.0  # long bouts in training must not hide short ones in use


@dataclass
class Viterbi(Decoder):
    """Weighs the evidence for a change of class against its cost.

    Attributes:
        evidence_s: This much of the steps counts as one independent observation, since neighbours err together. More
            gives fewer bouts.
        shortest_share, shortest_s: A bout lasts at least that share of its class's short bouts in training, or else
            that long, whichever is less.
        lag_s: For a live model, how long it waits before it settles a step.
        doubt: A bout also costs this share of the seconds of its class's short bouts, times a unit of evidence. So a
            class that always lasted long is not believed on a moment's evidence.
    """

    evidence_s: float = 0.15
    shortest_share: float = 0.5
    shortest_s: float = 1.0
    lag_s: float = 1.0
    doubt: float = 0.2

    def __post_init__(self) -> None:
        require(0 < self.evidence_s < math.inf, f"decoder.evidence_s must be positive, not {self.evidence_s}.")
        require(
            all(0 <= own < math.inf for own in (self.shortest_s, self.lag_s, self.doubt))
            and 0 <= self.shortest_share <= 1,
            "decoder.shortest_s, lag_s and doubt must be from 0, and decoder.shortest_share from 0 to 1.",
        )

    def _chains(self, lengths: np.ndarray, step_s: float) -> tuple[np.ndarray, np.ndarray]:
        """For each class, the steps of its shortest bout, and the cost of beginning one."""
        shortest = np.maximum(np.minimum(self.shortest_share * lengths[:, 0], self.shortest_s) / step_s + 1e-6, 1)
        short_s, usual_s = np.minimum(lengths.T, _LONGEST_S)
        costs = np.log1p(usual_s / self.evidence_s) * self.evidence_s + self.doubt * short_s
        return shortest.astype(np.int64), costs / step_s

    def start(self, lengths: np.ndarray, step_s: float, live: bool) -> Decoding:
        lag = int((self.lag_s if live else _OFFLINE_LAG_S) / step_s + 1e-6)
        return _Trellis(*self._chains(lengths, step_s), lag, live)

    def graph(self, lengths: np.ndarray, step_s: float) -> tuple[np.ndarray, np.ndarray]:
        """Each state's class, and the score of a move from each state to each, for decoding elsewhere."""
        shortest, costs = self._chains(lengths, step_s)
        classes, lasts = np.repeat(np.arange(len(shortest)), shortest), np.cumsum(shortest) - 1
        moves = np.where(np.eye(len(classes), k=1, dtype=bool), 0.0, _IMPOSSIBLE)
        moves[np.ix_(lasts, lasts - shortest + 1)] = -costs
        moves[lasts, lasts] = 0.0
        return classes, moves


class _Trellis:
    """Settles steps by the best path once ``lag`` more have come: live one at a time, and else in blocks.

    Live, two paths may take turns in the lead, which would give a row of brief bouts. So another class takes over only
    when it leads by half the lesser of the two classes' costs. A larger margin would make the ends of bouts late.
    """

    def __init__(self, shortest: np.ndarray, costs: np.ndarray, lag: int, live: bool) -> None:
        block = 1 if live else lag + 1
        self.lag = lag + block - 1
        self._block = block
        self._margins = costs / 2 * live
        self._costs = costs
        self._classes = np.repeat(np.arange(len(shortest)), shortest)
        self._lasts = np.cumsum(shortest) - 1
        self._scores = np.zeros(len(self._classes))  # a stretch may begin anywhere in a bout
        self._earlier = np.zeros((lag + block, len(self._classes)), np.int64)  # a ring of each state's predecessors
        self._counts = np.array([0, 0, -1])  # the steps taken, the steps settled, and the last settled class

    def push(self, probabilities: np.ndarray, ended: bool) -> np.ndarray:
        evidence = np.log(probabilities.astype(float) + _LEAST_PROBABILITY)
        state = self._scores, self._earlier, self._counts
        return _decode(evidence, ended, self._classes, self._lasts, self._costs, self._margins, self._block, *state)


@kernel()
def _decode(
    evidence: np.ndarray,
    ended: bool,
    classes: np.ndarray,
    lasts: np.ndarray,
    costs: np.ndarray,
    margins: np.ndarray,
    block: int,
    scores: np.ndarray,
    earlier: np.ndarray,
    counts: np.ndarray,
) -> np.ndarray:
    first_settled = counts[1]
    labels = np.empty(counts[0] + len(evidence) - first_settled, np.int64)
    for step in evidence:
        _advance(step, classes, lasts, costs, scores, earlier[counts[0] % len(earlier)])
        counts[0] += 1
        if counts[0] - counts[1] == len(earlier):
            _settle(block, margins, classes, scores, earlier, counts, labels[counts[1] - first_settled :])
    if ended and counts[0] > counts[1]:
        rest = labels[counts[1] - first_settled :]
        _settle(len(rest), margins, classes, scores, earlier, counts, rest)
    return labels[: counts[1] - first_settled]


@kernel()
def _advance(
    step: np.ndarray, classes: np.ndarray, lasts: np.ndarray, costs: np.ndarray, scores: np.ndarray, earlier: np.ndarray
) -> None:
    leaving = scores[lasts]
    best = leaving.argmax()
    for state in range(len(scores) - 1, -1, -1):
        own = classes[state]
        if state and classes[state - 1] == own:
            source, score = state - 1, scores[state - 1]
        else:
            source, score = lasts[best], leaving[best] - costs[own]
        if state == lasts[own] and scores[state] >= score:
            source, score = state, scores[state]
        earlier[state], scores[state] = source, score + step[own]
    scores -= scores.max()


@kernel()
def _settle(
    n: int,
    margins: np.ndarray,
    classes: np.ndarray,
    scores: np.ndarray,
    earlier: np.ndarray,
    counts: np.ndarray,
    labels: np.ndarray,
) -> None:
    """Give the ``n`` oldest open steps their classes on the best path. One that changes the class loses a margin."""
    if counts[1] and margins.any():
        oldest = np.arange(len(scores))
        for step in range(counts[0] - 1, counts[1], -1):
            oldest = earlier[step % len(earlier)][oldest]
        own = classes[oldest]
        scores = scores - np.minimum(margins[own], margins[counts[2]]) * (own != counts[2])
    state = scores.argmax()
    for step in range(counts[0] - 1, counts[1] - 1, -1):
        if step < counts[1] + n:
            labels[step - counts[1]] = classes[state]
        state = earlier[step % len(earlier), state]
    counts[1] += n
    counts[2] = labels[n - 1]
