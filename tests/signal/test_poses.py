import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from harlab import HarlabError
from harlab.signal import poses, quaternions


def as_rows(rotation):
    return rotation.as_quat(scalar_first=True).T


@given(st.integers(0, 1000))
def test_products_and_rotations_agree_with_scipy(seed):
    a, b = Rotation.random(5, seed), Rotation.random(5, seed + 1)
    assert np.allclose(abs((quaternions.multiply(as_rows(a), as_rows(b)) * as_rows(a * b)).sum(axis=0)), 1)
    assert np.allclose(quaternions.rotate(as_rows(a), [1, 2, 3]).T, a.apply([1, 2, 3]))


@given(st.integers(0, 1000))
def test_a_pose_ignores_heading_and_sign(seed):
    body = {name: Rotation.random(9, seed + k) for k, name in enumerate(["left_arm", "torso", "right_arm"])}
    heading, rng = Rotation.random(9, seed + 7), np.random.default_rng(seed)
    plain = poses.relative_to_torso({name: as_rows(r) for name, r in body.items()})
    turned = poses.relative_to_torso({name: as_rows(heading * r) * rng.choice([-1, 1], 9) for name, r in body.items()})
    assert list(plain) == ["left_arm", "right_arm"]
    assert all(np.allclose(plain[name], turned[name]) for name in plain)


def test_mirroring_reflects_the_other_limb():
    pose = {"left_thigh": as_rows(Rotation.random(4, 0)), "right_thigh": as_rows(Rotation.random(4, 1))}
    before, after = poses.limb_directions(pose), poses.limb_directions(poses.mirrored(pose))
    assert np.allclose(after["left_thigh"], before["right_thigh"] * [[-1], [1], [1]])


def test_a_zero_quaternion_is_refused():
    with pytest.raises(HarlabError, match="sample 1 is zero"):
        quaternions.normalise(np.array([[1.0, 0], [0, 0], [0, 0], [0, 0]]))
