"""One cheap metric of Figo et al. 2010 as a whole recogniser, from the signal to the class."""

import numpy as np

from harlab.distances.sax import STRING_DISTANCES, sax, string_distances
from harlab.errors import check_choice
from harlab.features.examples import Examples
from harlab.features.figo import METRICS, FigoMetrics, accelerometers
from harlab.models.threshold import Thresholds
from harlab.signal.statistics import z_scores

_MEDOID_CANDIDATES = 256


class CheapMetric(Thresholds):
    """A numeric metric is cut by thresholds. A ``sax_`` metric takes the class of the nearest reference string.

    The paper picks one file of each activity as its reference. Here it is the medoid of the class's training
    words, which are made from the norm of the first accelerometer.

    Args:
        per_window: Standardise each window alone, as SAX usually does, which discards its intensity. Otherwise
            the training part's mean and deviation are used.
    """

    reads = "signals"

    def __init__(
        self, metric: str = "differences", word_length: int = 16, alphabet: int = 8, per_window: bool = False
    ) -> None:
        super().__init__()
        check_choice("metric", metric, [*METRICS, *(f"sax_{name}" for name in STRING_DISTANCES)])
        self.metric = metric
        self.word_length = word_length
        self.alphabet = alphabet
        self.per_window = per_window

    def _values(self, x: np.ndarray) -> np.ndarray:
        return FigoMetrics(self.metric).compute(x, self.signature.rate_hz, self.signature.channel_names)

    def _norm(self, x: np.ndarray) -> np.ndarray:
        return np.linalg.norm(x[:, next(iter(accelerometers(self.signature.channel_names).values()))], axis=1)

    def _words(self, x: np.ndarray) -> np.ndarray:
        norm = self._norm(x)
        return sax(
            z_scores(norm) if self.per_window else (norm - self.mean_) / self.deviation_,
            self.word_length,
            self.alphabet,
        )

    def _distances(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return string_distances(a, b, self.metric.removeprefix("sax_"), self.alphabet, self.signature.length)

    def learn(self, train: Examples) -> None:
        if self.metric in METRICS:
            self.fit_values(self._values(train.x), train.y)
            return
        norm = self._norm(train.x)
        self.mean_ = float(norm.mean())
        self.deviation_ = float(norm.std()) + 1e-6
        words, references = self._words(train.x), []
        for label in range(self.n_classes):
            own = words[train.y == label]
            own = own[:: -(-len(own) // _MEDOID_CANDIDATES)]
            references.append(own[self._distances(own, own).sum(axis=1).argmin()])
        self.references_ = np.array(references)

    def scores(self, x: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        if self.metric in METRICS:
            return super().scores(self._values(x), lengths)
        return -self._distances(self.references_, self._words(x)).T
