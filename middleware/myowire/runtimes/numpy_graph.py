"""Runs a small graph as a list of numpy calls.

A processor's caches go cold between two steps. Merely entering ONNX Runtime then takes longer than fifty of these
calls, and here the operators that only rearrange a tensor cost nothing.
"""

from __future__ import annotations

import contextvars
import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from operator import call
from typing import Any, NamedTuple

import numpy as np

from myowire.errors import MyowireError
from myowire.models.builder import GraphBuilder
from myowire.runtimes.numpy_operators import OPERATORS
from myowire.runtimes.tape import FLOAT, Tape, constant

SIZES = (8, 4, 2, 1)  # the numbers of rows that are taken at once, each by a plan of its own


class _Plan(NamedTuple):
    rows: np.ndarray
    calls: list[Callable[[], object]]
    outputs: list[np.ndarray]


class NumpyGraph:
    """For a graph that you build yourself, and run at every step. It serves one thread at a time.

    Call it with the graph's first input, of any number of rows: each output has as many. The other inputs are the
    arrays in `held`, by name, which start as zeros and keep what you write into them. `carry` names the outputs that
    are a state, each with the input that it becomes. Those are not returned.
    """

    def __init__(self, graph: GraphBuilder, carry: Mapping[str, str] | None = None) -> None:
        self._graph, self._carry = graph, carry or {}
        (self._first, _), *others = graph.inputs.items()
        self.held = {name: np.zeros([int(size) for size in shape], FLOAT) for name, shape in others}
        self._constants = {
            name: constant(values) if values.dtype.kind == "f" else values for name, values in graph.constants.items()
        }
        self._plans: dict[int, _Plan] = {}  # by the number of rows
        self._memory = np.empty(0, FLOAT)  # which all plans share
        with np.errstate(all="ignore"):  # as any runtime does. Entering this anew would take as long as three calls
            self._quietly = contextvars.copy_context().run

    def __call__(self, rows: np.ndarray) -> list[np.ndarray]:
        plan = self._plans.get(len(rows))
        if not plan and len(rows) not in (*SIZES, 0):
            return [np.concatenate(column) for column in zip(*map(self, _pieces(rows)), strict=True)]
        plan = plan or self._plan(rows.shape)
        plan.rows[...] = rows
        self._quietly(deque, map(call, plan.calls), 0)
        return [*map(np.ndarray.copy, plan.outputs)]

    def _plan(self, shape: tuple[int, ...]) -> _Plan:
        self._record(draft := Tape(), shape)
        if draft.size > len(self._memory):
            self._memory = np.empty(math.ceil(SIZES[0] / max(shape[0], 1)) * draft.size, FLOAT)
        self._plans[shape[0]] = plan = self._record(Tape(draft, self._memory), shape)
        return plan

    def _record(self, tape: Tape, shape: tuple[int, ...]) -> _Plan:
        tensors: dict[str, Any] = {"": None, self._first: tape.new(shape), **self.held, **self._constants}
        for node in self._graph.nodes:
            tape.next_node()
            try:
                results = OPERATORS[node.operator](tape, *[tensors[name] for name in node.inputs], **node.attributes)
            except (KeyError, TypeError) as error:
                raise MyowireError(f"NumpyGraph cannot run this {node.operator} ({error}). Use OnnxGraph.") from error
            tensors.update(zip(node.outputs, results if isinstance(results, list) else [results], strict=False))
        for output, name in self._carry.items():
            tape.copy(tensors[output], self.held[name])
        outputs = [tensors[name] for name in self._graph.outputs if name not in self._carry]
        return _Plan(tensors[self._first], tape.calls, outputs)


def _pieces(rows: np.ndarray) -> Iterator[np.ndarray]:
    for size in SIZES:
        while len(rows) >= size:
            yield rows[:size]
            rows = rows[size:]
