"""The quick forms of bodynet's operations give exactly what the plain ones do."""

import pytest
import torch

from harlab.networks.bodynet import _transposed
from harlab.networks.mean_max_head import mean_and_max


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64, torch.bfloat16, torch.float16])
@pytest.mark.parametrize("shape", [(5, 42, 100), (1, 3, 7), (2, 1, 9), (2, 9, 1)])
def test_the_shuffle_is_a_transposition(dtype, shape):
    x = torch.randn(shape, dtype=dtype)
    assert torch.equal(_transposed(x), x.mT)
    assert _transposed(x).is_contiguous()


def test_the_maximum_is_the_same_in_training_and_its_gradient_goes_to_one_step():
    steps = torch.randn(4, 6, 5).relu().requires_grad_()  # with ties
    pooled = mean_and_max(steps)
    assert torch.equal(pooled, mean_and_max(steps.detach()))
    (found,), (expected,) = (torch.autograd.grad(top.sum(), steps) for top in (pooled[:, 6:], steps.max(dim=2).values))
    assert torch.equal(found, expected)
