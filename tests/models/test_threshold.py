from itertools import combinations_with_replacement, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harlab import HarlabWarning
from harlab.models.threshold import best_rule


@given(st.integers(2, 4), st.integers(0, 10_000))
def test_the_thresholds_equal_brute_force(n_classes, seed):
    rng = np.random.default_rng(seed)
    values, y = rng.integers(7, size=14).astype(float), rng.permutation(14) % n_classes
    most = max(
        (np.array(order)[np.searchsorted(cuts, values)] == y).sum()
        for order in permutations(range(n_classes))
        for cuts in combinations_with_replacement(np.arange(-0.5, 7), n_classes - 1)
    )
    rule = best_rule(values, y)
    assert (rule.classes[rule.interval(values)] == y).sum() == rule.n_correct == most


def test_many_classes_follow_their_medians():
    y = np.random.default_rng(0).permutation(30).repeat(4)
    with pytest.warns(HarlabWarning, match="follow their medians"):
        assert best_rule(np.arange(120.0), y).n_correct == 120
