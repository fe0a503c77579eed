"""The network as a graph, with its evidence in front. `myowire train-weights` has the same layers in torch.

One small LSTM runs for each gesture, all with the same weights. They see each other through a maximum.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from myowire import Adaptation, GraphBuilder, NumpyGraph, standard_base
from myowire_plugins.detectors.learned import evidence

PREFIX = "detector."  # of the names of a model's own weights, which take the place of the shipped ones
WIDTH = 40
STATE = evidence.STATE | {"next_hidden": "hidden", "next_cell": "cell"}
HOLD_GAIN, MAX_HOLD_LOGIT, PRESS_BIAS = 2.0, 6.0, -3.0  # the press logit starts from a sharper form of the hold's
EPSILON = 1e-5


class Outputs(NamedTuple):
    """One step's, with an entry for each gesture. A pair's probabilities count toward both its parts."""

    hold: list[float]
    """The probability that it is held."""
    certainty: list[float]
    """The probability that it was meant, from half a second after its onset."""
    press: list[float]
    press_slope: list[float]

    def press_logit(self, gesture: int, tap_ratio: float) -> float:
        """That of pressing it now. A long hold leaves time to wait for certainty, and a tap does not."""
        hold = min(max(self.hold[gesture], EPSILON), 1 - EPSILON)
        sharpened = HOLD_GAIN * min(max(math.log(hold / (1 - hold)), -MAX_HOLD_LOGIT), MAX_HOLD_LOGIT)
        return sharpened + PRESS_BIAS + self.press[gesture] + self.press_slope[gesture] * (tap_ratio - 0.5)


class Network:
    """Runs the graph, and keeps its state. `parts[a, b]` says whether gesture b is a, or a part of it."""

    def __init__(self, arrays: Mapping[str, np.ndarray], parts: np.ndarray) -> None:
        self._weights, self._parts = weights_in(arrays) or weights_in(standard_base().arrays), parts
        self._templates = evidence.Templates((parts.sum(1) > 1).tolist())
        self._graph: NumpyGraph | None = None

    def reset(self) -> None:
        """Forgets the signal so far."""
        if self._graph:
            for name in STATE.values():
                self._graph.held[name][:] = 0

    def follow(self, adaptation: Adaptation) -> None:
        """Takes the wearer's means as they now are."""
        self._graph = self._graph or NumpyGraph(build(self._weights, self._parts, adaptation), STATE)
        constants, weights = self._templates(adaptation, self._graph.held), self._weights["read.weight"]
        self._graph.held["bias"][:] = constants @ weights[:, evidence.VARYING :].T + self._weights["read.bias"]

    def __call__(self, batch: np.ndarray) -> list[Outputs]:
        """The outputs for these consecutive steps' features, in one call."""
        assert self._graph
        return [Outputs(*step) for step in self._graph(batch)[0].tolist()]


def weights_in(arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Those of a model's arrays that are this network's weights."""
    return {name.removeprefix(PREFIX): values for name, values in arrays.items() if name.startswith(PREFIX)}


def evidence_of(stretches: Sequence[tuple[np.ndarray, Adaptation]], pairs: Sequence[bool]) -> list[np.ndarray]:
    """The evidence and the context, to train on, for a play's features under each adaptation in turn."""
    builder = GraphBuilder()
    for name, tensor in zip(("varying", "averages"), evidence.add_evidence(builder, stretches[0][1]), strict=True):
        builder.output(name, tensor, ["steps", f"{name}1", f"{name}2"])
    graph, templates, parts = NumpyGraph(builder, evidence.STATE), evidence.Templates(pairs), []
    for batch, adaptation in stretches:
        constants = templates(adaptation, graph.held).astype(np.float32)
        varying, context = graph(batch)
        parts.append((np.dstack([varying, np.tile(constants, (len(batch), 1, 1))]), context))
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def build(weights: Mapping[str, np.ndarray], parts: np.ndarray, adaptation: Adaptation) -> GraphBuilder:
    """The graph for these weights, named as torch names them, and this wearer. It takes any number of steps."""
    if any(max(values.shape) > 4 * WIDTH or values.ndim > 2 for values in weights.values()):
        raise ValueError("its detector's weights are too large")
    graph = GraphBuilder()
    op = graph.op

    def product(values: str, matrix: np.ndarray, rows: int) -> str:
        """Of all steps' rows at once, which is quicker than a product for each step."""
        flat = op("MatMul", op("Reshape", values, [-1, matrix.shape[1]]), matrix.T)
        return op("Reshape", flat, [-1, rows, len(matrix)])

    def layer(values: str, own: np.ndarray, shared: str, others: str, bias: str | np.ndarray) -> str:
        """Each gesture's own values, and those that all gestures share."""
        common = product(shared, weights[f"{others}.weight"], 1)
        return op("Relu", op("Add", product(values, own, len(parts)), op("Add", common, bias)))

    def compare(values: str, own: str, others: str) -> str:
        strongest = op("ReduceMax", values, axes=[1])
        return layer(values, weights[f"{own}.weight"], strongest, others, weights[f"{own}.bias"])

    def gates(name: str) -> np.ndarray:
        """From torch's order to ONNX's."""
        entry, forget, cell, output = np.split(weights[f"memory.{name}_l0"], 4)
        return np.concatenate([entry, output, forget, cell])[None]

    varying, context = evidence.add_evidence(graph, adaptation)
    shape = [1, len(parts), WIDTH]
    read = layer(varying, weights["read.weight"][:, : evidence.VARYING], context, "context", graph.input("bias", shape))
    read = compare(read, "own", "others")
    lstm = gates("weight_ih"), gates("weight_hh"), np.concatenate([gates("bias_ih"), gates("bias_hh")], 1)
    state = graph.input("hidden", shape), graph.input("cell", shape)
    memory, hidden, cell = graph.multi_op("LSTM", 3, read, *lstm, None, *state, hidden_size=WIDTH)
    judged = compare(op("Reshape", memory, [0, len(parts), WIDTH]), "judge", "rivals")
    logits = op("Add", product(judged, weights["heads.weight"], len(parts)), weights["heads.bias"])
    logits = op("Transpose", logits, perm=[0, 2, 1])
    odds = op("Exp", graph.slice(logits, 0, 2, 1))  # against rest
    probabilities = op("Div", op("MatMul", odds, 1.0 * parts), op("Add", op("MatMul", odds, np.ones(parts.shape)), 1.0))
    graph.output("outputs", op("Concat", probabilities, graph.slice(logits, 2, 4, 1), axis=1), ["steps", 4, len(parts)])
    graph.output("next_hidden", hidden, shape)
    graph.output("next_cell", cell, shape)
    return graph
