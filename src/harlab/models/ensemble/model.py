"""The recommended recogniser: linear models and extra trees, weighted on held-out subjects.

The members are a shrinkage discriminant on the designed features, another on all features, a ridge regression
on all features, and extra trees on the designed ones.

Each member is trained without one third of the training subjects in turn, and scores that third. The weights
that give those scores the least log-loss combine the members and calibrate the confidence at once. The
linear members are then fitted to everyone; the three forests vote together.
"""

from functools import reduce

import numpy as np
import polars as pl
import torch
from sklearn.ensemble import ExtraTreesClassifier
from torch import Tensor

from harlab.errors import require, warn
from harlab.features.examples import Examples
from harlab.models.contract import OnePassModel
from harlab.models.ensemble.linear import Moments
from harlab.models.ensemble.stacking import stacking_weights
from harlab.models.estimator import fit_estimator

_PARTS = 3
_MOST_SAMPLED, _FEWEST_SAMPLED = 30_000, 100


class Ensemble(OnePassModel):
    """The weighted sum of its members' scores.

    Args:
        shrinkage: Of the covariance towards its diagonal.
        penalty: Of the ridge regression, for each example.
        trees: For each third. 0 leaves them out.
    """

    embedding_radius = 0.5

    def __init__(self, shrinkage: float = 0.2, penalty: float = 0.1, trees: int = 15) -> None:
        super().__init__()
        require(
            0.01 <= shrinkage <= 1 and penalty >= 0.001 and trees >= 0,
            "model.shrinkage must be from 0.01 to 1, model.penalty from 0.001 and model.trees from 0.",
        )
        self.shrinkage = shrinkage
        self.penalty = penalty
        self.trees = trees

    def build(self) -> None:
        names = self.signature.feature_names
        self.n_designed = sum(not name.startswith("kernel") for name in names) or len(names)

    def _discriminants(self, moments: Moments) -> list[np.ndarray]:
        widths = sorted({self.n_designed, len(moments.products)})
        return [*(moments.discriminant(width, self.shrinkage) for width in widths), moments.ridge(self.penalty)]

    def _members(
        self, x: np.ndarray, discriminants: list[np.ndarray], forests: list[ExtraTreesClassifier]
    ) -> np.ndarray:
        """``(members, n, classes)``."""
        scores = [x[:, : len(weights) - 1] @ weights[:-1] + weights[-1] for weights in discriminants]
        votes = np.full((len(x), self.n_classes), 0.01)
        for forest in forests:
            votes[:, forest.classes_] += forest.predict_proba(x[:, : self.n_designed]) / len(forests)
        return np.array([*scores, np.log(votes)], float)

    def _forests(self, x: np.ndarray, y: np.ndarray) -> list[ExtraTreesClassifier]:
        forest = ExtraTreesClassifier(self.trees, min_samples_leaf=2)
        seed = self.signature.seed + len(self.forests_)
        return [fit_estimator(forest, x, y, seed)] if self.trees else []

    def learn(self, train: Examples) -> None:
        part = self._parts(train)
        numbers = np.unique(part)
        require(len(numbers) > 1, "model=ensemble needs two training subjects, or two segments of a class. Add data.")
        moments = [Moments.of_rows(train.x, train.y, np.flatnonzero(part == k), self.n_classes) for k in numbers]
        total = reduce(Moments.plus, moments)
        rows = self._sample(train.y, part)
        x, y = (train.x, train.y) if len(rows) == len(train) else (train.x[rows], train.y[rows])
        thirds = [part[rows] == k for k in numbers]
        self.discriminants_ = self._discriminants(total)
        self.forests_: list[ExtraTreesClassifier] = []
        scores = np.empty((len(self.discriminants_) + 1, len(x), self.n_classes))
        known = np.empty((len(x), self.n_classes), bool)
        for third, own in zip(thirds, moments, strict=True):
            rest = total.without(own)
            forests = self._forests(x[~third, : self.n_designed], y[~third])
            self.forests_ += forests
            scores[:, third] = self._members(x[third], self._discriminants(rest), forests)
            known[third] = rest.counts > 0
        usable = known[np.arange(len(y)), y]  # a class that only the held-out subjects have tells nothing
        self.weights_ = stacking_weights(scores[:, usable], y[usable], known[usable])

    def _sample(self, y: np.ndarray, part: np.ndarray) -> np.ndarray:
        """The rows for the trees and the weights. Each class of each third keeps its share, and some at least."""
        if len(y) <= _MOST_SAMPLED:
            return np.arange(len(y))
        warn(
            f"The ensemble's trees and weights learn from a sample of about {_MOST_SAMPLED:,} training segments. "
            "Its linear members use all of them."
        )
        rng = np.random.default_rng(self.signature.seed)
        strata = [np.flatnonzero(y * _PARTS + part == k) for k in np.unique(y * _PARTS + part)]
        drawn = [rng.permutation(rows)[: max(_FEWEST_SAMPLED, len(rows) * _MOST_SAMPLED // len(y))] for rows in strata]
        return np.sort(np.concatenate(drawn))

    def _parts(self, train: Examples) -> np.ndarray:
        subjects, subject = np.unique(train.subjects, return_inverse=True)
        if len(subjects) > 1:
            return (np.random.default_rng(self.signature.seed).permutation(len(subjects)) % _PARTS)[subject]
        warn("With one training subject, confidences are calibrated on that person, and are too high for others.")
        rows = train.segments.table.select(pl.col("row").rank("dense").over("label")).to_series().to_numpy()
        return rows * _PARTS // (rows.max() + 1)

    def scores_and_embedding(self, x: Tensor, lengths: Tensor | None) -> tuple[Tensor, Tensor]:
        return self(x, torch.ones(len(x))), x

    def scores(self, x: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        return np.tensordot(self.weights_, self._members(x, self.discriminants_, self.forests_), 1)
