"""One cheap metric of Figo et al. 2010 as a whole recogniser, from the signal to the class."""

from collections.abc import Sequence

import numpy as np

from harlab._support.rows import evenly_spaced
from harlab.distances.sax import STRING_DISTANCES, sax, string_distances
from harlab.errors import check_choice
from harlab.features.examples import Examples
from harlab.features.figo import METRICS, FigoMetrics, accelerometers
from harlab.models.threshold import Thresholds
from harlab.signal.gravity import STANDARD_GRAVITY
from harlab.signal.statistics import z_scores

_MEDOID_CANDIDATES = 256
_ZERO_COUNT = 127
_MOST_COUNTS = 255
_COUNTS_PER_G = _MOST_COUNTS / 6


def wii_counts(acceleration: np.ndarray) -> np.ndarray:
    """Acceleration in m/s² as the paper's Wii Remote reports it: whole numbers from 0 (-3 g) to 255 (+3 g).

    >>> wii_counts(np.array([-50.0, 0.0, 19.6, 50.0])).tolist()
    [0.0, 127.0, 212.0, 255.0]
    """
    return np.clip(np.rint(_ZERO_COUNT + acceleration * (_COUNTS_PER_G / STANDARD_GRAVITY)), 0, _MOST_COUNTS)


class CheapMetric(Thresholds):
    """A numeric metric is cut by thresholds. A ``sax_`` metric takes the class of the nearest reference string.

    The paper picks one file of each activity as its reference. Here it is the medoid of the class's training
    words, which are made from the norm of the first accelerometer.

    Args:
        per_window: Standardise each window alone, as SAX usually does, which discards its intensity. Otherwise
            the training part's mean and deviation are used.
        raw_counts: Compute the metric on :func:`wii_counts`, offset included, as the paper's thresholds imply.
            The norm then depends on how the device is turned.
    """

    reads = "signals"

    def __init__(
        self,
        metric: str = "differences",
        word_length: int = 16,
        alphabet: int = 8,
        per_window: bool = False,
        raw_counts: bool = False,
    ) -> None:
        super().__init__()
        check_choice("metric", metric, [*METRICS, *(f"sax_{name}" for name in STRING_DISTANCES)])
        self.metric = metric
        self.word_length = word_length
        self.alphabet = alphabet
        self.per_window = per_window
        self.raw_counts = raw_counts

    def idle_settings(self, channel_names: Sequence[str]) -> dict[str, str]:
        of_strings = ("word_length", "alphabet", "per_window") if self.metric in METRICS else ()
        return dict.fromkeys(of_strings, "it is for the sax_ metrics")

    def _readings(self, x: np.ndarray) -> np.ndarray:
        return wii_counts(x) if self.raw_counts else x

    def _values(self, x: np.ndarray) -> np.ndarray:
        return FigoMetrics(self.metric).compute(self._readings(x), self.signature.rate_hz, self.signature.channel_names)

    def _norm(self, x: np.ndarray) -> np.ndarray:
        rows = next(iter(accelerometers(self.signature.channel_names).values()))
        return np.linalg.norm(self._readings(x[:, rows]), axis=1)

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
            own = evenly_spaced(words[train.y == label], at_most=_MEDOID_CANDIDATES)
            references.append(own[self._distances(own, own).sum(axis=1).argmin()])
        self.references_ = np.array(references)
        nearest = self._distances(self.references_, words).argmin(axis=0)
        self.training_accuracy_ = float(np.mean(nearest == train.y))

    def scores(self, x: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        if self.metric in METRICS:
            return super().scores(self._values(x), lengths)
        return -self._distances(self.references_, self._words(x)).T
