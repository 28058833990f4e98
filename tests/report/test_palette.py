import colorsys
import re
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb

from harlab.recordings.public.dsads import ACTIVITIES
from harlab.report.palette import activity_colour


def vividness(name):
    return np.ptp(to_rgb(activity_colour(name)))


def test_what_is_no_activity_is_grey_rest_is_calm_and_movement_is_strong():
    assert not any(map(vividness, ["unknown", "not_worn", "faulty", "no_data"]))
    resting = ["still", "sitting", "Lying on back", "p_stand", "asleep_or_resting"]
    moving = ["walking", "running", "ascending_stairs", "sit_ups", "sit_to_stand", "rowing"]
    assert 0 < min(map(vividness, resting)) < max(map(vividness, resting)) < min(map(vividness, moving))
    assert all(0.4 < colorsys.rgb_to_hsv(*to_rgb(activity_colour(name)))[0] < 0.8 for name in resting)


@pytest.mark.parametrize(
    ("names", "least"),
    [
        (["still", "walking", "running", "ascending_stairs", "descending_stairs", "other", "not_worn", "faulty"], 0.13),
        ([f"pose_{number}" for number in range(1, 9)], 0.13),
        (ACTIVITIES, 0.05),
    ],
)
def test_activities_that_appear_together_look_different(names, least):
    colours = np.array([to_rgb(activity_colour(name)) for name in names])
    assert min(np.linalg.norm(a - b) for a, b in combinations(colours, 2)) > least


@given(st.text(), st.lists(st.text("abcdef", min_size=1), min_size=1, max_size=3))
def test_any_name_has_a_colour_whatever_its_case_and_separators(name, words):
    assert re.fullmatch("#[0-9a-f]{6}", activity_colour(name))
    assert activity_colour("_".join(words)) == activity_colour(" ".join(words).title())
    assert activity_colour("_".join([*words, "1"])) != activity_colour("_".join([*words, "2"]))
