"""``model=cav``: a dictionary for each length of window, so that short motions count as well as long ones.

In the paper's single pass the longest window goes first and nearly always matches, so the others are never used.
Here no window is skipped. Each length gives its own sequences and its own cost, and the costs are averaged.
"""

from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from harlab.errors import check_choice, check_count, warn
from harlab.features.examples import Examples
from harlab.models.cav.dictionary import cluster
from harlab.models.cav.model import NO_MATCH, Cav, Motions
from harlab.models.cav.scale import Scale, ScaleCost, Sequences, soft_nearest
from harlab.models.cav.windows import Spans, subsample, tilings

_ENOUGH_WINDOWS = 600  # of one length; a recording that has this many needs no further offset
_POSE_INTENSITY = 0.9
_MOST_CLUSTERED = 1500  # windows of one length and one activity


class DenseCav(Cav):
    """The paper's cost and its clustered sequences exist only for its single pass, so they imply ``skip``.

    Args:
        matching: ``dense``, or ``skip`` for the paper's single pass.
        neighbours: Each window is shared between this many of its nearest motions.
    """

    def __init__(self, matching: str = "dense", neighbours: int = 4, **settings: Any) -> None:
        super().__init__(**settings)
        check_choice("model.matching", matching, ["dense", "skip"])
        check_count("model.neighbours", neighbours)
        self.skips = matching == "skip" or self.cost == "paper" or self.sequences == "clustered"
        self.matching = matching
        self.neighbours = neighbours
        if not self.skips:
            self.pose_intensity = _POSE_INTENSITY

    def idle_settings(self, channel_names: Sequence[str]) -> dict[str, str]:
        idle = super().idle_settings(channel_names)
        if self.skips:
            idle["neighbours"] = "it is for dense matching"
        if self.skips and self.matching == "dense":
            idle["matching"] = "cost=paper and sequences=clustered imply matching=skip"
        if self.cost != "paper":
            idle["floor"] = "it is for cost=paper"
        elif self.floor is not None:
            idle["smoothing"] = "model.floor takes its place"
        return idle

    def _cut(self, described: np.ndarray, spans: Spans) -> np.ndarray:
        return subsample(described, spans, self.frames or min(self._lengths))

    def _spans(self, described: np.ndarray, length: int) -> Spans:
        return tilings(described.shape[1], length, self.offsets, _ENOUGH_WINDOWS)

    def _dictionary(self, recordings: list[np.ndarray], labels: np.ndarray, length: int) -> np.ndarray:
        """k-means within each activity, then over all their centres."""
        seed = self.signature.seed
        rng = np.random.default_rng(seed)
        centres = []
        for label in range(self.n_classes):
            own = [recordings[row] for row in np.flatnonzero(labels == label)]
            windows = []
            for described in own:
                spans = self._spans(described, length)
                chosen = rng.permutation(len(spans.first))[: -(-_MOST_CLUSTERED // len(own))]
                windows.append(self._cut(described, spans.take(chosen)))
            pooled = np.concatenate(windows)
            centres.append(cluster(pooled, max(1, min(self.clusters, len(pooled) // self.min_windows)), seed))
        every = np.concatenate(centres)
        size = max(self.n_classes, round(self.dictionary_share * len(every)))
        return cluster(every, size, seed) if size < len(every) else every

    def _looked_up(self, described: np.ndarray, length: int, dictionary: np.ndarray) -> tuple[Spans, Sequences, Any]:
        """Also each window's distance from its nearest motion."""
        spans = self._spans(described, length)
        ids, shares, distances = soft_nearest(self._cut(described, spans), dictionary, self.neighbours)
        return spans, Sequences(ids, shares, np.append(False, np.diff(spans.first) == length)), distances

    def learn(self, train: Examples) -> None:
        if self.skips:
            return super().learn(train)
        examples = [(label, self._described(body)) for label, body in self.training_bodies(train)]
        labels, recordings = np.array([label for label, _ in examples]), [described for _, described in examples]
        dictionaries = [self._dictionary(recordings, labels, length) for length in self._lengths]
        self.dictionary_ = np.concatenate(dictionaries)
        self.scales_, self.thresholds_ = [], []
        for length, dictionary in zip(self._lengths, dictionaries, strict=True):
            _, found, distances = zip(*(self._looked_up(own, length, dictionary) for own in recordings), strict=True)
            self.thresholds_.append(threshold := float(np.quantile(np.concatenate(distances), self.match_quantile)))
            matched = [_only(own, far <= threshold) for own, far in zip(found, distances, strict=True)]
            self.scales_.append(asdict(Scale.of(matched, labels, len(dictionary), self.stop_share)))
        return None

    @cached_property
    def _scale_costs(self) -> list[ScaleCost]:
        return [ScaleCost(Scale(**scale), self.smoothing) for scale in self.scales_]

    def _encoded(self, body: np.ndarray) -> list[tuple[Spans, Sequences, np.ndarray]]:
        """For each length: the windows, their motions, and whether each is near enough to count."""
        described = self._described(body)
        dictionaries = np.split(self.dictionary_, np.cumsum([cost.n_motions for cost in self._scale_costs])[:-1])
        encoded = []
        for length, dictionary, threshold in zip(self._lengths, dictionaries, self.thresholds_, strict=True):
            spans, sequences, distances = self._looked_up(described, length, dictionary)
            encoded.append((spans, sequences, distances <= threshold * (1 + 1e-5)))
        if not any(matched.any() for _, _, matched in encoded):
            warn(NO_MATCH)
        return encoded

    def _costs(self, body: np.ndarray, use_histogram: bool, use_transitions: bool) -> np.ndarray:
        if self.skips:
            return super()._costs(body, use_histogram, use_transitions)
        costs = []
        for cost, (_, sequences, matched) in zip(self._scale_costs, self._encoded(body), strict=True):
            example = _only(sequences, matched)
            costs.append(use_histogram * cost.histogram(example) + use_transitions * cost.transitions(example))
        return np.mean(costs, axis=0)

    def _motions(self, body: np.ndarray) -> Motions:
        """For each length in turn, the nearest motions of the windows at the first offset."""
        if self.skips:
            return super()._motions(body)
        parts = []
        first_id = 0
        for lane, (spans, sequences, matched) in enumerate(self._encoded(body)):
            rows = np.flatnonzero(np.cumsum(~sequences.follows) == 1)
            rows = rows[matched[rows]] if matched[rows].any() else rows
            parts.append((first_id + sequences.ids[rows, 0], *spans.take(rows)))
            first_id += self._scale_costs[lane].n_motions
        ids, first, length = map(np.concatenate, zip(*parts, strict=True))
        return Motions(ids, Spans(first, length))

    def _shares(self) -> np.ndarray:
        return super()._shares() if self.skips else np.hstack([scale["visits"] for scale in self.scales_])


def _only(sequences: Sequences, matched: np.ndarray) -> Sequences:
    """The matching windows, or all if there is none."""
    if matched.all() or not matched.any():
        return sequences
    follows = sequences.follows & np.append(False, matched[:-1])
    return Sequences(sequences.ids[matched], sequences.shares[matched], follows[matched])
