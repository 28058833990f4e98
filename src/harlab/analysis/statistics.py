"""Intervals and paired tests over subjects."""

import numpy as np
from scipy import stats


def confidence_interval(values: np.ndarray, level: float = 0.95) -> tuple[float, float] | tuple[None, None]:
    """Student's t interval of the mean. One value has none."""
    if len(values) < 2:
        return None, None
    half = stats.t.ppf((1 + level) / 2, len(values) - 1) * stats.sem(values)
    return float(values.mean() - half), float(values.mean() + half)


def paired_p_values(a: np.ndarray, b: np.ndarray) -> tuple[float, float]:
    """Two-sided, of the paired t test and Wilcoxon's signed-rank test. Equal scores give 1."""
    differences = np.round(a - b, 12)  # so that ties are not broken by rounding error
    if not differences.any():
        return 1.0, 1.0
    t = stats.ttest_1samp(differences, 0).pvalue if np.ptp(differences) else 0.0
    return float(t), float(stats.wilcoxon(differences).pvalue)


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down correction for testing them all."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(p_values), 0, -1))
    return np.minimum(adjusted, 1)
