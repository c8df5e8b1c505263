"""SOAP: Adam in the eigenbasis of Shampoo's preconditioner (Vyas and others, ICLR 2025).

    L, R = running means of G G' and G' G, with eigenvectors U and V
    step = U (U' M V / sqrt(running mean of (U' G V)^2)) V'        M is the running mean of G

Neighbouring pixels are so alike that plain Adam spends most of its steps on a few directions.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM, _MEMORY = 0.95, 0.99
_REFRESH_EVERY = 20
_TINY = 1e-12


class Soap:
    """The optimiser. Its whole `state` is named tensors, so that it is saved without pickling."""

    def __init__(self, parameters: Iterable[tuple[str, Tensor]], decay: float = 0.01) -> None:
        self.parameters, self.decay = dict(parameters), decay
        self.state: dict[str, Tensor] = {}
        for name, parameter in self.parameters.items():
            matrix = parameter.detach().reshape(len(parameter), -1)
            for key in ("mean", "square"):
                self.state[f"{name}/{key}"] = torch.zeros(matrix.shape, device=matrix.device)
            for axis, size in enumerate(matrix.shape):
                self.state[f"{name}/basis{axis}"] = torch.eye(size, device=matrix.device)
                self.state[f"{name}/moment{axis}"] = matrix.new_zeros(size, size)

    def _refresh(self, name: str, *, first: bool) -> None:
        """Follow the eigenvectors by one step of the power method."""
        square = self.state[f"{name}/square"]
        for axis in (0, 1):
            moment, basis = self.state[f"{name}/moment{axis}"], self.state[f"{name}/basis{axis}"]
            moment = moment / (moment.trace() + _TINY) + 1e-7 * torch.eye(len(basis)).to(basis)
            if first:
                basis.copy_(torch.linalg.eigh(moment.double())[1].flip(1))
                continue
            turned = moment @ basis
            order = (basis * turned).sum(0).argsort(descending=True)
            square.copy_(square.index_select(axis, order))
            basis.copy_(torch.linalg.qr(turned[:, order])[0])

    @torch.no_grad()
    def step(self, count: int, rate: float) -> None:
        """Take step number `count`, from 0, and clear the gradients."""
        for name, parameter in self.parameters.items():
            assert parameter.grad is not None
            gradient, parameter.grad = parameter.grad.reshape(len(parameter), -1), None
            mean, square, left, right = (
                self.state[f"{name}/{key}"] for key in ("mean", "square", "basis0", "basis1")
            )
            if count:
                mean.lerp_(gradient, 1 - _MOMENTUM)
                square.lerp_((left.T @ gradient @ right).square_(), 1 - _MEMORY)
                turned = (left.T @ mean @ right).div_(square.sqrt().add_(_TINY))
                size = rate * (1 - _MEMORY**count) ** 0.5 / (1 - _MOMENTUM**count)
                parameter.mul_(1 - rate * self.decay)
                parameter.sub_((left @ turned @ right.T).view(parameter.shape), alpha=size)
            for axis, side in enumerate((gradient, gradient.T)):
                moment = self.state[f"{name}/moment{axis}"]
                moment.addmm_(side, side.T, beta=_MEMORY, alpha=1 - _MEMORY)
            if count % _REFRESH_EVERY == 0 or count < _REFRESH_EVERY // 2:
                self._refresh(name, first=not count)
