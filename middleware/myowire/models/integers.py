"""Follows which of a graph's tensors hold whole numbers, since dividing those can stop the processor."""

import numpy as np

from myowire.models.limits import Refused
from myowire.models.operators import REAL, REAL_TYPES, WHOLE, Node, known

_INDICES = {("ArgMax", 0), ("ArgMin", 0), ("QuantizeLinear", 0), ("MaxPool", 1), ("TopK", 1)}


def typed(tensor: np.ndarray, kind: int) -> np.ndarray:
    """The tensor, marked as being of this ONNX type."""
    return tensor if kind in REAL_TYPES or known(tensor) else tensor.view(WHOLE)


def typed_output(node: Node, index: int, tensor: np.ndarray) -> np.ndarray:
    """One of the node's outputs, marked as what the node makes."""
    return tensor.view(WHOLE) if not known(tensor) and _gives_whole(node, index) else tensor


def check_division(node: Node) -> None:
    """A whole divisor must be a positive constant: zero traps, and so does -1 under the lowest number."""
    if node.op in ("Div", "Mod"):
        divisor = node.inputs[1]
        if divisor.dtype != REAL and not (known(divisor) and np.all(divisor > 0)):
            raise Refused("its graph divides by a whole number that may be zero or negative")


def _gives_whole(node: Node, index: int) -> bool:
    if node.op == "Cast":
        return node.get("to") not in REAL_TYPES
    if node.op in ("Constant", "ConstantOfShape"):
        return "value_ints" in node.attributes or node.get("value", np.zeros((), REAL)).dtype != REAL
    like = node.inputs[node.op in ("CastLike", "DequantizeLinear", "Where")]
    return (node.op, index) in _INDICES or like.dtype != REAL
