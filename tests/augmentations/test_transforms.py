import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation as Reference
from scipy.stats import kstest

from harlab import Batch, HarlabError
from harlab.augmentations.busy import Busy
from harlab.augmentations.channel_dropout import ChannelDropout
from harlab.augmentations.device import Device, felt_elsewhere
from harlab.augmentations.excerpt import Excerpt
from harlab.augmentations.gain import Gain
from harlab.augmentations.jitter import Jitter
from harlab.augmentations.mixup import Mixup
from harlab.augmentations.offset import Offset
from harlab.augmentations.person import Person
from harlab.augmentations.rotation import Rotation, turning
from harlab.augmentations.time_mask import TimeMask
from harlab.augmentations.time_warp import TimeWarp
from harlab.augmentations.unit_dropout import UnitDropout
from harlab.recordings.channels import channel_names

NAMES = channel_names(["acc", "gyro"], ["arm", "leg"])
SIZED = [Gain, Offset, Jitter, TimeWarp, ChannelDropout, TimeMask]
SIZED += [lambda size: Rotation(NAMES, 100 * size), lambda size: UnitDropout(NAMES, size)]
SIZED += [lambda size: Person(NAMES, size, size, 100 * size, size), lambda size: Excerpt(1.0, size, size)]
SIZED += [lambda size: Device(NAMES, 25, size, size, size, size), lambda size: Busy(NAMES, 25, 3 * size, 25)]


def batch(n=64, length=50, dtype=torch.float32):
    torch.manual_seed(0)
    zeros = torch.zeros(n, dtype=torch.long)
    return Batch(3 + torch.randn(n, 12, length, dtype=dtype), zeros + length, torch.arange(n), zeros, zeros)


@pytest.mark.parametrize("make", SIZED)
@given(st.integers(1, 5), st.integers(2, 40), st.sampled_from([torch.float32, torch.float64, torch.bfloat16]))
def test_a_transform_keeps_the_shape_and_leaves_its_input_alone(make, n, length, dtype):
    before = batch(n, length, dtype)
    changed = make(0.3)(before)
    assert (changed.x.shape, changed.x.dtype) == (before.x.shape, dtype)
    assert changed.x.isfinite().all()
    assert torch.equal(before.x, batch(n, length, dtype).x)


@pytest.mark.parametrize("make", SIZED)
def test_the_size_decides_whether_anything_changes(make):
    torch.testing.assert_close(make(0.0)(batch()).x, batch().x, atol=1e-4, rtol=0)
    assert (make(0.3)(batch()).x - batch().x).abs().max() > 0.1
    with pytest.raises(HarlabError, match="must be from 0"):
        make(-1.0)


def test_the_sensors_of_a_unit_turn_together_as_scipy_turns_them():
    turns = torch.randn(5, 12, dtype=torch.float64)
    matrices = turning(turns, NAMES)
    for first, rows in ((0, slice(0, 3)), (0, slice(3, 6)), (6, slice(9, 12))):
        expected = Reference.from_rotvec(turns[:, first : first + 3].numpy()).as_matrix()
        torch.testing.assert_close(matrices[:, rows, rows], torch.from_numpy(expected))


@given(st.integers(0, 999))
def test_a_busy_hands_gyroscope_tells_how_its_gravity_turns(seed):
    """A vector that is fixed in the world changes, in a frame that turns at ω, by its cross product with ω."""
    torch.manual_seed(seed)
    x = torch.zeros(8, 12, 400, dtype=torch.float64)
    x[:, 2] = 9.81
    turned = Busy(NAMES, 100, share=0.99, per_s=3, reach_m=0, knock=0, shake=0)(Batch.of_signals(x)).x
    gravity, turning = turned[:, :3], turned[:, 3:6]
    change = torch.gradient(gravity, spacing=0.01, dim=2)[0]
    assert change.abs().mean() > 0.5
    torch.testing.assert_close(gravity.norm(dim=1), x[:, 2])
    assert (change - torch.cross(gravity, turning, dim=1)).abs().mean() < 0.01 * change.abs().mean()


def test_vigour_about_the_moving_mean_keeps_each_posture():
    x = torch.zeros(16, 12, 200)
    x[:, 2, :100] = x[:, 0, 100:] = 9.81
    whole, moving = (Person(NAMES, 0, 0.5, 0, posture_s=span, rate_hz=25)(Batch.of_signals(x)).x for span in (0, 2))
    torch.testing.assert_close(moving[..., :70], x[..., :70], atol=1e-3, rtol=0)
    assert (whole - x)[..., :70].abs().max() > 1


def test_shared_sizes_shrink_with_the_people_in_training():
    def changed(transform):
        return transform(batch()).x

    many = Person(NAMES, 0.4, 0.4, 40, tilt_deg=20, shared=True, n_subjects=4)
    torch.testing.assert_close(changed(many), changed(Person(NAMES, 0.1, 0.1, 10, tilt_deg=5, n_subjects=4)))
    assert not torch.allclose(changed(many), changed(Person(NAMES, 0.1, 0.1, 10)), atol=0.1)
    assert torch.equal(changed(UnitDropout(NAMES, 0.8, True, 4)), changed(UnitDropout(NAMES, 0.2)))


def test_units_drop_whole_and_never_all():
    silent = (UnitDropout(NAMES, 0.9)(batch()).x == 0).all(dim=2).view(-1, 2, 6)
    assert (silent.all(dim=2) == silent.any(dim=2)).all()
    assert silent.all(dim=2).sum(dim=1).max() == 1


def test_a_mask_is_one_short_stretch_in_all_channels():
    hidden = TimeMask(0.2)(batch()).x != batch().x
    assert (hidden == hidden[:, :1]).all()
    assert 5 < hidden[:, 0].sum(dim=1).max() <= 10
    assert (hidden[:, 0].int().diff().abs().sum(dim=1) <= 2).all()


def test_mixup_names_what_it_mixed():
    x = batch().x
    mixed = Mixup(1.0)(batch())
    share = mixed.mixed_share[:, None, None]
    torch.testing.assert_close(mixed.x, (1 - share) * x + share * x[mixed.mixed_y])
    assert 0.3 < share.max() <= 0.5


def test_another_person_keeps_the_posture_and_the_parts_along_gravity():
    before = batch().x.view(-1, 2, 2, 3, 50)
    down = torch.nn.functional.normalize(before[:, :, :1].mean(dim=4, keepdim=True), dim=3)
    turned = Person(NAMES, 0, 0, 90)(batch()).x.view_as(before)
    torch.testing.assert_close((turned * down).sum(dim=3), (before * down).sum(dim=3), atol=1e-4, rtol=0)
    torch.testing.assert_close(Person(NAMES, 0, 0.5, 0)(batch()).x.mean(dim=2), batch().x.mean(dim=2))


def test_another_pace_stretches_a_whole_segment_with_its_length():
    ramps = batch().replace(x=torch.arange(50.0).expand(64, 12, 50), lengths=torch.full((64,), 20))
    paced = Person(NAMES, 0.2, 0, 0)(ramps)
    assert paced.lengths.min() < 17 < 23 < paced.lengths.max()
    assert (paced.x[torch.arange(64), 0, paced.lengths] - 20).abs().max() < 1


def test_a_share_of_the_units_tumbles_and_then_points_anywhere():
    before = batch(4000, 4)
    after = Person(NAMES, 0, 0, 0, tumbled=0.5)(before).x.view(-1, 2, 3, 4)
    before = before.x.view_as(after)
    torch.testing.assert_close((after[:, 0] * after[:, 1]).sum(dim=1), (before[:, 0] * before[:, 1]).sum(dim=1))
    cosines = torch.cosine_similarity(after[:, 0, :, 0], before[:, 0, :, 0])
    tumbled = cosines[cosines < 1 - 1e-5]
    assert len(tumbled) / len(cosines) == pytest.approx(0.5, abs=0.03)
    assert kstest(tumbled, "uniform", (-1, 2)).pvalue > 0.001  # as the height of a random point on a sphere is


@given(st.lists(st.integers(1, 50), min_size=1, max_size=6), st.floats(0.1, 1))
def test_an_excerpt_runs_forwards_within_its_own_segment(lengths, share):
    lengths = torch.tensor(lengths)
    ramps = batch(len(lengths)).replace(x=torch.arange(50.0).expand(len(lengths), 12, 50), lengths=lengths)
    cut = Excerpt(share, 0.5, 0.5)(ramps)
    assert (cut.lengths - share * lengths).abs().max() < 2
    for row, kept, length in zip(cut.x[:, 0], cut.lengths, lengths, strict=True):
        assert 0 <= row[0] <= row[kept - 1] <= length - 1 + 1e-3
        assert (row[:kept].diff() >= 0).all()


def test_excerpts_start_anywhere_and_keep_the_usual_pace():
    cut = Excerpt(0.5, 0.1, 0)(batch(500).replace(x=torch.arange(50.0).expand(500, 12, 50))).x[:, 0]
    assert cut[:, 0].min() < 1 < 48 < cut[:, -1].max()
    speeds = cut.diff().mean(dim=1).log()
    assert (speeds.mean(), speeds.std()) == pytest.approx((0, 0.1), abs=0.015)


def test_a_shifted_device_feels_what_a_point_on_the_turning_body_does():
    times = torch.arange(400, dtype=torch.float64) / 200
    axis, shift = torch.tensor([0.6, 0.0, 0.8], dtype=torch.float64), torch.tensor([0.1, -0.2, 0.05]).double()
    attitude = Reference.from_rotvec((torch.sin(3 * times)[:, None] * axis).numpy())
    place = torch.from_numpy(attitude.apply(shift.numpy()))
    expected = attitude[1:-1].inv().apply((place.diff(n=2, dim=0) * 200**2).numpy())
    found = felt_elsewhere((axis[:, None] * 3 * torch.cos(3 * times))[None], shift[None, :, None], 200)
    torch.testing.assert_close(found[0, :, 1:-1].T, torch.from_numpy(expected), atol=1e-3, rtol=0)
