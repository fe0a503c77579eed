"""Inputs to try a graph on, and how far two graphs differ on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from myowire.errors import MyowireError
from myowire.models import Model
from myowire.models.graph import Shape, vet_graph

Inputs = list[np.ndarray]
Run = Callable[..., list[np.ndarray]]

_MAX_PROBES = 256
_RANDOM_PROBES = 8


@dataclass(frozen=True)
class Probed:
    """A graph, with the inputs of some single calls. A classifier's is judged by its probabilities alone."""

    graph: bytes
    probes: list[Inputs]
    classifies: bool

    @classmethod
    def classifier(cls, model: Model) -> Self:
        """The model's classifier, with the real windows that the model keeps. One without is as any other graph."""
        graph = classifier_graph(model)
        if "probe.0" not in model.arrays:
            return cls.around(graph, [np.zeros(shape, np.float32) for shape in vet_graph(graph).inputs.values()])
        return cls(graph, probes_of(model), classifies=True)

    @classmethod
    def around(cls, graph: bytes, example: Sequence[np.ndarray]) -> Self:
        """Any other graph, with random steps from one call's inputs: its zeros alone would hide most faults."""
        rng = np.random.default_rng(0)
        probes = [[(x + rng.random(x.shape)).astype(x.dtype) for x in example] for _ in range(_RANDOM_PROBES)]
        return cls(graph, probes, classifies=False)

    def difference(self, ours: Run, theirs: Run) -> float:
        """A classifier's `difference`, or else the largest relative error in any output."""
        if self.classifies:
            return difference(answers(ours, self.probes), answers(theirs, self.probes))
        pairs = (pair for inputs in self.probes for pair in zip(ours(*inputs), theirs(*inputs), strict=True))
        return max(float(np.nan_to_num(np.abs(a - b) / (1 + np.abs(b)), nan=1).max()) for a, b in pairs)


def classifier_graph(model: Model) -> bytes:
    """The graph that decides."""
    if "classifier" not in model.graphs:
        raise MyowireError("This model is a base, which decides nothing yet. Give it to `myowire calibrate --base`.")
    return model.graphs["classifier"]


def probes_of(model: Model) -> list[Inputs]:
    """The inputs of one decision, for each window that the model keeps."""
    shapes = list(vet_graph(classifier_graph(model)).inputs.values())
    names = [f"probe.{index}" for index in range(len(shapes))]
    if not all(name in model.arrays for name in names):
        raise MyowireError("This model keeps no windows to check an engine with. Calibrate anew.")
    decisions = one_by_one([model.arrays[name] for name in names], shapes)
    return decisions[:: -(-len(decisions) // _MAX_PROBES)]


def one_by_one(inputs: Sequence[np.ndarray], shapes: Sequence[Shape]) -> list[Inputs]:
    """A batch as single decisions. An input that already has its shape is the same for them all."""
    pairs = list(zip(inputs, shapes, strict=True))
    count = min((len(array) for array, shape in pairs if array.shape != shape), default=1)
    return [[array if array.shape == shape else array[n : n + 1] for array, shape in pairs] for n in range(count)]


def answers(graph: Run, probes: Sequence[Inputs]) -> np.ndarray:
    """The probabilities for each probe."""
    return np.concatenate([graph(*inputs)[0] for inputs in probes]).astype(np.float64)


def difference(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The share of probability that has moved to another gesture, on average: from 0 to 1."""
    moved = float(np.abs(ours - theirs).sum(1).mean() / 2)
    return moved if np.isfinite(moved) else 1.0
