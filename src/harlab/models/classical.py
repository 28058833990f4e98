"""The classifiers of Barshan and Yüksek 2014 that scikit-learn lacks, in its interface."""

from typing import Self

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.mixture import GaussianMixture
from sklearn.naive_bayes import GaussianNB
from sklearn.tree import DecisionTreeClassifier

from harlab.distances.dtw import nearest_dtw


class _Scoring(ClassifierMixin, BaseEstimator):
    def predict(self, x: np.ndarray) -> np.ndarray:
        return self.classes_[self.decision_function(x).argmax(axis=1)]


class GaussianMixtures(_Scoring):
    """A mixture for each class. A small class gets fewer components, and a ridge keeps covariances regular."""

    def __init__(self, n_components: int = 1, random_state: int | None = None) -> None:
        self.n_components = n_components
        self.random_state = random_state

    def fit(self, x: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, sizes = np.unique(y, return_counts=True)
        self.log_priors_ = np.log(sizes / len(y))
        self.mixtures_ = []
        ridge = 1e-4 * float(x.var(axis=0).mean()) + 1e-12
        for label, size in zip(self.classes_, sizes, strict=True):
            mixture = GaussianMixture(min(self.n_components, size), reg_covar=ridge, random_state=self.random_state)
            self.mixtures_.append(mixture.fit(x[y == label].astype(float).repeat(1 + (size == 1), axis=0)))
        return self

    def decision_function(self, x: np.ndarray) -> np.ndarray:
        log_densities = np.column_stack([mixture.score_samples(x.astype(float)) for mixture in self.mixtures_])
        return log_densities + self.log_priors_


class Dissimilarities(_Scoring):
    """A linear discriminant on the distances to training prototypes, which are drawn at random."""

    def __init__(self, n_prototypes: int = 200, random_state: int | None = None) -> None:
        self.n_prototypes = n_prototypes
        self.random_state = random_state

    def fit(self, x: np.ndarray, y: np.ndarray) -> Self:
        chosen = np.random.default_rng(self.random_state).permutation(len(x))[: min(self.n_prototypes, len(x) // 2)]
        self.prototypes_ = x[chosen]
        self.discriminant_ = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=1e-4)
        self.discriminant_.fit(cdist(x, self.prototypes_), y)
        self.classes_ = self.discriminant_.classes_
        return self

    def decision_function(self, x: np.ndarray) -> np.ndarray:
        return self.discriminant_.predict_log_proba(cdist(x, self.prototypes_))


class NaiveBayesTree(_Scoring):
    """Naive Bayes in each leaf of an entropy tree.

    WEKA's tree chooses splits by the cross-validated accuracy of its leaves. This one splits by entropy until
    a leaf would hold under ``min_leaf_share`` of the examples, which is far quicker.
    """

    def __init__(self, min_leaf_share: float = 0.05, random_state: int | None = None) -> None:
        self.min_leaf_share = min_leaf_share
        self.random_state = random_state

    def fit(self, x: np.ndarray, y: np.ndarray) -> Self:
        smallest = max(30, round(self.min_leaf_share * len(x)))
        self.tree_ = DecisionTreeClassifier(
            criterion="entropy", min_samples_leaf=smallest, random_state=self.random_state
        )
        leaf = self.tree_.fit(x, y).apply(x)
        self.classes_ = self.tree_.classes_
        self.leaves_ = np.unique(leaf)
        self.models_ = [GaussianNB(var_smoothing=1e-3).fit(x[leaf == one], y[leaf == one]) for one in self.leaves_]
        return self

    def decision_function(self, x: np.ndarray) -> np.ndarray:
        scores = np.full((len(x), len(self.classes_)), -np.inf)
        leaf = self.tree_.apply(x)
        for one, model in zip(self.leaves_, self.models_, strict=True):
            if len(rows := np.flatnonzero(leaf == one)):
                columns = np.searchsorted(self.classes_, model.classes_)
                scores[np.ix_(rows, columns)] = np.nan_to_num(model.predict_log_proba(x[rows]))
        return scores


class WarpedNeighbour(ClassifierMixin, BaseEstimator):
    """The nearest neighbour under DTW, with each feature vector read as a sequence."""

    def fit(self, x: np.ndarray, y: np.ndarray) -> Self:
        self.vectors_ = x
        self.labels_ = y
        self.classes_ = np.unique(y)
        return self

    def predict(self, x: np.ndarray) -> np.ndarray:
        return self.labels_[nearest_dtw(x[:, None], self.vectors_[:, None])[0][:, 0]]
