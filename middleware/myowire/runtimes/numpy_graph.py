"""Runs a small graph as a list of numpy calls.

A processor's caches go cold between two steps. Merely entering ONNX Runtime then takes longer than fifty of these
calls, and here the operators that only rearrange a tensor cost nothing.
"""

from __future__ import annotations

import contextvars
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from operator import call
from typing import Any, NamedTuple

import numpy as np

from myowire.errors import MyowireError
from myowire.models.builder import GraphBuilder
from myowire.runtimes.numpy_operators import OPERATORS
from myowire.runtimes.tape import FLOAT, Tape, constant

SIZES = (32, 16, 8, 4, 2, 1)  # the numbers of rows that are taken at once, each by a plan of its own
MAX_VALUES = 1 << 20  # of working memory: more rows than fit the cache are no quicker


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
        (self._first, (_, *self._row_shape)), *others = graph.inputs.items()
        self.held = {name: np.zeros([int(size) for size in shape], FLOAT) for name, shape in others}
        self._constants = {
            name: constant(values) if values.dtype.kind == "f" else values for name, values in graph.constants.items()
        }
        with np.errstate(all="ignore"):  # as any runtime does. Entering this anew would take as long as three calls
            self._quietly = contextvars.copy_context().run
        self._record(draft := Tape(), 1)
        self._sizes = [size for size in SIZES if size == 1 or size * draft.size <= MAX_VALUES]
        self._memory = np.empty(self._sizes[0] * draft.size, FLOAT)  # which all plans share
        self._plans = {1: self._record(Tape(draft, self._memory), 1)}  # by the number of rows

    def __call__(self, rows: np.ndarray) -> list[np.ndarray]:
        if len(rows) not in self._sizes:
            nothing = [output[:0] for output in self._plans[1].outputs]
            return [np.concatenate(column) for column in zip(nothing, *map(self, self._pieces(rows)), strict=True)]
        plan = self._plans.get(len(rows)) or self._plan(len(rows))
        plan.rows[...] = rows
        self._quietly(deque, map(call, plan.calls), 0)
        return [*map(np.ndarray.copy, plan.outputs)]

    def _pieces(self, rows: np.ndarray) -> Iterator[np.ndarray]:
        for size in self._sizes:
            while len(rows) >= size:
                yield rows[:size]
                rows = rows[size:]

    def _plan(self, rows: int) -> _Plan:
        self._record(draft := Tape(), rows)
        return self._plans.setdefault(rows, self._record(Tape(draft, self._memory), rows))

    def _record(self, tape: Tape, rows: int) -> _Plan:
        first = tape.new([rows, *map(int, self._row_shape)])
        tensors: dict[str, Any] = {"": None, self._first: first, **self.held, **self._constants}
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
        return _Plan(first, tape.calls, outputs)
