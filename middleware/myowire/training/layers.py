"""Layers that train faster on a CPU than torch's own, and export to the same plain operators."""

from functools import lru_cache

import torch
from torch import Tensor, nn


class Dropout(nn.Module):
    """Dropout that cuts each mask out of one long random one: drawing it afresh costs more than a convolution."""

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate = rate

    def forward(self, x: Tensor) -> Tensor:
        """Zero a random share of the values, while training."""
        if not self.training:
            return x
        size = max(1 << x.numel().bit_length(), 1 << 16)
        mask = _long_mask(2 * size, self.rate, x.dtype, x.device)
        return x * mask.as_strided(x.shape, torch.empty_like(x).stride(), int(torch.randint(size, (), device="cpu")))


class Flatten(nn.Module):
    """Flattens feature maps with the filters last, which is how training holds them in memory."""

    def forward(self, x: Tensor) -> Tensor:
        """(batch, filters, height, width) to (batch, values)."""
        return x.permute(0, 2, 3, 1).flatten(1)


@lru_cache(maxsize=8)
def _long_mask(size: int, rate: float, dtype: torch.dtype, device: torch.device) -> Tensor:
    kept = torch.rand(size, generator=torch.Generator().manual_seed(size), device="cpu") >= rate
    return (kept / (1 - rate)).to(device, dtype)
