"""Works out what a graph will do with one window, without running it, and refuses one that is unsafe.

`onnx` checks each node and infers its shapes. It goes node by node, since the limits must hold before the next is
tried, and since whole-graph inference does not follow all the arithmetic that torch writes for a size.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import onnx
from onnx import NodeProto, TensorProto, ValueInfoProto, checker, helper, numpy_helper, shape_inference

from myowire.models import limits, operators
from myowire.models.limits import Refused, at_most
from myowire.models.operators import Tensor
from myowire.models.parsing import parse

Shapes = dict[str, tuple[int, ...]]

_STANDARD = ("", "ai.onnx")
_MIN_OPSET = 7  # before it, broadcasting had other rules
_WORK_PER_VALUE = 8
_BY_NEWEST_SCHEMA = ("AveragePool", "MaxPool", "GreaterOrEqual", "LessOrEqual", "GroupNormalization")  # older ones err
_MALFORMED = (
    *(checker.ValidationError, shape_inference.InferenceError, onnx.defs.SchemaError),
    *(ArithmeticError, LookupError, RuntimeError, TypeError, ValueError),
)


def trace(content: bytes, shapes: Sequence[tuple[int, ...]] = ()) -> tuple[Shapes, Shapes]:
    """The shapes of the graph's inputs and of its outputs. Raises `Refused`, or `ValueError` if it is malformed."""
    model = parse(content)
    graph, opsets = model.graph, {opset.version for opset in model.opset_import if opset.domain in _STANDARD}
    if len(opsets) != 1 or min(opsets) < _MIN_OPSET:
        raise ValueError(f"its graph is not ONNX of opset {_MIN_OPSET} or later")
    at_most("nodes in its graph", len(graph.node), limits.GRAPH_NODES)
    tensors: dict[str, Tensor] = {}
    for weights in graph.initializer:
        _define(tensors, weights.name, _stored(weights))
    inputs = {value.name: _input(value) for value in graph.input if value.name not in tensors}
    for name, shape in zip(inputs, shapes, strict=False):
        inputs[name] = Tensor(inputs[name].type, shape)
    tensors |= inputs
    values, work = sum(tensor.size for tensor in inputs.values()), 0
    for node in graph.node:
        if node.op_type not in operators.ALLOWED or node.domain not in _STANDARD:
            name = f"{node.domain}.{node.op_type}".lstrip(".")
            raise Refused(f"its graph uses the operator {name!r:.80}, which is not allowed")
        try:
            node_values, node_work = _step(node, tensors, min(opsets))
        except _MALFORMED as error:
            raise ValueError(
                f"a {node.op_type} in its graph is malformed: {' '.join(str(error).split()):.120}"
            ) from error
        values, work = values + node_values, work + node_work
        at_most("values in its graph", values, limits.GRAPH_VALUES)
        at_most("steps of work in one decision", work, limits.GRAPH_WORK)
    for value in (*graph.input, *graph.value_info, *graph.output):
        if value.name in tensors:
            _check_declared(value, tensors[value.name].shape)
    outputs = {value.name: tensors[value.name].shape for value in graph.output}
    return {name: tensor.shape for name, tensor in inputs.items()}, outputs


def _step(node: NodeProto, tensors: dict[str, Tensor], opset: int) -> tuple[int, int]:
    """Adds the node's outputs to `tensors`, and returns the values and the work that it costs."""
    node.domain = ""
    context = checker.C.CheckerContext()
    context.ir_version, context.opset_imports = onnx.IR_VERSION, {"": opset}
    checker.check_node(node, context)
    attributes = {attribute.name: helper.get_attribute_value(attribute) for attribute in node.attribute}
    for value in attributes.values():
        if isinstance(value, TensorProto):
            _stored(value)
    given = {name: tensors[name] for name in node.input if name}
    inputs = [given.get(name) for name in node.input]
    operators.check_arguments(node.op_type, attributes, inputs)
    outputs = _infer(node, given, opset)
    for name, tensor in outputs.items():
        tensor.values = _compute(node, given, opset, tensor)
        _define(tensors, name, tensor)
    read = [tensor for tensor in inputs if tensor]
    made = 0 if node.op_type == "Constant" else sum(tensor.size for tensor in outputs.values())
    first = next(iter(outputs.values())).shape if outputs else ()
    work = operators.work(node.op_type, attributes, read, first)
    packed = sum(tensor.size for tensor in read[1:])  # a runtime packs its own copy of the weights for each node
    return made + packed, work + _WORK_PER_VALUE * (made + sum(tensor.size for tensor in read))


def _infer(node: NodeProto, given: dict[str, Tensor], opset: int) -> dict[str, Tensor]:
    types = {name: helper.make_tensor_type_proto(tensor.type, tensor.shape) for name, tensor in given.items()}
    data = {name: numpy_helper.from_array(tensor.values) for name, tensor in given.items() if tensor.values is not None}
    version = onnx.defs.onnx_opset_version() if node.op_type in _BY_NEWEST_SCHEMA else opset
    inferred = shape_inference.infer_node_outputs(onnx.defs.get_schema(node.op_type, version), node, types, data)
    outputs: dict[str, Tensor] = {}
    for name in filter(None, node.output):
        sizes = _sizes(inferred[name]) if name in inferred else None
        if sizes is None or None in sizes:
            raise Refused(f"the size of a {node.op_type} in its graph cannot be known before it runs")
        _define(outputs, name, Tensor(inferred[name].tensor_type.elem_type, tuple(sizes)))
    return outputs


def _compute(node: NodeProto, given: dict[str, Tensor], opset: int, output: Tensor) -> np.ndarray | None:
    """The node's result, if it may be a size, and can be known without running the graph."""
    if node.op_type not in operators.SIZING or not output.followed:
        return None
    if node.op_type in ("Shape", "Size"):
        feeds = {name: np.broadcast_to(0, tensor.shape) for name, tensor in given.items()}
    else:
        feeds = {name: tensor.values for name, tensor in given.items() if tensor.values is not None}
    if len(feeds) < len(given) or (node.op_type in ("Div", "Mod") and (feeds[node.input[0]] < 0).any()):
        return None  # libraries round a negative quotient differently
    from onnx.reference import ReferenceEvaluator  # slow to import, and most graphs do without

    with np.errstate(all="ignore"):
        [values] = ReferenceEvaluator(node, opsets={"": opset}).run(None, feeds)
    return np.asarray(values, helper.tensor_dtype_to_np_dtype(output.type)).reshape(output.shape)


def _define(tensors: dict[str, Tensor], name: str, tensor: Tensor) -> None:
    if name in tensors:
        raise ValueError(f"its graph defines {name!r:.80} twice")
    tensors[name] = tensor


def _stored(weights: TensorProto) -> Tensor:
    if weights.data_location != TensorProto.DEFAULT:
        raise Refused("its graph keeps weights in another file")
    tensor = Tensor(weights.data_type, tuple(weights.dims))
    try:
        values = numpy_helper.to_array(weights)
    except ValueError:
        raise ValueError("its graph has weights that are not the size they claim") from None
    tensor.values = values if tensor.followed else None
    return tensor


def _sizes(kind: onnx.TypeProto) -> list[Any] | None:
    """A tensor's sizes, with None for each that is free, or None if even their number is."""
    if not kind.tensor_type.HasField("shape"):
        return None
    return [size.dim_value if size.HasField("dim_value") else None for size in kind.tensor_type.shape.dim]


def _input(value: ValueInfoProto) -> Tensor:
    sizes = _sizes(value.type)
    if sizes is None or None in sizes[1:]:
        raise Refused(f"its graph's input {value.name!r:.80} must be numbers, in a shape fixed but for the batch")
    return Tensor(value.type.tensor_type.elem_type, tuple(1 if size is None else size for size in sizes))


def _check_declared(value: ValueInfoProto, shape: tuple[int, ...]) -> None:
    """A runtime's optimiser believes a declared shape, so a false one could smuggle a size in."""
    sizes = _sizes(value.type)
    if sizes is not None and (len(sizes) != len(shape) or any(a not in (None, b) for a, b in zip(sizes, shape))):  # noqa: B905
        raise ValueError(f"{value.name!r:.80} in its graph is not the shape it claims")
