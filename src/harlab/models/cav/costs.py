"""From sequences of motions to a cost for each activity. All costs are logarithms; lower is better."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

_TINY = 1e-6  # keeps the logarithm of a zero difference finite, so that the sequence can still decide


def counts(sequence: np.ndarray, n_motions: int) -> np.ndarray:
    return np.bincount(sequence, minlength=n_motions)


def motion_weights(sequences: Sequence[np.ndarray], n_motions: int, stop_share: float) -> np.ndarray:
    """log(examples / examples with the motion), and zero for the most frequent ``stop_share`` of the motions."""
    table = np.array([counts(sequence, n_motions) for sequence in sequences])
    weights = np.log(len(table) / np.maximum(np.count_nonzero(table, axis=0), 1))
    weights[np.argsort(-table.sum(axis=0), kind="stable")[: int(stop_share * n_motions + 1e-9)]] = 0
    return weights


def histogram(sequence: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Log tf-idf: (1 + log count) · weight for each motion that occurs."""
    n = counts(sequence, len(weights))
    return np.where(n > 0, 1 + np.log(np.maximum(n, 1)), 0) * weights


class Chain:
    """The transition matrix of some sequences, held sparsely.

    An unseen transition gets its probability from ``smoothing`` imagined ones out of each motion, which lead
    where ``prior`` says.
    """

    def __init__(self, sequences: Sequence[np.ndarray], prior: np.ndarray, smoothing: float) -> None:
        self.prior = prior
        self.smoothing = smoothing
        n = len(prior)
        steps = np.concatenate([sequence[:-1] * n + sequence[1:] for sequence in sequences])
        self.steps, self.step_counts = np.unique(np.append(steps, n * n), return_counts=True)  # with a sentinel
        self.departures = counts(steps // n, n)
        self.visits = counts(np.concatenate(sequences), n)

    def transition(self, origin: np.ndarray, target: np.ndarray) -> np.ndarray:
        steps = origin * len(self.prior) + target
        place = np.searchsorted(self.steps, steps)
        seen = np.where(self.steps[place] == steps, self.step_counts[place], 0)
        return (seen + self.smoothing * self.prior[target]) / (self.departures[origin] + self.smoothing)

    def log_probability(self, sequence: np.ndarray) -> float:
        """Equation 3. The first motion's probability is its smoothed frequency."""
        first = (self.visits[sequence[0]] + self.smoothing * self.prior[sequence[0]]) / (
            self.visits.sum() + self.smoothing
        )
        return float(np.log(first) + np.log(self.transition(sequence[:-1], sequence[1:])).sum())


class PaperCost:
    """Equation 4, histDiff / seqProb, against each training example, averaged for each activity."""

    def __init__(
        self, sequences: Sequence[np.ndarray], labels: np.ndarray, weights: np.ndarray, smoothing: float
    ) -> None:
        uniform = np.full(len(weights), 1 / len(weights))
        self.labels, self.weights = labels, weights
        self.histograms = np.array([histogram(sequence, weights) for sequence in sequences])
        self.chains = [Chain([sequence], uniform, smoothing) for sequence in sequences]

    def __call__(self, sequence: np.ndarray, use_histogram: bool = True, use_transitions: bool = True) -> np.ndarray:
        difference = np.linalg.norm(self.histograms - histogram(sequence, self.weights), axis=1)
        log_probability = np.array([chain.log_probability(sequence) for chain in self.chains])
        costs = use_histogram * np.log(difference + _TINY) - use_transitions * log_probability
        members = [costs[self.labels == label] for label in range(self.labels.max() + 1)]
        return np.array([logsumexp(own) - np.log(len(own)) for own in members])


class PooledCost:
    """The same ratio against each activity as a whole, made independent of the recording's length.

    Histograms have unit length, and the log-probability is per step. An unseen transition falls back on how
    often the activity has its target.
    """

    _FOREIGN_SHARE = 0.05  # of that fallback is spread over all motions
    _SLACK = 0.25  # added to a difference, so that a near-exact histogram cannot outvote the order

    def __init__(
        self, sequences: Sequence[np.ndarray], labels: np.ndarray, weights: np.ndarray, smoothing: float
    ) -> None:
        self.weights = weights
        self.chains = []
        centres = []
        for label in range(labels.max() + 1):
            own = [sequences[row] for row in np.flatnonzero(labels == label)]
            visits = counts(np.concatenate(own), len(weights))
            prior = (1 - self._FOREIGN_SHARE) * visits / visits.sum() + self._FOREIGN_SHARE / len(weights)
            self.chains.append(Chain(own, prior, smoothing))
            centres.append(_unit(np.sum([_unit(histogram(sequence, weights)) for sequence in own], axis=0)))
        self.histograms = np.array(centres)

    def __call__(self, sequence: np.ndarray, use_histogram: bool = True, use_transitions: bool = True) -> np.ndarray:
        difference = np.linalg.norm(self.histograms - _unit(histogram(sequence, self.weights)), axis=1)
        per_step = np.array([chain.log_probability(sequence) for chain in self.chains]) / len(sequence)
        return use_histogram * np.log(difference + self._SLACK) - use_transitions * per_step


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / max(float(np.linalg.norm(vector)), _TINY)
