"""Training the blocks on a CPU through the fused kernels, which are faster than PyTorch's own."""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from camsim._base.kernels import Array
from camsim._base.vectors import aligned
from camsim.demosaicing.learned import blocks


def can_fuse(features: Tensor) -> bool:
    return features.is_cpu and not any(size % blocks.PATCH for size in features.shape[2:])


def _rimmed(features: Tensor) -> Array:
    return functional.pad(features.permute(0, 2, 3, 1), (0, 0, 1, 1, 1, 1)).contiguous().numpy()


def _inside(features: Array) -> Tensor:
    return torch.from_numpy(features)[:, 1:-1, 1:-1].permute(0, 3, 1, 2)


class _Blocks(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, features: Tensor, *stacked: Tensor) -> Tensor:
        weights = [weight.detach().contiguous().numpy() for weight in stacked]
        x, context.stages = _rimmed(features.detach()), []
        for wide, bias, mix in zip(*weights, strict=True):
            y = aligned(*x.shape)
            y[:, 0] = y[:, -1] = y[:, :, 0] = y[:, :, -1] = 0
            context.stages.append((x, blocks.forward(x, wide, bias, mix, y, keep=True), wide, mix))
            x = y
        context.shapes = [weight.shape for weight in weights]
        return _inside(x)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, ...]:
        dy, dweights = _rimmed(gradients[0]), [torch.zeros(shape) for shape in context.shapes]
        for index, stage in reversed(list(enumerate(context.stages))):
            dy = blocks.backward(*stage, dy, *(each[index].numpy() for each in dweights))
        return _inside(dy), *dweights


def through_blocks(features: Tensor, wide: Tensor, bias: Tensor, mix: Tensor) -> Tensor:
    """Run all the blocks, given their weights stacked as PyTorch's convolutions hold them."""
    taps = wide.flatten(3).permute(0, 3, 2, 1)
    terms = torch.from_numpy(blocks.FILTER_TRANSFORM) @ taps.flatten(2)
    weights = terms.unflatten(2, taps.shape[2:]), bias, mix.flatten(2).mT
    result: Tensor = _Blocks.apply(features, *weights)
    return result
