"""The network as an ONNX graph, with its evidence in front. `myowire train-weights` has the same layers in torch.

One small LSTM runs for each gesture, all with the same weights. They see each other through a maximum.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from myowire import Adaptation, GraphBuilder, OnnxGraph
from myowire_plugins.detectors.learned.evidence import CONTEXT, Templates, add_evidence, signal_inputs

SHIPPED = Path(__file__).with_name("network.onnx")
PREFIX = "detector."  # of the names of a model's own weights, which take the place of the shipped ones
WIDTH = 40
HOLD_GAIN, MAX_HOLD_LOGIT, PRESS_BIAS = 2.0, 6.0, -3.0  # the press logit starts from a sharper form of the hold's
EPSILON = 1e-5


class Outputs(NamedTuple):
    """One step's, with an entry for each gesture. A pair's probabilities count toward both its parts."""

    hold: list[float]
    """The probability that it is held."""
    press: list[float]
    """The logit of pressing it now, at a tap ratio of a half."""
    press_slope: list[float]
    """What that gains with the tap ratio: a long hold leaves time to wait for certainty, and a tap does not."""
    certainty: list[float]
    """The probability that it was meant, from half a second after its onset."""


class Network:
    """Runs the graph, and keeps its state. `parts[a, b]` says whether gesture b is a, or a part of it."""

    def __init__(self, arrays: Mapping[str, np.ndarray], parts: np.ndarray) -> None:
        own = weights_in(arrays)
        self._graph = OnnxGraph(build(own) if own else SHIPPED.read_bytes())
        self._parts = parts.astype(np.float32)
        self._templates = Templates((parts.sum(1) > 1).tolist())
        self._adaptation: Adaptation | None = None
        self.reset()

    def reset(self) -> None:
        """Forgets the signal so far."""
        memory = np.zeros((1, len(self._parts), WIDTH), np.float32)
        self._state = [np.zeros((1, 1, CONTEXT), np.float32), memory, memory]

    def __call__(self, batch: np.ndarray, adaptation: Adaptation) -> list[Outputs]:
        """The outputs for these consecutive steps' features, in one call."""
        if adaptation is not self._adaptation:
            self._adaptation, self._inputs = adaptation, self._templates(adaptation)
        outputs, *self._state = self._graph(*signal_inputs(batch), *self._inputs, *self._state, self._parts)
        return [Outputs(*step) for step in outputs.tolist()]


def weights_in(arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Those of a model's arrays that are this network's weights."""
    return {name.removeprefix(PREFIX): values for name, values in arrays.items() if name.startswith(PREFIX)}


def evidence_of(stretches: Sequence[tuple[np.ndarray, Adaptation]], pairs: Sequence[bool]) -> list[np.ndarray]:
    """The evidence and the context, to train on, for a play's features under each adaptation in turn."""
    builder = GraphBuilder()
    for name, tensor in zip(("evidence", "context", "state"), add_evidence(builder), strict=True):
        builder.output(name, tensor, [f"{name}{axis}" for axis in range(3)])
    graph, templates = OnnxGraph(builder.build(), batch=True), Templates(pairs)
    state, parts = np.zeros((1, 1, CONTEXT), np.float32), []
    for batch, adaptation in stretches:
        *outputs, state = graph(*signal_inputs(batch), *templates(adaptation), state)
        parts.append(outputs)
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def build(weights: Mapping[str, np.ndarray]) -> bytes:
    """The graph for these weights, named as torch names them. It takes any number of steps, gestures and channels."""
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

    evidence, context, context_state = add_evidence(graph)
    read = op("Relu", op("Add", linear("read", evidence), linear("context", context)))
    state = [graph.input(name, [1, "gestures", WIDTH]) for name in ("hidden", "cell")]
    lstm = gates("weight_ih"), gates("weight_hh"), np.concatenate([gates("bias_ih"), gates("bias_hh")], 1)
    memory, hidden, cell = graph.multi_op(
        "LSTM", 3, compare(read, "own", "others"), *lstm, None, *state, hidden_size=WIDTH
    )
    logits = op("Transpose", linear("heads", compare(op("Squeeze", memory, [1]), "judge", "rivals")), perm=[0, 2, 1])
    classes, press, slope = graph.multi_op("Split", 3, logits, [2, 1, 1], axis=1)

    with_rest = op("Softmax", op("Pad", classes, [0, 0, 1, 0, 0, 0]))
    parts = op("Pad", graph.input("parts", ["gestures", "gestures"]), [1, 0, 0, 0])
    hold, certainty = graph.multi_op(
        "Split", 2, op("Clip", op("MatMul", with_rest, parts), EPSILON, 1 - EPSILON), axis=1
    )
    hold_logit = op("Clip", op("Log", op("Div", hold, op("Sub", 1.0, hold))), -MAX_HOLD_LOGIT, MAX_HOLD_LOGIT)
    press = op("Add", op("Add", op("Mul", hold_logit, HOLD_GAIN), press), PRESS_BIAS)
    graph.output("outputs", op("Concat", hold, press, slope, certainty, axis=1), ["steps", 4, "gestures"])
    graph.output("next_context_state", context_state, [1, 1, CONTEXT])
    graph.output("next_hidden", hidden, [1, "gestures", WIDTH])
    graph.output("next_cell", cell, [1, "gestures", WIDTH])
    return graph.build()
