"""The network as an ONNX graph, with its evidence in front. `myowire train-weights` has the same layers in torch.

One small LSTM runs for each gesture, all with the same weights. They see each other through a maximum.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from myowire import Adaptation, GraphBuilder, OnnxGraph, standard_base
from myowire_plugins.detectors.learned.evidence import CONTEXT, VARYING, Templates, add_evidence, frozen, signal_input

PREFIX = "detector."  # of the names of a model's own weights, which take the place of the shipped ones
WIDTH = 40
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
        self._templates = Templates((parts.sum(1) > 1).tolist())
        self._graph: OnnxGraph | None = None
        self.reset()

    def reset(self) -> None:
        """Forgets the signal so far."""
        memory = np.zeros((1, len(self._parts), WIDTH), np.float32)
        self._state = [np.zeros((1, 1, CONTEXT), np.float32), memory, memory]

    def follow(self, adaptation: Adaptation) -> None:
        """Takes the wearer's means as they now are."""
        self._graph = self._graph or OnnxGraph(build(self._weights, self._parts, adaptation))
        self._inputs, constants = self._templates(adaptation)
        self._bias = frozen(constants @ self._weights["read.weight"][:, VARYING:].T + self._weights["read.bias"])

    def __call__(self, batch: np.ndarray) -> list[Outputs]:
        """The outputs for these consecutive steps' features, in one call."""
        assert self._graph
        outputs, *self._state = self._graph(signal_input(batch), *self._inputs, *self._state, self._bias)
        return [Outputs(*step) for step in outputs.tolist()]


def weights_in(arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Those of a model's arrays that are this network's weights."""
    return {name.removeprefix(PREFIX): values for name, values in arrays.items() if name.startswith(PREFIX)}


def evidence_of(stretches: Sequence[tuple[np.ndarray, Adaptation]], pairs: Sequence[bool]) -> list[np.ndarray]:
    """The evidence and the context, to train on, for a play's features under each adaptation in turn."""
    builder = GraphBuilder()
    for name, tensor in zip(("evidence", "context", "state"), add_evidence(builder, stretches[0][1]), strict=True):
        builder.output(name, tensor, [f"{name}{axis}" for axis in range(3)])
    graph, templates = OnnxGraph(builder.build(), batch=True), Templates(pairs)
    state, parts = np.zeros((1, 1, CONTEXT), np.float32), []
    for batch, adaptation in stretches:
        inputs, constants = templates(adaptation)
        varying, context, state = graph(signal_input(batch), *inputs, state)
        parts.append((np.dstack([varying, np.tile(frozen(constants), (len(batch), 1, 1))]), context))
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def build(weights: Mapping[str, np.ndarray], parts: np.ndarray, adaptation: Adaptation) -> bytes:
    """The graph for these weights, named as torch names them, and this wearer. It takes any number of steps."""
    if any(max(values.shape) > 4 * WIDTH or values.ndim > 2 for values in weights.values()):
        raise ValueError("its detector's weights are too large")
    graph = GraphBuilder()
    op = graph.op

    def linear(name: str, values: str) -> str:
        product = op("MatMul", values, weights[f"{name}.weight"].T)
        return op("Add", product, weights[f"{name}.bias"]) if f"{name}.bias" in weights else product

    def compare(values: str, own: str, others: str) -> str:
        return op("Relu", op("Add", linear(own, values), linear(others, op("ReduceMax", values, axes=[1]))))

    def gates(name: str) -> np.ndarray:
        """From torch's order to ONNX's."""
        entry, forget, cell, output = np.split(weights[f"memory.{name}_l0"], 4)
        return np.concatenate([entry, output, forget, cell])[None]

    evidence, context, context_state = add_evidence(graph, adaptation)
    state = [graph.input(name, [1, len(parts), WIDTH]) for name in ("hidden", "cell")]
    read = op("Add", op("MatMul", evidence, weights["read.weight"][:, :VARYING].T), linear("context", context))
    read = op("Relu", op("Add", read, graph.input("bias", [len(parts), WIDTH])))
    lstm = gates("weight_ih"), gates("weight_hh"), np.concatenate([gates("bias_ih"), gates("bias_hh")], 1)
    memory, hidden, cell = graph.multi_op(
        "LSTM", 3, compare(read, "own", "others"), *lstm, None, *state, hidden_size=WIDTH
    )
    logits = op("Transpose", linear("heads", compare(op("Squeeze", memory, [1]), "judge", "rivals")), perm=[0, 2, 1])
    classes, presses = graph.multi_op("Split", 2, logits, [2, 2], axis=1)
    with_rest = op("Softmax", op("Pad", classes, [0, 0, 1, 0, 0, 0]))
    probabilities = op("MatMul", with_rest, np.pad(1.0 * parts, [(1, 0), (0, 0)]))
    graph.output("outputs", op("Concat", probabilities, presses, axis=1), ["steps", 4, len(parts)])
    graph.output("next_context_state", context_state, [1, 1, CONTEXT])
    graph.output("next_hidden", hidden, [1, len(parts), WIDTH])
    graph.output("next_cell", cell, [1, len(parts), WIDTH])
    return graph.build()
