"""Builds an ONNX graph, an operator at a time."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from myowire.models.protobuf import Message, write_onnx

OPSET, IR_VERSION = 17, 8

Shape = Sequence[int | str]

_TYPES = {"float32": 1, "int64": 7, "bool": 9}
_ATTRIBUTES = {  # the field and the type, for one value and for a list
    Integral: (("i", 2), ("ints", 7)),
    Real: (("f", 1), ("floats", 6)),
    str: (("s", 3), ("strings", 8)),
}


class Node(NamedTuple):
    """One operator, with the names of its tensors."""

    operator: str
    inputs: list[str]
    outputs: list[str]
    attributes: dict[str, Any]


class GraphBuilder:
    """A tensor is known by its name. Inputs and outputs are float32, and keep the order in which they are declared.

        graph = GraphBuilder()
        x = graph.input("features", ["batch", 8])
        graph.output("probabilities", graph.op("Softmax", graph.op("Gemm", x, weights, biases)), ["batch", 3])
        content = graph.build()

    The operators are those of ONNX's opset 17. docs/model-files.md lists the ones that a model may use.
    """

    def __init__(self) -> None:
        self.inputs: dict[str, Shape] = {}
        self.outputs: dict[str, Shape] = {}
        self.constants: dict[str, np.ndarray] = {}
        self.nodes: list[Node] = []

    def input(self, name: str, shape: Shape) -> str:
        """Declares an input. Only its first size may be a word, such as "batch", which leaves that size free."""
        self.inputs[name] = shape
        return name

    def output(self, name: str, tensor: str, shape: Shape) -> None:
        """Declares a tensor as an output, under this name."""
        self.nodes.append(Node("Identity", [tensor], [name], {}))
        self.outputs[name] = shape

    def constant(self, values: Any) -> str:
        """Integers become int64, booleans stay, and all else becomes float32: write 2.0 to multiply by 2."""
        array, name = np.asarray(values), f"constant{len(self.constants)}"
        self.constants[name] = array.astype({"i": "int64", "u": "int64", "b": "bool"}.get(array.dtype.kind, "float32"))
        return name

    def op(self, operator: str, *inputs: Any, **attributes: Any) -> str:
        """Adds an operator, and returns its output. Each input is a tensor, a constant's values, or None to skip it."""
        return self.multi_op(operator, 1, *inputs, **attributes)[0]

    def slice(self, tensor: str, start: int, stop: int, axis: int) -> str:
        """Adds a Slice along one axis."""
        return self.op("Slice", tensor, [start], [stop], [axis])

    def multi_op(self, operator: str, outputs: int, *inputs: Any, **attributes: Any) -> list[str]:
        """As `op`, for an operator with so many outputs, such as LSTM, Split or TopK."""
        names = ["" if value is None else value if isinstance(value, str) else self.constant(value) for value in inputs]
        results = [f"{operator}{len(self.nodes)}.{index}" for index in range(outputs)]
        given = {name: value for name, value in sorted(attributes.items()) if value is not None}
        self.nodes.append(Node(operator, names, results, given))
        return results

    def build(self) -> bytes:
        """The serialised model."""
        graph = {
            "nodes": [_node(node) for node in self.nodes],
            "name": "myowire",
            "initializers": [_tensor(name, array) for name, array in self.constants.items()],
            "inputs": [_value(*each) for each in self.inputs.items()],
            "outputs": [_value(*each) for each in self.outputs.items()],
        }
        return write_onnx({"ir_version": IR_VERSION, "graph": graph, "opsets": [{"domain": "", "version": OPSET}]})


def _node(node: Node) -> Message:
    attributes = [_attribute(name, value) for name, value in node.attributes.items()]
    return {"inputs": node.inputs, "outputs": node.outputs, "op": node.operator, "attributes": attributes}


def _tensor(name: str, array: np.ndarray) -> Message:
    raw = array.astype(array.dtype.newbyteorder("<")).tobytes()
    return {"dims": array.shape, "type": _TYPES[array.dtype.name], "name": name, "raw": raw}


def _value(name: str, shape: Shape) -> Message:
    dims = [{"symbol" if isinstance(size, str) else "size": size} for size in shape]
    return {"name": name, "type": {"tensor": {"type": _TYPES["float32"], "shape": {"dims": dims}}}}


def _attribute(name: str, value: Any) -> Message | bytes:
    for kind, (one, many) in _ATTRIBUTES.items():
        if isinstance(value, kind):
            return {"name": name, one[0]: value, "type": one[1]}
        if isinstance(value, list | tuple) and value and all(isinstance(item, kind) for item in value):
            return {"name": name, many[0]: value, "type": many[1]}
    from onnx import helper  # which is slow to import, so only for the rarer kinds, such as a tensor

    return bytes(helper.make_attribute(name, value).SerializeToString())
