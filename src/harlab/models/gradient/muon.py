"""Muon (Jordan et al. 2024) for an encoder's matrices, and AdamW for all else."""

from collections.abc import Callable, Iterator
from typing import Any

import torch
from torch import Tensor
from torch.optim.optimizer import ParamsT

_POLYNOMIAL = 3.4445, -4.7750, 2.0315  # of a singular value, its cube and its fifth power


class Muon(torch.optim.AdamW):
    """Steps a matrix equally far along all directions of its momentum, so that faint ones are learned early too.

    torch's own ``Muon`` takes neither convolutions nor the parameters that should be left to AdamW.

    Args:
        params: With their names, as ``named_parameters`` gives them.
        within: The start of the names of the matrices that Muon trains. A convolution is a matrix of filters.
        boost: Their learning rate, as a multiple of ``lr``.
        adamw: As ``torch.optim.AdamW`` takes them. The first of ``betas`` is also Muon's momentum.
    """

    def __init__(self, params: ParamsT, within: str = "encoder.", boost: float = 7.5, **adamw: Any) -> None:
        self.within = within
        self.boost = boost
        super().__init__(params, **adamw)
        if not all("param_names" in group for group in self.param_groups):
            raise ValueError("Muon needs the parameters with their names, as named_parameters() gives them")
        self._step_supports_amp_scaling = False  # a GradScaler then unscales the gradients itself

    def _matrices(self, group: dict[str, Any]) -> Iterator[Tensor]:
        for name, weights in zip(group["param_names"], group["params"], strict=True):
            is_matrix = weights.ndim > 1 and 1 < len(weights) < weights.numel()
            if is_matrix and name.startswith(self.within) and weights.grad is not None:
                yield weights

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        with torch.enable_grad():
            loss = closure() if closure else None
        set_aside = []
        for group in self.param_groups:
            for weights in self._matrices(group):
                self._move(weights, group)
                set_aside.append((weights, weights.grad))
                weights.grad = None  # so that AdamW passes over it
        super().step()
        for weights, gradient in set_aside:
            weights.grad = gradient
        return loss

    @torch.no_grad()
    def _move(self, weights: Tensor, group: dict[str, Any]) -> None:
        gradient, state, momentum = weights.grad, self.state[weights], group["betas"][0]
        assert gradient is not None
        if not state:
            state.update(step=torch.zeros(()), exp_avg=torch.zeros_like(weights))  # AdamW expects a step on loading
        ahead = gradient.lerp(state["exp_avg"].lerp_(gradient, 1 - momentum), momentum).flatten(1)
        rate = group["lr"] * self.boost
        size = rate * max(1, ahead.shape[0] / ahead.shape[1]) ** 0.5
        weights.mul_(1 - rate * group["weight_decay"]).sub_(orthogonalised(ahead).view_as(weights), alpha=size)


def orthogonalised(matrix: Tensor, iterations: int = 4) -> Tensor:
    """The same singular vectors, with every singular value brought near 1 by Newton and Schulz's iteration."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T, iterations).T.contiguous()
    first, third, fifth = _POLYNOMIAL
    x = matrix.float()
    x = x / x.norm().clamp(min=1e-12)
    for _ in range(iterations):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=third, alpha=fifth), x, beta=first)
    return x
