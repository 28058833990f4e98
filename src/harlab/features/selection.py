"""Kolmogorov–Smirnov selection and SMOTE, as Chen and Shen 2017 use them."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.stats import ks_2samp

from harlab.errors import warn
from harlab.features.examples import Examples
from harlab.features.steps import Step

_FALLBACK_FEATURES = 5


@dataclass
class KsSelection(Step):
    """Keeps the features whose distributions differ, at level ``alpha``, between every two classes.

    If none does, the paper keeps those with the least p-values; here, the five whose largest is least.
    """

    alpha: float

    def fit(self, train: Examples) -> None:
        members = [train.x[train.y == label].astype(float) for label in range(len(train.classes))]
        with np.errstate(divide="ignore", invalid="ignore"):
            tests = [ks_2samp(a, b, method="asymp").pvalue for a, b in combinations(members, 2)]
        self.p_values_ = np.nan_to_num(tests, nan=1).reshape(-1, len(train.names))
        self.names_ = np.array(train.names)
        worst = self.p_values_.max(axis=0, initial=0)
        self.kept_ = np.flatnonzero(worst < self.alpha)
        if not len(self.kept_):
            warn(f"No feature separates all classes at α = {self.alpha:g}, so the {_FALLBACK_FEATURES} best were kept.")
            self.kept_ = np.sort(np.argsort(worst, kind="stable")[:_FALLBACK_FEATURES])

    def transform(self, examples: Examples) -> Examples:
        return examples.with_values(examples.x.take(self.kept_, axis=1), self.names_[self.kept_].tolist())


def oversample(train: Examples, factor: float, k: int, seed: int) -> Examples:
    """Grow the smallest class ``factor`` times with SMOTE. If it has ``k`` examples or fewer, ``k`` shrinks."""
    from imblearn.over_sampling import SMOTE

    sizes = np.bincount(train.y)
    smallest, n = int(sizes.argmin()), int(sizes.min())
    if n <= k:
        rule = "it was not oversampled" if n == 1 else f"SMOTE used {n - 1} of them, not {k}, as neighbours"
        warn(f"A fold has only {n} training examples of {train.classes[smallest]}, so {rule}.")
    if n == 1 or len(sizes) == 1:
        return train
    smote = SMOTE(sampling_strategy={smallest: round(factor * n)}, k_neighbors=min(k, n - 1), random_state=seed)
    x, _ = smote.fit_resample(train.x, train.y)
    stand_ins = np.resize(np.flatnonzero(train.y == smallest), len(x) - len(train))  # give the new rows their label
    return Examples(train.segments.take(np.append(np.arange(len(train)), stand_ins)), x, train.names)
