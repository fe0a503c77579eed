"""What a network is trained on, and how, as data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from myowire.api.classifier import Examples

Stage = Literal["pretrain", "transfer", "scratch"]
Report = Callable[[str, Callable[[np.ndarray], np.ndarray]], None]


@dataclass(frozen=True)
class Schedule:
    """The optimiser and how long it runs.

    With validation examples, `fit` keeps the epoch of least validation loss. It stops once that loss has
    been more than `tolerance` above its best, `patience` epochs in a row.
    """

    epochs: int
    batch_size: int = 64
    learning_rate: float = 1e-3
    optimiser: Literal["adam", "sgd"] = "adam"
    betas: tuple[float, float] = (0.9, 0.999)
    epsilon: float = 1e-8
    weight_decay: float = 0.0
    cosine: bool = True
    patience: int | None = None
    tolerance: float = 0.0


@dataclass(frozen=True, eq=False)
class Lesson:
    """The network's inputs and their classes, cut from `examples` in windows of `window` samples.

    `stage` tells many people's data from one person's, and whether that person starts from a base. Under
    `myowire bench`, `report(name, score)` measures a step on the way: `score` maps inputs to class scores.
    """

    stage: Stage
    inputs: np.ndarray
    targets: np.ndarray
    schedule: Schedule
    examples: Examples
    window: int
    validation: tuple[np.ndarray, np.ndarray] | None = None
    report: Report | None = None
