"""What each of a person's windows probably is, from the model's opinion of them all and from any labels.

Windows of one bout, and windows that look alike, pool their evidence over a graph (Zhu, Ghahramani and Lafferty 2003).
Nothing assumes which activities the person does, or how much of each.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import softmax

from harlab.segments.batch import UNLABELLED

_NEIGHBOURS = 5
# The weights in the graph. A window's own probabilities count 1.
_LABEL, _SAME_BOUT, _LIKE_A_LABELLED, _ALIKE = 1000.0, 1000.0, 3.0, 0.3
_EVEN_ODDS = 10.0  # at these odds of being one bout, a window counts as much for the next as that does for itself
_FLOOR_IN_TIME, _FLOOR_IN_GRAPH = 1e-3, 1e-2  # they bound what one window can say against a class
_SHARPNESS = 1.5  # a pooled opinion is surer than the mean of its parts
_ROUNDS = 8


def beliefs(probabilities: np.ndarray, likeness: np.ndarray, follows: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """``(n, classes)`` probabilities. A labelled window has its label.

    Args:
        likeness: ``(n, n)``, higher for windows that are more alike.
        follows: ``(n,)``, whether a window is the next in time after the one before it.
        labels: ``(n,)`` classes, or ``UNLABELLED``.
    """
    n, n_classes = probabilities.shape
    labelled = labels != UNLABELLED
    own = probabilities.astype(float)
    own[labelled] = np.eye(n_classes)[labels[labelled]]
    if labelled.all() or n == 1:
        return own
    same = same_bout(probabilities, follows)
    in_time = np.minimum((same / np.maximum(1 - same, 1e-9) / _EVEN_ODDS) ** 2, _SAME_BOUT)
    everyone = np.arange(n)
    nearest = _nearest(likeness, everyone, everyone)
    links = sparse.diags_array(in_time, offsets=1, shape=(n, n)) + _ALIKE / 2 * nearest.multiply(nearest.T)
    if labelled.any():
        # A label tells a class only from those that have labels too. It would draw in the others' windows.
        coverage = len(np.unique(labels[labelled])) / n_classes
        links += _LIKE_A_LABELLED * coverage**3 * _like_a_labelled(likeness, labels)
    evidence = pooled(np.log(own + _FLOOR_IN_GRAPH), np.where(labelled, _LABEL, 1.0), links + links.T)
    return np.where(labelled[:, None], own, softmax(_SHARPNESS * evidence, axis=1))


def pooled(values: np.ndarray, weights: np.ndarray, links: sparse.sparray) -> np.ndarray:
    """The rows f that minimise Σ weights[i] |f[i] − values[i]|² + Σ links[i, j] |f[i] − f[j]|² over pairs."""
    system = sparse.csc_array(sparse.diags_array(weights + links.sum(axis=1)) - links)
    return splu(system, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}).solve(weights[:, None] * values)


def _nearest(likeness: np.ndarray, rows: np.ndarray, among: np.ndarray) -> sparse.csr_array:
    """Ones from each of the rows to the others that are most like it."""
    others = np.where(rows[:, None] == among, -np.inf, likeness[np.ix_(rows, among)])
    k = min(_NEIGHBOURS, len(among), len(likeness) - 1)
    chosen = among[np.argpartition(-others, k - 1, axis=1)[:, :k]]
    return sparse.csr_array((np.ones(chosen.size), (rows.repeat(k), chosen.ravel())), shape=likeness.shape)


def _like_a_labelled(likeness: np.ndarray, labels: np.ndarray) -> sparse.csr_array:
    """Ones from each labelled window to the nearest unlabelled ones, unless its own label has enough that are nearer.

    An activity that is labelled throughout would otherwise claim the windows of another.
    """
    labelled = np.flatnonzero(labels != UNLABELLED)
    least = np.full(len(labels), -np.inf)
    for label in np.unique(labels[labelled]):
        if (own := labels == label).sum() > _NEIGHBOURS:
            least[own] = np.sort(likeness[np.ix_(own, own)], axis=1)[:, -1 - _NEIGHBOURS]
    rows, columns = _nearest(likeness, labelled, np.flatnonzero(labels == UNLABELLED)).nonzero()
    near = likeness[rows, columns] >= least[rows]
    return sparse.csr_array((np.ones(near.sum()), (rows[near], columns[near])), shape=likeness.shape)


def same_bout(probabilities: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """For each window but the first, the probability that it continues the bout of the one before.

    A hidden Markov model gives it. How long this person's bouts last, and their mix of classes, are estimated with
    it by expectation–maximisation, so a recording of brief bouts is not smoothed like one of long ones.
    """
    evidence, linked = probabilities.astype(float) + _FLOOR_IN_TIME, follows[1:]
    stay, mix = 0.9, np.full(evidence.shape[1], 1 / evidence.shape[1])
    same = np.zeros(len(linked))
    for _ in range(_ROUNDS if linked.any() else 0):
        classes, same = forward_backward(evidence, stay * linked, mix)
        stay = (same.sum() + 1) / (linked.sum() + 2)
        bouts = np.append(1, 1 - same) @ classes + 1
        mix = bouts / bouts.sum()
    return same


def forward_backward(evidence: np.ndarray, stay: np.ndarray, mix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The posterior of each window's class, and of each step's being within a bout.

    At step ``i`` the bout goes on with the probability ``stay[i]``. Otherwise a new one draws its class from ``mix``.
    """
    forward, backward, same = np.empty_like(evidence), np.ones_like(evidence), np.empty(len(stay))
    expected = mix
    for i, chance in enumerate([*stay, 0.0]):
        joint = expected * evidence[i]
        forward[i] = joint / joint.sum()
        expected = chance * forward[i] + (1 - chance) * mix
    for i in reversed(range(len(stay))):
        later = evidence[i + 1] * backward[i + 1]
        going_on, anew = stay[i] * later, (1 - stay[i]) * (mix @ later)
        total = (within := forward[i] @ going_on) + anew
        backward[i], same[i] = (going_on + anew) / total, within / total
    posterior = forward * backward
    return posterior / posterior.sum(axis=1, keepdims=True), same
