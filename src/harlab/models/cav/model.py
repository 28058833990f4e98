"""CAV (Younes, Jones and Martin 2018, section 3.2). ``model=cav_paper`` is the paper's form.

The defaults depart from it in five ways, each a setting, and each better on unseen people:

- ``cost=pooled``: equation 4 underflows, and in logarithms its sequence term grows with the length and swamps
  the histogram. One example also has too few transitions to estimate a matrix from.
- ``intensity``: subsampling loses fast movement, and Euclidean distance depends on its phase. Each channel's
  local spread is added as another channel.
- ``sequences=matched``: training examples are encoded as test recordings are, so the two are comparable.
- ``pose=directions`` drops each limb's twist, and ``mirror`` covers people who use the other hand.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from harlab.errors import check_choice, require, warn
from harlab.features.body import inertial_rows
from harlab.features.examples import Examples
from harlab.models.cav import costs
from harlab.models.cav.dictionary import common_motions, merge, nearest
from harlab.models.cav.windows import Spans, candidate_spans, match_and_skip, subsample
from harlab.models.whole import WholeRecordingModel

_SPREAD_S = 1.0
_STILL = 0.02  # a spread below this, in z-scores or in lengths of a limb, is rest
_POSE_INTENSITY = 0.3  # poses vary less than z-scores do, so their intensity weighs less
_COSTS = {"pooled": costs.PooledCost, "paper": costs.PaperCost}


class Motions(NamedTuple):
    """A recording as dictionary motions, with where each was found."""

    ids: np.ndarray
    spans: Spans


class Cav(WholeRecordingModel):
    """``conf/model/cav.yaml`` explains each setting."""

    def __init__(
        self,
        windows_s: Sequence[float] = (0.5, 1.0, 1.5, 2.0),
        offsets: Sequence[float] = (0.0, 0.25, 0.5),
        frames: int | None = 4,
        intensity: float = 1.0,
        clusters: int = 24,
        min_windows: int = 6,
        dictionary_share: float = 0.75,
        stop_share: float = 0.05,
        match_quantile: float = 1.0,
        smoothing: float = 5.0,
        sequences: str = "matched",
        cost: str = "pooled",
        evidence: str = "both",
        **body: Any,
    ) -> None:
        super().__init__(**body)
        check_choice("model.sequences", sequences, ["matched", "clustered"])
        check_choice("model.cost", cost, _COSTS)
        check_choice("model.evidence", evidence, ["both", "histogram", "transitions"])
        require(
            min(*windows_s, clusters, min_windows, smoothing, frames or 1) > 0,
            "CAV's lengths, counts and smoothing must be positive.",
        )
        require(
            all(0 <= share <= 1 for share in (*offsets, dictionary_share, stop_share, match_quantile)),
            "CAV's offsets, shares and quantile must be from 0 to 1.",
        )
        self.windows_s = windows_s
        self.offsets = offsets
        self.frames = frames
        self.intensity = intensity
        self.clusters = clusters
        self.min_windows = min_windows
        self.dictionary_share = dictionary_share
        self.stop_share = stop_share
        self.match_quantile = match_quantile
        self.smoothing = smoothing
        self.sequences = sequences
        self.cost = cost
        self.evidence = evidence

    def _windows(self, body: np.ndarray) -> tuple[Spans, np.ndarray]:
        rate_hz = self.signature.rate_hz
        lengths = [max(1, round(window_s * rate_hz)) for window_s in self.windows_s]
        if body.shape[1] < min(lengths):
            warn(
                f"A recording is shorter than CAV's shortest window of {min(self.windows_s):g} s, and is taken as "
                "one window."
            )
        if self.intensity:
            size = max(2, round(_SPREAD_S * rate_hz))
            spread = uniform_filter1d(np.square(body - uniform_filter1d(body, size)), size)
            level = np.log(np.sqrt(np.maximum(spread, 0)) + _STILL) * self.intensity
            level[len(inertial_rows(self.signature.channel_names)) :] *= _POSE_INTENSITY
            body = np.concatenate([body, level])
        spans = candidate_spans(body.shape[1], lengths, self.offsets)
        return spans, subsample(body, spans, self.frames or min(lengths))

    def learn(self, train: Examples) -> None:
        seed = self.signature.seed
        examples = [(label, self._windows(body)) for label, body in self.training_bodies(train)]
        by_class = [[example for _, example in own] for _, own in groupby(examples, key=lambda pair: pair[0])]
        activities = [common_motions(own, self.clusters, self.min_windows, seed) for own in by_class]
        self.dictionary_, became = merge(activities, self.dictionary_share, seed)
        looked_up = [(spans, *nearest(windows, self.dictionary_)) for _, (spans, windows) in examples]
        self.threshold_ = float(np.quantile(np.concatenate([d for _, _, d in looked_up]), self.match_quantile))
        self.sequences_ = [
            ids[match_and_skip(spans, distances <= self.threshold_)] for spans, ids, distances in looked_up
        ]
        if self.sequences == "clustered":
            self.sequences_ = [
                ids[clusters] for activity, ids in zip(activities, became, strict=True) for _, clusters in activity.kept
            ]
        for row, (spans, ids, _) in enumerate(looked_up):
            if not len(self.sequences_[row]):  # an outlier keeps its nearest motions, so that no class is left empty
                self.sequences_[row] = ids[match_and_skip(spans, ids >= 0)]
        self.labels_ = np.array([label for label, _ in examples])
        self.weights_ = costs.motion_weights(self.sequences_, len(self.dictionary_), self.stop_share)

    @cached_property
    def _cost(self) -> Any:
        return _COSTS[self.cost](self.sequences_, self.labels_, self.weights_, self.smoothing)

    def _motions(self, body: np.ndarray) -> Motions:
        spans, windows = self._windows(body)
        ids, distances = nearest(windows, self.dictionary_)
        if not (matched := distances <= self.threshold_ * (1 + 1e-5)).any():
            warn(
                "A recording matches no motion of the dictionary. Its nearest motions were used, so distrust its class."
            )
            matched[:] = True
        rows = match_and_skip(spans, matched)
        return Motions(ids[rows], spans.take(rows))

    def score_one(self, body: np.ndarray) -> np.ndarray:
        cost = self._cost(self._motions(body).ids, self.evidence != "transitions", self.evidence != "histogram")
        if np.count_nonzero(cost <= cost.min() + 1e-9) > 1:
            warn("Several activities fit a recording equally well. The first in alphabetical order was taken.")
        return -cost

    def motions(self, signal: np.ndarray) -> Motions:
        """The motions of one ``(channels, time)`` recording."""
        return self._motions(self.body(signal))

    def telling_motions(self, n: int = 3) -> dict[str, list[tuple[int, float, float]]]:
        """For each class, its ``n`` motions that most set it apart: (id, share of the class, share of the others)."""
        table = np.array(
            [costs.counts(sequence, len(self.dictionary_)) / len(sequence) for sequence in self.sequences_]
        )
        telling = {}
        for label, name in enumerate(self.signature.classes):
            own = table[self.labels_ == label].mean(axis=0)
            others = table[self.labels_ != label].mean(axis=0)
            best = np.argsort(-own * np.log((own + 1e-3) / (others + 1e-3)), kind="stable")[:n]
            telling[name] = [(int(motion), float(own[motion]), float(others[motion])) for motion in best if own[motion]]
        return telling
