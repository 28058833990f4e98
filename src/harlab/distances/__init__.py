"""Distances between time series.

A batch is ``(n, channels, time)``, or a list of ``(channels, time)`` arrays where lengths differ.
float32 is the fast path, and float64 the exact one. docs/distances.md has the definitions and the speeds.
"""

from harlab.distances.dtw import dtw_path, nearest_dtw, paired_dtw, pairwise_dtw
from harlab.distances.lockstep import pairwise_absolute, pairwise_euclidean
from harlab.distances.soft import pairwise_soft_dtw, soft_dtw
from harlab.distances.subsequence import SubsequenceSearch, subsequence_dtw

__all__ = [
    "SubsequenceSearch",
    "dtw_path",
    "nearest_dtw",
    "paired_dtw",
    "pairwise_absolute",
    "pairwise_dtw",
    "pairwise_euclidean",
    "pairwise_soft_dtw",
    "soft_dtw",
    "subsequence_dtw",
]
