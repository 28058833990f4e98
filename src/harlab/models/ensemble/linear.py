"""Linear classifiers from sums over their examples, so that leaving some out costs no second pass."""

from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from harlab._support import spill
from harlab.errors import HarlabError

_VARIANCE_FLOOR = 1e-3  # of standardised features


class Moments(NamedTuple):
    """All that a linear discriminant needs of some examples. The moments of disjoint sets add up."""

    products: np.ndarray
    sums: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray, n_classes: int) -> "Moments":
        members = np.eye(n_classes, dtype=x.dtype)[y]
        return cls(x.T @ x, members.T @ x, members.sum(axis=0))

    @classmethod
    def of_rows(cls, x: np.ndarray, y: np.ndarray, rows: np.ndarray, n_classes: int) -> "Moments":
        """Piece by piece. Many pieces are summed in double precision, since a covariance is a small difference."""
        parts = spill.pieces(len(rows), x[:1].nbytes)
        each = (cls.of(x[rows[part]], y[rows[part]], n_classes) for part in parts)
        first = next(each)
        return first if len(parts) == 1 else reduce(cls.plus, each, cls(*(sums.astype(float) for sums in first)))

    def plus(self, other: "Moments") -> "Moments":
        return Moments(*(own + part for own, part in zip(self, other, strict=True)))

    def without(self, other: "Moments") -> "Moments":
        return Moments(*(own - part for own, part in zip(self, other, strict=True)))

    def discriminant(self, width: int, shrinkage: float) -> np.ndarray:
        """For the first ``width`` features: a row of weights for each, then one of intercepts. Priors are equal."""
        sums = self.sums[:, :width]
        means = sums / np.maximum(self.counts, 1)[:, None]
        within = self.products[:width, :width] - means.T @ sums
        within /= self.counts.sum()
        variances = within.diagonal() + shrinkage * _VARIANCE_FLOOR
        within *= 1 - shrinkage
        np.fill_diagonal(within, variances)
        weights = _solve(within, means.T)
        return np.vstack([weights, -0.5 * (means.T * weights).sum(axis=0)])

    def ridge(self, penalty: float) -> np.ndarray:
        """Ridge regression of each class's indicator, laid out in the same way."""
        n = self.counts.sum()
        mean, shares = self.sums.sum(axis=0) / n, self.counts / n
        covariance = self.products / n
        covariance -= mean[:, None] * mean
        np.fill_diagonal(covariance, covariance.diagonal() + penalty)
        weights = _solve(covariance, self.sums.T / n - mean[:, None] * shares)
        return np.vstack([weights, shares - mean @ weights])


def _solve(positive: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Overwrites the matrix."""
    try:
        factor = cho_factor(positive.T, overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError:
        raise HarlabError(
            "The features' covariance cannot be inverted. "
            "Set features.scaling=standard, or raise model.shrinkage and model.penalty."
        ) from None
    return cho_solve(factor, targets, check_finite=False)
