"""The ONNX operators that `NumpyGraph` runs, in the forms that the features and the learned detector use.

Each takes a tape, then its inputs and attributes by ONNX's names. A form that is not here raises a TypeError.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from myowire.runtimes.tape import Tape, constant

UFUNCS: dict[str, np.ufunc] = {
    "Abs": np.abs,
    "Add": np.add,
    "Asinh": np.arcsinh,
    "Div": np.divide,
    "Exp": np.exp,
    "Log": np.log,
    "Min": np.minimum,
    "Mul": np.multiply,
    "Sqrt": np.sqrt,
    "Sub": np.subtract,
}


def _each(ufunc: np.ufunc, tape: Tape, *operands: np.ndarray) -> np.ndarray:
    if len(operands) != ufunc.nin:
        raise TypeError(f"it takes {ufunc.nin} inputs")
    return tape.each(ufunc, *operands)


def _relu(tape: Tape, values: np.ndarray) -> np.ndarray:
    return tape.each(np.maximum, values, constant(0))


def _reduce(ufunc: np.ufunc, tape: Tape, values: np.ndarray, *, axes: Sequence[int]) -> np.ndarray:
    for axis in axes:
        values = tape.reduce(ufunc, values, axis)
    return values


def _reshape(tape: Tape, values: np.ndarray, shape: np.ndarray) -> np.ndarray:
    return tape.reshape(values, [size or values.shape[axis] for axis, size in enumerate(shape)])


def _slice(_: Tape, values: np.ndarray, starts: np.ndarray, ends: np.ndarray, axes: np.ndarray) -> np.ndarray:
    index = [slice(None)] * values.ndim
    for start, end, axis in zip(starts, ends, axes, strict=True):
        index[axis] = slice(start, end)
    return values[tuple(index)]


def _rnn(tape: Tape, *inputs: np.ndarray, activations: Sequence[str], hidden_size: int) -> list[np.ndarray]:
    values, entry, recurrent, bias, lengths, hidden = inputs
    if list(activations) != ["Relu"] or bias is not None or lengths is not None:
        raise TypeError("it takes only Relu, with no bias and no lengths")
    steps, recurrent = [], constant(recurrent[0].T)
    for entered in tape.matmul(values, constant(entry[0].T)):
        steps.append(hidden := _relu(tape, tape.each(np.add, tape.matmul(hidden, recurrent), entered)))
    return [tape.join(steps, 0)[:, None], hidden]


def _lstm(tape: Tape, *inputs: np.ndarray, hidden_size: int) -> list[np.ndarray]:
    """One tanh serves all four gates, since the logistic function of x is (1 + tanh(x / 2)) / 2."""
    values, entry, recurrent, bias, lengths, (hidden,), (cell,) = inputs
    if lengths is not None:
        raise TypeError("it takes no lengths")
    (steps, sequences, _), half = values.shape, constant(0.5)
    halves = np.repeat([0.5, 0.5, 0.5, 1], hidden_size)
    entry, recurrent, bias = (constant(halves * each) for each in (entry[0].T, recurrent[0].T, bias.reshape(2, -1)))
    entered = tape.each(np.add, tape.matmul(values, entry), constant(bias.sum(0)))
    memory = tape.new((steps, sequences, hidden_size))
    for step, sums in enumerate(entered):
        sums = tape.each(np.tanh, tape.each(np.add, tape.matmul(hidden, recurrent), sums))
        gates = tape.copy(sums.reshape(sequences, 4, -1).swapaxes(0, 1), tape.new((4, sequences, hidden_size)))
        admit, output, forget = tape.each(np.add, tape.each(np.multiply, gates[:3], half), half)
        cell = tape.each(np.add, tape.each(np.multiply, forget, cell), tape.each(np.multiply, admit, gates[3]))
        hidden = tape.each(np.multiply, output, tape.each(np.tanh, cell), out=memory[step])
    return [memory[:, None], memory[-1:], cell[None]]


OPERATORS: dict[str, Callable[..., Any]] = {
    **{name: partial(_each, ufunc) for name, ufunc in UFUNCS.items()},
    "Concat": lambda tape, *parts, axis: tape.join(parts, axis),
    "Gather": lambda tape, values, indices, axis=0: tape.take(values, indices, axis % values.ndim),
    "Identity": lambda tape, values: values,
    "LSTM": _lstm,
    "MatMul": Tape.matmul,
    "RNN": _rnn,
    "ReduceMax": partial(_reduce, np.maximum),
    "ReduceMin": partial(_reduce, np.minimum),
    "Relu": _relu,
    "Reshape": _reshape,
    "Slice": _slice,
    "Transpose": lambda tape, values, perm: values.transpose(perm),
}
