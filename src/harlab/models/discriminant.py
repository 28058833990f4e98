"""A second opinion on a trained network's embedding, from a linear discriminant.

Gradient descent stops refining a head once the training people are told apart. A discriminant goes on to use how
each class varies, and discounts those directions. That pays most where the embedding is wide, as with several units.
"""

import numpy as np

from harlab.models.ensemble.linear import Moments

_SHRINKAGE = 0.2


def fit_discriminant(embedding: np.ndarray, y: np.ndarray, head_scores: np.ndarray) -> np.ndarray:
    """A row of weights for each column of ``embedding``, then one of intercepts.

    The weights are scaled so that the best class usually leads by as much as it does in ``head_scores``.
    """
    mean, spread = embedding.mean(axis=0), embedding.std(axis=0) + 1e-3
    standard = (embedding - mean) / spread
    weights = Moments.of(standard, y, head_scores.shape[1]).discriminant(standard.shape[1], _SHRINKAGE)
    weights -= weights.mean(axis=1, keepdims=True)
    weights *= _usual_lead(head_scores) / max(_usual_lead(standard @ weights[:-1] + weights[-1]), 1e-6)
    slopes = weights[:-1] / spread[:, None]
    return np.vstack([slopes, weights[-1] - mean @ slopes]).astype(np.float32)


def _usual_lead(scores: np.ndarray) -> float:
    second, best = np.sort(scores, axis=1)[:, -2:].T
    return float(np.median(best - second))
