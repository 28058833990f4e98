"""Statistics along the last axis that stay finite for flat signals."""

import numpy as np


def z_scores(series: np.ndarray) -> np.ndarray:
    """A flat series becomes zeros."""
    centred = series - series.mean(axis=-1, keepdims=True, dtype=float)
    deviation = centred.std(axis=-1, keepdims=True)
    return centred / np.where(deviation > 1e-6 * abs(series[..., :1]) + 1e-30, deviation, np.inf)


def correlation(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Pearson's coefficient. It is zero if either signal is flat."""
    return (z_scores(a) * z_scores(b)).mean(axis=-1)
