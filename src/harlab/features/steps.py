"""Steps that are fitted on a fold's training part: compression, scaling and PCA."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.linalg import eigh

from harlab._support import spill
from harlab.errors import warn
from harlab.features.examples import Examples


class Step(ABC):
    """What ``fit`` learns goes into arrays whose names end with an underscore, and so into the checkpoint."""

    @abstractmethod
    def fit(self, train: Examples) -> None: ...

    @abstractmethod
    def transform(self, examples: Examples) -> Examples: ...

    def apply(self, examples: Examples) -> Examples:
        """``transform`` in bounded memory."""
        return examples.in_pieces(self.transform)


class Compress(Step):
    """Tame features that span orders of magnitude between rest and vigorous movement.

    Peaks, variances and kurtoses become logarithms, and autocorrelations are divided by their variance.
    The floor under each logarithm is a hundredth of the feature's training mean, whatever its unit.
    """

    _LOGGED = re.compile(r"\.(peak\d|kurtosis|autocorrelation0|energy\d*)$")
    _LAGGED = re.compile(r"(?<=\.autocorrelation)[1-9]\d*$")

    def fit(self, train: Examples) -> None:
        columns = {name: column for column, name in enumerate(train.names)}
        lagged = [name for name in columns if self._LAGGED.search(name)]
        self.logged_ = np.array([columns[name] for name in columns if self._LOGGED.search(name)], int)
        self.lagged_ = np.array([columns[name] for name in lagged], int)
        self.variances_ = np.array([columns[self._LAGGED.sub("0", name)] for name in lagged], int)
        self.floor_ = 0.01 * train.x.mean(axis=0)[self.logged_] + np.float32(1e-20)

    def transform(self, examples: Examples) -> Examples:
        x = examples.x.T.copy()  # whole rows are far quicker to pick than columns
        x[self.lagged_] /= x[self.variances_] + np.float32(1e-20)
        x[self.logged_] = np.log(x[self.logged_] + self.floor_[:, None])
        return examples.with_values(np.ascontiguousarray(x.T))


@dataclass
class Scale(Step):
    """z-scores (``standard``) or the training range as [0, 1] (``minmax``). A constant feature becomes zero."""

    method: str
    clip: float | None = None

    def fit(self, train: Examples) -> None:
        x = train.x
        low, high = x.min(axis=0), x.max(axis=0)
        if self.method == "minmax":
            self.offset_, spread = low, high - low
        else:
            self.offset_ = x.mean(axis=0, dtype=np.float64).astype(np.float32)
            centred = (x[part] - self.offset_ for part in spill.pieces_of(x))
            spread = np.sqrt(reduce(np.add, (np.einsum("nf,nf->f", rows, rows) for rows in centred)) / len(x))
        varies = high - low > 1e-6 * np.maximum(abs(low), abs(high)) + 1e-18
        self.gain_ = np.divide(1, spread, out=np.zeros_like(spread), where=varies)

    def transform(self, examples: Examples) -> Examples:
        x = examples.x - self.offset_
        x *= self.gain_
        return examples.with_values(x if self.clip is None else np.clip(x, -self.clip, self.clip, out=x))


@dataclass
class Pca(Step):
    """The leading principal components, exactly. With too few features or examples, all that exist."""

    n_components: int

    def fit(self, train: Examples) -> None:
        n, width = train.x.shape
        kept = max(1, min(self.n_components, width, n - 1))
        if kept < self.n_components:
            warn(f"PCA keeps {kept} components, not {self.n_components}: there are too few features or examples.")
        self.mean_ = train.x.mean(axis=0, dtype=np.float64).astype(np.float32)
        centred = (train.x[part] - self.mean_ for part in spill.pieces_of(train.x))
        scatter = reduce(np.add, (rows.T @ rows for rows in centred))
        # Solving for the leading eigenvectors alone is several times quicker than scikit-learn's exact solvers.
        axes = eigh(scatter, subset_by_index=(width - kept, width - 1))[1][:, ::-1]
        self.axes_ = np.ascontiguousarray(axes * np.sign(axes[abs(axes).argmax(axis=0), np.arange(kept)]))

    def transform(self, examples: Examples) -> Examples:
        names = [f"pc{k + 1}" for k in range(self.axes_.shape[1])]
        return examples.with_values((examples.x - self.mean_) @ self.axes_, names)
