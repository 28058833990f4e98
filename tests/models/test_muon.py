import copy

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from torch import nn

from harlab.models.gradient.muon import Muon, orthogonalised


def network(shape=(12, 6, 4)):
    torch.manual_seed(0)
    return nn.ModuleDict({"encoder": nn.Conv1d(shape[1], shape[0], shape[2]), "head": nn.Linear(5, 3)})


def step(model, optimizer, seed):
    torch.manual_seed(seed)
    for weights in model.parameters():
        weights.grad = torch.randn(weights.numel()).view_as(weights)
    optimizer.step()


@given(st.integers(2, 20), st.integers(2, 20), st.floats(1e-6, 1e6))
def test_the_iteration_keeps_the_singular_vectors_and_evens_the_values(rows, columns, size):
    torch.manual_seed(0)
    left, _, right = torch.linalg.svd(torch.randn(rows, columns), full_matrices=False)
    found = left.T @ orthogonalised(size * left * torch.linspace(0.1, 1, len(right)) @ right) @ right.T
    torch.testing.assert_close(found, found.diagonal().diag(), atol=1e-3, rtol=0)
    assert (found.diagonal() - 1).abs().max() < 0.35


@pytest.mark.parametrize("shape", [(12, 6, 4), (24, 3, 2)])
def test_filters_move_as_in_torchs_muon_and_all_else_as_in_adamw(shape):
    own, other = network(shape), network(shape)
    start = own.encoder.weight.detach().clone()
    other.encoder.weight = nn.Parameter(start.flatten(1).clone())
    optimizer = Muon(own.named_parameters(), boost=5, lr=0.01, weight_decay=0.5)
    matrix, *rest = other.parameters()
    references = [
        torch.optim.Muon([matrix], lr=0.05, weight_decay=0.5, momentum=0.9, ns_steps=4),
        torch.optim.AdamW(rest, lr=0.01, weight_decay=0.5),
    ]
    for seed in range(5):
        step(own, optimizer, seed)
        for reference in references:
            step(other, reference, seed)
    error = (own.encoder.weight.flatten(1) - matrix).norm() / (matrix - start.flatten(1)).norm()
    assert error < 0.03  # torch's iterates in bfloat16
    torch.testing.assert_close(list(own.parameters())[1:], rest)


def test_it_goes_on_from_a_stored_state():
    first = network()
    optimizer = Muon(first.named_parameters(), fused=True)
    step(first, optimizer, 0)
    second = copy.deepcopy(first)
    resumed = Muon(second.named_parameters(), fused=True)
    resumed.load_state_dict(copy.deepcopy(optimizer.state_dict()))
    step(first, optimizer, 1)
    step(second, resumed, 1)
    torch.testing.assert_close(second.state_dict(), first.state_dict(), atol=0, rtol=0)


def test_parameters_without_names_are_refused():
    with pytest.raises(ValueError, match="named_parameters"):
        Muon(network().parameters())
