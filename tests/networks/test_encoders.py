import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import detrend
from scipy.spatial.transform import Rotation
from scipy.stats import zscore
from torch import nn
from torch.nn import functional

from harlab import HarlabError
from harlab.networks.body_inputs import BodyInputs
from harlab.networks.bodynet import BodyEncoder
from harlab.networks.deepconvlstm import DeepConvLstm
from harlab.networks.inception import Inception
from harlab.networks.layers import ChannelScale, Forms
from harlab.networks.lengths import mirrored, resized
from harlab.networks.tinyhar import TinyHar
from harlab.networks.transformer import Transformer
from harlab.networks.upright import UprightEncoder
from harlab.recordings.channels import AXES, channel_names

EVERY_CHANNEL = channel_names(AXES, ["arm", "leg"])


def size(module):
    return sum(weights.numel() for weights in module.parameters())


def test_inception_has_the_published_size():
    """Ismail-Fawaz et al. 2024 give 9,814 parameters as 2.34% of a univariate InceptionTime network's."""
    assert round(100 * 9814 / size(Inception(1, 25, 128)), 2) == 2.34


def test_deepconvlstm_has_the_papers_layers():
    """For its 113 channels. An LSTM has four gates, and torch gives each two biases."""
    network = DeepConvLstm(113, 30, 24)
    assert [size(layer) for layer in network.convolutions[::2]] == [64 * 5 + 64] + [64 * 64 * 5 + 64] * 3
    assert size(network.lstm) == 4 * 128 * (113 * 64 + 128 + 2) + 4 * 128 * (128 + 128 + 2)


def test_bodynet_does_not_grow_with_its_units():
    one, nine = (BodyEncoder(channel_names(["acc", "gyro"], "abcdefghi"[:n]), 50, 128) for n in (1, 9))
    assert size(one) == size(nine) < 100_000


@given(st.lists(st.sampled_from(EVERY_CHANNEL), min_size=1, unique=True), st.integers(2, 70), st.sampled_from([0, 1]))
def test_bodynet_takes_any_channels_even_if_they_are_still(names, length, movement):
    x = movement * torch.randn(3, len(names), length)
    encoder = BodyEncoder(names, 100, length)
    encoder.fit_scale(x)
    steps = encoder(x)
    steps.square().sum().backward()
    assert steps.isfinite().all()
    assert all(weights.grad.isfinite().all() for weights in encoder.parameters())


@given(st.integers(0, 999), st.sampled_from([["acc"], ["acc", "gyro"], ["gyro", "acc"]]), st.sampled_from([20, 50]))
def test_upright_tells_movements_apart_but_not_orientations(seed, sensors, rate_hz):
    torch.manual_seed(seed)
    encoder = UprightEncoder(channel_names(sensors), rate_hz).double().eval()
    x = 3 + torch.randn(2, len(sensors), 3, 60, dtype=torch.float64)
    steps = encoder(x.flatten(1, 2))
    turned = torch.from_numpy(Rotation.random(rng=seed).as_matrix()) @ x
    torch.testing.assert_close(encoder(turned.flatten(1, 2)), steps)
    assert (steps[0] - steps[1]).abs().max() > 0.01


@pytest.mark.parametrize("names", [channel_names(["gyro"]), channel_names(["acc", "mag"]), EVERY_CHANNEL])
def test_upright_says_which_channels_it_takes(names):
    with pytest.raises(HarlabError, match="one unit's acceleration"):
        UprightEncoder(names, 20)


def test_the_parts_along_and_across_gravity():
    x = np.random.default_rng(0).normal(size=(6, 40)) + np.array([[2], [5], [8], [0], [0], [0]])
    inputs = BodyInputs(channel_names(["acc", "gyro"]))
    down = x[:3].mean(axis=1) / np.linalg.norm(x[:3].mean(axis=1))
    moving = (x[3:].T - x[3:].mean(axis=1)).T
    expected = [down @ moving, np.linalg.norm(np.cross(moving.T, down), axis=1), np.linalg.norm(x[3:], axis=0)]
    turned = (Rotation.random(rng=0).as_matrix() @ x.reshape(2, 3, -1)).reshape(6, -1)
    for signal in (x, turned):
        derived, _ = inputs._derived(torch.from_numpy(signal)[None, None])
        np.testing.assert_allclose(derived[0, 0, 1::2], expected, atol=1e-6)


def test_the_sign_of_a_quaternion_does_not_matter():
    inputs, x = BodyInputs(channel_names(["quat"])), torch.rand(2, 4, 20)
    torch.testing.assert_close(inputs(x), inputs(-x))


@given(st.lists(st.integers(1, 9), min_size=1, max_size=4), st.integers(9, 30))
def test_a_segment_is_continued_as_numpy_mirrors_it(lengths, length):
    x = torch.randn(len(lengths), 2, 9)
    expected = [np.pad(row[:, :n], ((0, 0), (0, length - n)), "symmetric") for row, n in zip(x, lengths, strict=True)]
    np.testing.assert_array_equal(mirrored(x, torch.tensor(lengths), length), expected)


@given(st.integers(1, 12), st.integers(1, 12))
def test_resizing_takes_the_mean_of_equal_parts_and_no_padding(own, wanted):
    steps = torch.randn(1, 2, 16)
    expected = functional.avg_pool1d(steps[..., :own].repeat_interleave(wanted, dim=2), own)
    torch.testing.assert_close(resized(steps, wanted, torch.tensor([own / 16])), expected, atol=1e-4, rtol=0)


def test_padding_does_not_count_towards_a_scale():
    scale = ChannelScale(1)
    scale.fit(np.array([[[1, 3, 0, 0]], [[1, 3, 1, 3]]], np.float32), np.array([2, 4]))
    assert (float(scale.mean), float(scale.gain)) == pytest.approx((2, 1))


@given(st.integers(0, 999), st.integers(8, 60))
def test_the_forms_are_the_signal_its_deviations_and_its_z_scores(seed, length):
    x = np.random.default_rng(seed).normal(5, 10, size=(2, 3, length))
    expected = np.stack([x, detrend(x, type="constant"), zscore(x, axis=2)], axis=1)
    np.testing.assert_allclose(Forms()(torch.from_numpy(x)), expected, rtol=0.01, atol=1e-9)
    assert not Forms()(torch.ones(1, 2, length))[:, 1:].any()


@pytest.mark.parametrize("kind", [DeepConvLstm, Inception, TinyHar, Transformer])
def test_with_forms_a_baseline_feels_a_tremor_that_bfloat16_rounds_away(kind):
    torch.manual_seed(0)
    still = torch.full((1, 3, 64), 2.0)
    trembling = still + 0.003 * torch.sin(torch.arange(64.0))
    for forms in (False, True):
        encoder = kind(3, 25, 64, forms=forms).eval()
        first = next(layer for layer in encoder.modules() if isinstance(layer, nn.Conv1d | nn.Conv2d))
        for layer in encoder.modules():  # as autocast would, which not every processor can
            if getattr(layer, "in_channels", None) == first.in_channels:
                layer.register_forward_pre_hook(lambda _, given: given[0].bfloat16().float())
        assert torch.equal(encoder(still), encoder(trembling)) != forms
