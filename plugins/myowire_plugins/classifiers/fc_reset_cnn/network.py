"""The 1-D CNN."""

from itertools import pairwise

from torch import Tensor, nn

from myowire.training import Flatten

FILTERS = (64, 32, 16)
KERNEL = 5


class Cnn(nn.Module):
    """Three convolutions along time, and one linear layer. Two-dimensional ones of height one train faster."""

    def __init__(self, channels: int, steps: int, classes: int) -> None:
        super().__init__()
        lost = len(FILTERS) * (KERNEL - 1)
        padded = steps <= lost
        self.body = nn.Sequential()
        for before, after in pairwise((channels, *FILTERS)):
            convolution = nn.Conv2d(before, after, (1, KERNEL), padding=(0, KERNEL // 2 if padded else 0))
            self.body.extend([convolution, nn.BatchNorm2d(after), nn.ReLU(inplace=True)])
        self.body.append(Flatten())
        self.head = nn.Linear(FILTERS[-1] * (steps if padded else steps - lost), classes)
        self.apply(glorot)

    def forward(self, x: Tensor) -> Tensor:
        """(batch, channels, time) to class scores."""
        scores: Tensor = self.head(self.body(x.unsqueeze(2)))
        return scores


def glorot(layer: nn.Module) -> None:
    """Give a layer Glorot-uniform weights and no bias."""
    if isinstance(layer, nn.Conv2d | nn.Linear) and layer.bias is not None:
        nn.init.xavier_uniform_(layer.weight)
        nn.init.zeros_(layer.bias)
