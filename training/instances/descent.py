"""The steps of the fit: Muon for the inner convolutions, and AdamW for the other weights."""

import torch
from torch import nn


def as_matrix(kernel: torch.Tensor) -> torch.Tensor:
    """A row for each output, in the memory of a kernel that has its channels last."""
    return kernel.detach().permute(0, 2, 3, 1).reshape(len(kernel), -1)


class Descent:
    def __init__(self, network: nn.Module) -> None:
        self._network = network
        self._kernels = [p for p in network.parameters() if p.ndim == 4][1:-1]
        self._matrices = [as_matrix(kernel) for kernel in self._kernels]
        others = [p for p in network.parameters() if all(p is not k for k in self._kernels)]
        self._optimisers = (
            torch.optim.Muon(self._matrices, weight_decay=0.05, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(others, weight_decay=0.01, fused=True),
        )

    def step(self, error: torch.Tensor, rate: float) -> None:
        self._network.zero_grad()
        error.backward()
        for matrix, kernel in zip(self._matrices, self._kernels, strict=True):
            matrix.grad = as_matrix(kernel.grad)
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()

    def state_dict(self) -> list[dict]:
        return [optimiser.state_dict() for optimiser in self._optimisers]

    def load_state_dict(self, states: list[dict]) -> None:
        for optimiser, state in zip(self._optimisers, states, strict=True):
            optimiser.load_state_dict(state)
