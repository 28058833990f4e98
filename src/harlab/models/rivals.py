"""Simple forms of the three methods that Younes, Jones and Martin 2018 compare CAV with.

They keep each method's idea and none of its refinements, so they are baselines, not reproductions.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.decomposition import LatentDirichletAllocation
from sklearn.ensemble import AdaBoostClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.tree import DecisionTreeClassifier

from harlab.distances.sax import sax
from harlab.errors import require
from harlab.features.examples import Examples
from harlab.models.cav.dictionary import cluster, nearest
from harlab.models.estimator import class_scores, fit_estimator
from harlab.models.whole import WholeRecordingModel


class _Described(WholeRecordingModel):
    """One vector for each recording, and a classifier of those vectors."""

    classifier: Any

    def prepare(self, bodies: list[np.ndarray]) -> None:
        """Learn whatever :meth:`describe` needs."""

    def describe(self, body: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def learn(self, train: Examples) -> None:
        labels, bodies = zip(*self.training_bodies(train), strict=True)
        self.prepare(list(bodies))
        vectors = np.array([self.describe(body) for body in bodies])
        self.classifier_ = fit_estimator(self.classifier, vectors, np.array(labels), self.signature.seed)

    def score_one(self, body: np.ndarray) -> np.ndarray:
        return class_scores(self.classifier_, self.describe(body)[None])[0]

    def windows(self, body: np.ndarray, window_s: float) -> np.ndarray:
        """``(channels, windows, time)`` with half overlap. A short recording is padded with its last sample."""
        length = max(8, round(window_s * self.signature.rate_hz))
        padded = np.pad(body, ((0, 0), (0, max(0, length - body.shape[1]))), mode="edge")
        return sliding_window_view(padded, length, axis=1)[:, :: length // 2]


class SaxMotifs(_Described):
    """A bag of fixed-length SAX words for each channel, with a linear classifier (after Berlin's method)."""

    def __init__(self, window_s: float = 1.0, word_length: int = 3, alphabet: int = 5, **body: Any) -> None:
        super().__init__(**body)
        require(
            alphabet**word_length <= 10_000, "model.alphabet to the power of model.word_length must be at most 10,000."
        )
        self.window_s = window_s
        self.word_length = word_length
        self.alphabet = alphabet
        self.classifier = RidgeClassifier()

    def prepare(self, bodies: list[np.ndarray]) -> None:
        pooled = np.concatenate([body[:, ::8] for body in bodies], axis=1)
        self.centre_ = pooled.mean(axis=1, keepdims=True)
        self.spread_ = pooled.std(axis=1, keepdims=True) + 1e-6

    def describe(self, body: np.ndarray) -> np.ndarray:
        symbols = sax(
            self.windows((body - self.centre_) / self.spread_, self.window_s), self.word_length, self.alphabet
        )
        words = symbols @ self.alphabet ** np.arange(self.word_length)
        bags = [np.bincount(own, minlength=self.alphabet**self.word_length) for own in words]
        return np.sqrt(np.concatenate(bags) / words.shape[1])


class TopicModel(_Described):
    """Fixed windows become words by k-means, and recordings become mixtures of topics (after Peng's method)."""

    def __init__(self, window_s: float = 2.0, words: int = 128, topics: int = 32, **body: Any) -> None:
        super().__init__(**body)
        self.window_s = window_s
        self.words = words
        self.topics = topics
        self.classifier = LogisticRegression(C=10)

    def _statistics(self, body: np.ndarray) -> np.ndarray:
        windows = self.windows(body, self.window_s)
        return np.concatenate([windows.mean(axis=2), windows.std(axis=2)]).T

    def _bag(self, body: np.ndarray) -> np.ndarray:
        return np.bincount(nearest(self._statistics(body), self.vocabulary_)[0], minlength=len(self.vocabulary_))

    def prepare(self, bodies: list[np.ndarray]) -> None:
        seed = self.signature.seed
        self.vocabulary_ = cluster(np.concatenate([self._statistics(body) for body in bodies]), self.words, seed)
        bags = [self._bag(body) for body in bodies]
        self.topics_ = LatentDirichletAllocation(self.topics, random_state=seed).fit(bags)

    def describe(self, body: np.ndarray) -> np.ndarray:
        return np.sqrt(self.topics_.transform(self._bag(body)[None])[0])


class Boosting(_Described):
    """Boosted shallow trees on statistics of the whole recording (after Zinnen's method)."""

    def __init__(self, rounds: int = 100, depth: int = 3, **body: Any) -> None:
        super().__init__(**body)
        self.classifier = AdaBoostClassifier(
            DecisionTreeClassifier(max_depth=depth, max_features="sqrt"), n_estimators=rounds
        )

    def describe(self, body: np.ndarray) -> np.ndarray:
        speed = abs(np.diff(body, prepend=body[:, :1])).mean(axis=1)
        return np.concatenate([body.mean(axis=1), body.std(axis=1), speed, *np.quantile(body, [0.1, 0.5, 0.9], axis=1)])
