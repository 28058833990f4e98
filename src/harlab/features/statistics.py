"""Statistics that several feature sets share."""

import numpy as np

from harlab.distances.sax import z_scores


def correlation(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Pearson's coefficient along the last axis. It is zero if either signal is flat."""
    return (z_scores(a) * z_scores(b)).mean(axis=-1)
