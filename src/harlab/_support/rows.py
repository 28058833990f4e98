"""Choosing some of many rows."""

import math

import numpy as np


def evenly_spaced(rows: np.ndarray, at_most: int) -> np.ndarray:
    """Every k-th row from the first, with the least k that leaves no more than ``at_most``."""
    return rows[:: math.ceil(len(rows) / at_most)]
