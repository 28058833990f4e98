"""Any scikit-learn classifier as a model."""

from typing import Any

import numpy as np
from sklearn.base import clone

from harlab._support.threads import thread_count
from harlab.errors import HarlabError
from harlab.features.examples import Examples
from harlab.models.contract import OnePassModel, log_of


class Estimator(OnePassModel):
    """Fits a seeded copy of ``estimator`` on each fold.

    Args:
        votes_only: Use ``predict`` alone, for an estimator whose scores disagree with it.
    """

    def __init__(self, estimator: Any, votes_only: bool = False) -> None:
        super().__init__()
        self.estimator = estimator
        self.votes_only = votes_only

    def learn(self, train: Examples) -> None:
        self.estimator_ = fit_estimator(self.estimator, train.x, train.y, self.signature.seed)

    def scores(self, x: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        return class_scores(self.estimator_, x, self.votes_only)


def fit_estimator(estimator: Any, x: np.ndarray, y: np.ndarray, seed: int) -> Any:
    """A fitted, seeded copy. It predicts in one thread, because threads add up votes in a varying order."""
    fitted = clone(estimator)
    _set_all(fitted, random_state=seed, n_jobs=thread_count())
    try:
        fitted.fit(x, y)
        class_scores(fitted, x[:1])  # some estimators check their settings only now
    except (ValueError, np.linalg.LinAlgError) as error:
        reason = str(error).strip().splitlines()[0].rstrip(".")
        raise HarlabError(
            f"{type(fitted).__name__} cannot learn from this fold: {reason}. Check the `model` settings, or add data."
        ) from None
    _set_all(fitted, n_jobs=None)
    return fitted


def _set_all(estimator: Any, **values: Any) -> None:
    names = {path: path.rpartition("__")[2] for path in estimator.get_params()}
    estimator.set_params(**{path: values[name] for path, name in names.items() if name in values})


def class_scores(estimator: Any, x: np.ndarray, votes_only: bool = False) -> np.ndarray:
    if hasattr(estimator, "predict_proba") and not votes_only:
        return log_of(estimator.predict_proba(x))
    if hasattr(estimator, "decision_function") and not votes_only:
        margins = estimator.decision_function(x)
        return margins if margins.ndim == 2 else np.c_[-margins, margins]
    return log_of(estimator.predict(x)[:, None] == estimator.classes_)
