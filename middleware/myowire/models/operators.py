"""The ONNX operators that a model may use, the arguments that they may have, and what each costs."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from onnx import TensorProto

from myowire.models import limits
from myowire.models.limits import Refused, at_most

ALLOWED = frozenset(
    """Abs Acos Add And ArgMax ArgMin Asin Atan AveragePool BatchNormalization Cast CastLike Ceil Celu Clip Concat
    Constant ConstantOfShape Conv Cos Cosh CumSum DequantizeLinear Div Dropout Elu Equal Erf Exp Expand Flatten Floor
    GRU Gather GatherElements Gelu Gemm GlobalAveragePool GlobalMaxPool Greater GreaterOrEqual GroupNormalization
    HardSigmoid HardSwish Hardmax Identity InstanceNormalization IsInf IsNaN LSTM LayerNormalization LeakyRelu Less
    LessOrEqual Log LogSoftmax LpNormalization MatMul Max MaxPool Mean Min Mish Mod Mul Neg Not Or PRelu Pad Pow
    QuantizeLinear RNN Range Reciprocal ReduceL1 ReduceL2 ReduceLogSum ReduceLogSumExp ReduceMax ReduceMean ReduceMin
    ReduceProd ReduceSum ReduceSumSquare Relu Reshape Round Selu Shape Sigmoid Sign Sin Sinh Size Slice Softmax
    Softplus Softsign Split Sqrt Squeeze Sub Sum Tan Tanh ThresholdedRelu Tile TopK Transpose Trilu Unsqueeze Where
    Xor""".split()  # noqa: SIM905
)
SIZING = frozenset(
    """Add Cast Concat Constant ConstantOfShape Div Equal Expand Gather Identity Mod Mul Range Reshape Shape Size Slice
    Squeeze Sub Transpose Unsqueeze Where""".split()  # noqa: SIM905
)
"""Those with which a graph may work out a size. Their small whole results are computed, to learn the later shapes."""

_REAL = (TensorProto.FLOAT, TensorProto.FLOAT16, TensorProto.DOUBLE, TensorProto.BFLOAT16)
_WHOLE = [TensorProto.DataType.Value(f"{sign}INT{bits}") for sign in ("", "U") for bits in (8, 16, 32, 64)]
_MAX_KNOWN = 64  # values in a tensor that is followed exactly
_MAX_KERNEL = 1 << 16
_FLAGS = ("allowzero", "ceil_mode", "keepdims", "noop_with_empty_axes", "training_mode")
_SLOW = 16  # what a step outside the matrix kernels costs, in multiply-adds
_TIME_STEP = 2000  # and the overhead of one time step


@dataclass
class Tensor:
    """An element type and a shape within the limits. `values` are known only for small whole constants."""

    type: int
    shape: tuple[int, ...]
    values: np.ndarray | None = None

    def __post_init__(self) -> None:
        if self.type not in (*_REAL, *_WHOLE, TensorProto.BOOL):
            raise Refused("its graph holds something other than numbers")
        if min(self.shape, default=0) < 0:
            raise ValueError("its graph has a negative size")
        at_most("axes in a tensor", len(self.shape), limits.GRAPH_RANK)
        at_most("values in its graph", math.prod(max(1, size) for size in self.shape), limits.GRAPH_VALUES)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def followed(self) -> bool:
        return self.type in (TensorProto.INT64, TensorProto.BOOL) and max((self.size, *self.shape)) <= _MAX_KNOWN


def check_arguments(op: str, attributes: Mapping[str, Any], inputs: Sequence[Tensor | None]) -> None:
    """Refuses those that crash a runtime, overflow a size, or give one shape in `onnx` and another in a runtime."""
    known = [np.ravel(() if tensor is None or tensor.values is None else tensor.values).tolist() for tensor in inputs]
    empty = [tensor is not None and tensor.size == 0 for tensor in inputs]
    if (any(empty[:1]) and op not in SIZING) or (any(empty[1:]) and op == "Squeeze"):
        raise ValueError("its input is empty")
    if any(attributes.get(flag, 0) not in (0, 1) for flag in _FLAGS):
        raise ValueError("a flag is neither 0 nor 1")
    growth = {"Pad": known[1:2], "Tile": known[1:2], "Range": known}.get(op, [])
    for size in itertools.chain(attributes.get("pads", []), *growth):
        at_most("values in its graph", abs(size), limits.GRAPH_VALUES)
    match op, inputs:
        case "Div" | "Mod", [_, Tensor() as divisor] if divisor.type not in _REAL and min(known[1], default=0) < 1:
            raise Refused("its graph divides by a whole number that may be zero or negative")  # the lowest by -1 traps
        case "Slice", [_, _, _, _, _] if any(end >= 2**31 - 1 and step < 0 for end, step in zip(known[2], known[4])):  # noqa: B905
            raise ValueError("runtimes disagree on where it ends")
        case "AveragePool" | "MaxPool" | "Conv", [Tensor() as x, *others]:
            weights = others[0].shape[2:] if others and others[0] else ()
            _check_kernel(op, attributes, x.shape[2:], attributes.get("kernel_shape", weights))


def _check_kernel(op: str, attributes: Mapping[str, Any], sizes: Sequence[int], kernel: Sequence[int]) -> None:
    rank, padding = len(kernel), attributes.get("auto_pad", b"NOTSET")
    strides, dilations = (attributes.get(name, [1] * rank) for name in ("strides", "dilations"))
    pads, same = attributes.get("pads", [0] * 2 * rank), padding.startswith(b"SAME")
    if not all(1 <= span <= _MAX_KERNEL for span in (*kernel, *strides, *dilations)):
        raise ValueError("its kernel is absurd")
    if (padding != b"NOTSET" and any(pads)) or (same and "Pool" in op and (max(dilations) > 1 or "pads" in attributes)):
        raise ValueError("runtimes disagree on its padding")
    for size, width, dilation, before, after in zip(sizes, kernel, dilations, pads[:rank], pads[rank:], strict=True):
        if not same and dilation * (width - 1) >= size + before + after:
            raise ValueError("its kernel is wider than its input")


def work(op: str, attributes: Mapping[str, Any], inputs: Sequence[Tensor], output: Sequence[int]) -> int:
    """A node's multiply-adds, or their like in time, beyond reading and writing."""
    shapes, sizes, made = [x.shape for x in inputs], [x.size for x in inputs], math.prod(output)
    match op:
        case "Gemm" | "MatMul":
            return made * shapes[0][-2 if attributes.get("transA") else -1]
        case "Conv":
            places = math.prod(output[2:])
            unfolded = shapes[0][1] * math.prod(shapes[1][2:]) * places
            at_most("values in its graph", unfolded, limits.GRAPH_VALUES)
            return output[0] * (sizes[1] * places + _SLOW * unfolded)
        case "AveragePool" | "MaxPool":
            return _SLOW * made * int(math.prod(attributes["kernel_shape"]))
        case "GRU" | "LSTM" | "RNN":
            steps, gates = math.prod(shapes[0][:2]), math.prod(shapes[2][:2])
            return steps * (sizes[1] + sizes[2] + _SLOW * gates + _TIME_STEP)
        case "TopK":
            return _SLOW * sizes[0] * sizes[0].bit_length()
        case "Max" | "Mean" | "Min" | "Sum":
            return len(inputs) * made
    return 0
