"""The ONNX operators that a model may use: the shape of what each gives, and what it costs.

A tensor is a numpy array here. Small integer ones hold their real values, since graphs compute shapes with them.
All others are blanks, which have a shape and take no memory.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from myowire.models import limits
from myowire.models.limits import Refused, at_most

MAX_KNOWN = 64  # values in a tensor that is followed exactly
NUMERIC_TYPES = frozenset([*range(1, 8), *range(9, 14), 16])
REAL_TYPES = frozenset([1, 10, 11, 16])
INT64, BOOL = 7, 9
REAL, WHOLE = np.uint8, np.int8  # the dtypes that mark a blank as holding fractions, or whole numbers

_SLOW = 16  # what a step outside the matrix kernels costs, in multiply-adds
_STEP = 2000  # and the overhead of one time step
_GATES = {"RNN": 1, "GRU": 3, "LSTM": 4}


def blank(shape: Sequence[int]) -> np.ndarray:
    """A tensor whose values are not known."""
    at_most("axes in a tensor", len(shape), limits.GRAPH_RANK)
    at_most("values in its graph", math.prod(max(1, int(size)) for size in shape), limits.GRAPH_VALUES)
    return np.broadcast_to(REAL(0), tuple(shape))


def known(*tensors: np.ndarray) -> bool:
    """Whether these hold their real values."""
    return all(tensor.dtype not in (REAL, WHOLE) for tensor in tensors)


@dataclass
class Node:
    """One operator at work. A rule sets `work` if it is more than a few steps for each value in and out."""

    op: str
    inputs: list[Any]  # None for one that is left out
    attributes: dict[str, Any]
    outputs: int
    work: int = 0

    def get(self, name: str, default: Any = None) -> Any:
        return self.attributes.get(name, default)

    def numbers(self, name: str, position: int) -> list[int]:
        """An argument that decides a shape: an attribute in older opsets, and an input in newer ones."""
        given = self.inputs[position] if position < len(self.inputs) else None
        if given is None:
            return [int(number) for number in np.ravel(self.get(name, []))]
        if not known(given) or name in self.attributes:
            raise Refused(f"the size of a {self.op} in its graph cannot be known before it runs")
        return [int(number) for number in given.ravel()]


Rule = Callable[[Node], np.ndarray | list[np.ndarray]]


def _exactly(shape: Sequence[int], function: Callable[..., Any], *tensors: np.ndarray) -> np.ndarray:
    result = blank(shape)
    return np.asarray(function(*tensors)) if known(*tensors) and result.size <= MAX_KNOWN else result


def _divide(a: np.ndarray, b: np.ndarray) -> Any:
    if not (np.all(a >= 0) and np.all(b > 0)):  # elsewhere numpy and ONNX round differently, or the processor traps
        raise Refused("its graph divides a size by zero, or a negative one")
    return a // b


_EXACT: dict[str, Callable[..., Any]] = {
    "Add": operator.add, "Sub": operator.sub, "Mul": operator.mul, "Div": _divide, "Equal": operator.eq,
    "Where": np.where,
}  # fmt: skip


def _broadcast(node: Node) -> np.ndarray:
    shape = reduce(np.broadcast_shapes, (tensor.shape for tensor in node.inputs))
    node.work = len(node.inputs) * math.prod(shape)
    return _exactly(shape, _EXACT[node.op], *node.inputs) if node.op in _EXACT else blank(shape)


def _cast(node: Node) -> np.ndarray:
    if node.get("to") not in NUMERIC_TYPES:
        raise Refused("its graph holds something other than numbers")
    x = node.inputs[0]
    return _exactly(x.shape, lambda x: x.astype(np.int64), x) if node.get("to") == INT64 else blank(x.shape)


def _constant(node: Node) -> np.ndarray:
    [(name, value)] = node.attributes.items()
    if name in ("value_int", "value_ints"):
        return _exactly(np.shape(value), np.asarray, np.array(value, np.int64))
    tensor: np.ndarray = value if name == "value" else blank({"value_float": (), "value_floats": np.shape(value)}[name])
    return tensor


def _constant_of_shape(node: Node) -> np.ndarray:
    shape = node.numbers("", 0)
    return _exactly(shape, lambda value: np.full(shape, value.ravel()[0]), node.get("value", blank([1])))


def _expand(node: Node) -> np.ndarray:
    shape = np.broadcast_shapes(node.inputs[0].shape, tuple(node.numbers("", 1)))
    return _exactly(shape, lambda x: np.broadcast_to(x, shape), node.inputs[0])


def _range(node: Node) -> np.ndarray:
    steps = range(*(node.numbers("", position)[0] for position in range(3)))
    at_most("steps in a Range", max(map(abs, (steps.start, steps.stop, steps.step))), limits.GRAPH_VALUES)
    return _exactly([len(steps)], lambda: np.array(steps, np.int64))


def _reshape(node: Node) -> np.ndarray:
    x: np.ndarray = node.inputs[0]
    sizes = enumerate(node.numbers("", 1))
    return x.reshape([size if size or node.get("allowzero") else x.shape[axis] for axis, size in sizes])


def _flatten(node: Node) -> np.ndarray:
    shape, axis = node.inputs[0].shape, node.get("axis", 1)
    return blank([math.prod(shape[:axis]), math.prod(shape[axis:])])


def _resized(tensor: np.ndarray, axis: int, *sizes: int) -> tuple[int, ...]:
    axis = range(tensor.ndim)[axis]
    return (*tensor.shape[:axis], *sizes, *tensor.shape[axis + 1 :])


def _concat(node: Node) -> np.ndarray:
    axis = node.get("axis")
    if len({_resized(part, axis) for part in node.inputs}) > 1:
        raise ValueError("its parts differ in shape")
    shape = _resized(node.inputs[0], axis, sum(part.shape[axis] for part in node.inputs))
    return _exactly(shape, lambda *parts: np.concatenate(parts, axis), *node.inputs)


def _split(node: Node) -> list[np.ndarray]:
    x, axis = node.inputs[0], node.get("axis", 0)
    each = -(-x.shape[axis] // node.outputs)
    sizes = node.numbers("split", 1) or [min(each, x.shape[axis] - each * n) for n in range(node.outputs)]
    return [blank(_resized(x, axis, size)) for size in sizes]


def _slice(node: Node) -> np.ndarray:
    x: np.ndarray = node.inputs[0]
    starts, ends, axes, steps = (node.numbers(name, n + 1) for n, name in enumerate(("starts", "ends", "axes", "")))
    cuts: list[Any] = [slice(None)] * x.ndim
    for axis, start, end, step in zip(axes or range(len(starts)), starts, ends, steps or [1] * len(ends), strict=True):
        if cuts[axis] != slice(None) or (step < 0 and end >= 2**31 - 1):  # runtimes disagree on both
            raise ValueError("it is ambiguous")
        cuts[axis] = slice(max(start, -x.shape[axis]), end, step)
    return x[(*cuts, ...)]


def _gather(node: Node) -> np.ndarray:
    (x, indices), axis = node.inputs, node.get("axis", 0)
    return _exactly(_resized(x, axis, *indices.shape), lambda *both: np.take(x, indices, axis), x, indices)


def _pad(node: Node) -> np.ndarray:
    shape, pads = list(node.inputs[0].shape), node.numbers("pads", 1)
    axes = node.numbers("", 3) or range(len(shape))
    if len({axis % len(shape) for axis in axes}) < len(axes):
        raise ValueError("it repeats an axis")
    for axis, before, after in zip(axes, pads[: len(axes)], pads[len(axes) :], strict=True):
        at_most("values in its graph", abs(before) + abs(after), limits.GRAPH_VALUES)
        shape[axis] += before + after
    return blank(shape)


def _reduce(node: Node) -> np.ndarray:
    x = node.inputs[0]
    axes = [node.get("axis", 0)] if node.op.startswith("Arg") else node.numbers("axes", 1)
    gone = [range(x.ndim)[axis] for axis in axes] or ([] if node.get("noop_with_empty_axes") else range(x.ndim))
    sizes = enumerate(x.shape)
    return blank([1 if axis in gone else size for axis, size in sizes if axis not in gone or node.get("keepdims", 1)])


def _top_k(node: Node) -> list[np.ndarray]:
    x = node.inputs[0]
    node.work = _SLOW * x.size * x.size.bit_length()
    return [blank(_resized(x, node.get("axis", -1), *node.numbers("k", 1)))] * 2


def _product(node: Node) -> np.ndarray:
    a, b = (x.T if node.get(flag) else x for x, flag in zip(node.inputs, ("transA", "transB"), strict=False))
    if a.shape[-1] != b.shape[-2:][0]:
        raise ValueError("its matrices do not fit")
    columns = b.shape[-1:] if b.ndim > 1 else ()
    result = blank([*np.broadcast_shapes(a.shape[:-2], b.shape[:-2]), *a.shape[-2:-1], *columns])
    node.work = result.size * a.shape[-1]
    return result


def _slide(node: Node, kernel: Sequence[int]) -> list[int]:
    """How many places a kernel takes along each axis after the channels."""
    rank, padding = len(kernel), node.get("auto_pad", "NOTSET")
    pads = node.get("pads", [0] * 2 * rank) if padding == "NOTSET" else [0] * 2 * rank
    strides, dilations = node.get("strides", [1] * rank), node.get("dilations", [1] * rank)
    if min(*kernel, *strides, *dilations) < 1 or min(pads) < 0 or max(*kernel, *strides, *dilations, *pads) > 1 << 16:
        raise ValueError("its kernel is absurd")
    places = []
    for size, width, stride, dilation, before, after in zip(
        node.inputs[0].shape[2:], kernel, strides, dilations, pads[:rank], pads[rank:], strict=True
    ):
        room = size - 1 if padding.startswith("SAME") else size + before + after - dilation * (width - 1) - 1
        if room < 0:
            raise ValueError("its kernel is wider than its input")
        last = -(-room // stride) if node.get("ceil_mode") else room // stride
        places.append(last + 1 - bool(node.get("ceil_mode") and last * stride >= size + before))
    return places


def _convolve(node: Node) -> np.ndarray:
    x, weights = node.inputs[:2]
    if tuple(node.get("kernel_shape", weights.shape[2:])) != weights.shape[2:]:
        raise ValueError("its kernel and its weights differ")
    places = _slide(node, weights.shape[2:])
    unfolded = blank([x.shape[1], math.prod(weights.shape[2:]), math.prod(places)])
    node.work = x.shape[0] * (weights.size * math.prod(places) + unfolded.size * _SLOW)
    return blank([x.shape[0], weights.shape[0], *places])


def _pool(node: Node) -> list[np.ndarray]:
    result = blank([*node.inputs[0].shape[:2], *_slide(node, node.get("kernel_shape"))])
    node.work = _SLOW * result.size * math.prod(node.get("kernel_shape"))
    return [result] * 2


def _recur(node: Node) -> list[np.ndarray]:
    (steps, batch, _), weights, recurrent = node.inputs[0].shape, node.inputs[1], node.inputs[2]
    directions, hidden = 1 + (node.get("direction") == "bidirectional"), node.get("hidden_size")
    if node.get("layout") or hidden < 1 or recurrent.shape != (directions, _GATES[node.op] * hidden, hidden):
        raise ValueError("its weights do not fit")
    gates = blank([steps, batch, directions * _GATES[node.op], hidden])
    node.work = steps * batch * (weights.size + recurrent.size + _STEP) + gates.size * _SLOW
    return [blank([steps, directions, batch, hidden]), *[blank([directions, batch, hidden])] * 2]


def _each(names: str, rule: Rule) -> dict[str, Rule]:
    return dict.fromkeys(names.split(), rule)


RULES: dict[str, Rule] = {
    **_each(
        """Abs Acos Asin Atan BatchNormalization CastLike Ceil Celu Clip Cos Cosh CumSum DequantizeLinear Elu Erf Exp
        Floor Gelu GroupNormalization HardSigmoid HardSwish Hardmax InstanceNormalization IsInf IsNaN
        LayerNormalization LeakyRelu Log LogSoftmax LpNormalization Mish Neg Not QuantizeLinear Reciprocal Relu Round
        Selu Sigmoid Sign Sin Sinh Softmax Softplus Softsign Sqrt Tan Tanh ThresholdedRelu Trilu""",
        lambda node: blank(node.inputs[0].shape),
    ),
    **_each(
        "Add And Div Equal Greater GreaterOrEqual Less LessOrEqual Max Mean Min Mul Or Pow PRelu Sub Sum Where Xor",
        _broadcast,
    ),
    **_each(
        """ArgMax ArgMin ReduceL1 ReduceL2 ReduceLogSum ReduceLogSumExp ReduceMax ReduceMean ReduceMin ReduceProd
        ReduceSum ReduceSumSquare""",
        _reduce,
    ),
    **_each("Gemm MatMul", _product),
    **_each("AveragePool MaxPool", _pool),
    **_each(
        "GlobalAveragePool GlobalMaxPool", lambda n: blank([*n.inputs[0].shape[:2], *[1] * (n.inputs[0].ndim - 2)])
    ),
    **_each("GRU LSTM RNN", _recur),
    "Cast": _cast,
    "Concat": _concat,
    "Constant": _constant,
    "ConstantOfShape": _constant_of_shape,
    "Conv": _convolve,
    "Dropout": lambda node: [blank(node.inputs[0].shape)] * 2,
    "Expand": _expand,
    "Flatten": _flatten,
    "Gather": _gather,
    "GatherElements": lambda node: blank(node.inputs[1].shape),
    "Identity": lambda node: node.inputs[0],
    "Mod": lambda node: _exactly(_broadcast(node).shape, lambda a, b: a - _divide(a, b) * b, *node.inputs),
    "Pad": _pad,
    "Range": _range,
    "Reshape": _reshape,
    "Shape": lambda node: np.array(node.inputs[0].shape[node.get("start") : node.get("end")], np.int64),
    "Size": lambda node: np.array(node.inputs[0].size, np.int64),
    "Slice": _slice,
    "Split": _split,
    "Squeeze": lambda node: np.squeeze(node.inputs[0], tuple(node.numbers("axes", 1)) or None),
    "Tile": lambda node: blank([a * b for a, b in zip(node.inputs[0].shape, node.numbers("", 1), strict=True)]),
    "TopK": _top_k,
    "Transpose": lambda node: np.transpose(node.inputs[0], node.get("perm")),
    "Unsqueeze": lambda node: np.expand_dims(node.inputs[0], node.numbers("axes", 1)),
}
