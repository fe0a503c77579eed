"""Works out what a graph will do with one window, without running it, and refuses one that is unsafe."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from myowire.models import limits
from myowire.models.integers import check_division, typed, typed_output
from myowire.models.limits import Refused, at_most
from myowire.models.operators import BOOL, INT64, MAX_KNOWN, NUMERIC_TYPES, RULES, Node, blank
from myowire.models.protobuf import Message, read_onnx

Shape = tuple[int, ...]

_ATTRIBUTES: dict[int, tuple[str, Any]] = {  # by type: the field that holds the value, and its default
    1: ("f", 0),
    2: ("i", 0),
    3: ("s", ""),
    4: ("t", {}),
    6: ("floats", []),
    7: ("ints", []),
    8: ("strings", []),
}
_STANDARD = ("", "ai.onnx")
_MIN_OPSET = 7  # before it, broadcasting had other rules
_WORK_PER_VALUE = 8


@dataclass(frozen=True)
class Outline:
    """The shapes of a graph's inputs and outputs, by name and in order, for a batch of one."""

    inputs: dict[str, Shape]
    outputs: dict[str, Shape]


def vet_graph(content: bytes) -> Outline:
    """Raises `Refused` unless the graph stays inside itself, and every decision has one cost that is within limits."""
    model = read_onnx(content)
    opsets = [opset.get("version", 0) for opset in model.get("opsets", []) if opset.get("domain", "") in _STANDARD]
    if "graph" not in model or min(opsets, default=0) < _MIN_OPSET:
        raise ValueError(f"its graph is not ONNX of opset {_MIN_OPSET} or later")
    graph, tensors = model["graph"], dict[str, np.ndarray]()
    for weights in graph.get("initializers", []):
        _define(tensors, weights["name"], _tensor(weights))
    inputs = {value["name"]: _input(value) for value in graph.get("inputs", []) if value["name"] not in tensors}
    tensors |= inputs
    _trace(graph.get("nodes", []), tensors, sum(tensor.size for tensor in inputs.values()))
    for value in (*graph.get("inputs", []), *graph.get("values", []), *graph.get("outputs", [])):
        if value["name"] in tensors:
            _check_declared(value, tensors[value["name"]].shape)
    outputs = {value["name"]: tensors[value["name"]].shape for value in graph.get("outputs", [])}
    return Outline({name: tensor.shape for name, tensor in inputs.items()}, outputs)


def _trace(nodes: list[Message], tensors: dict[str, np.ndarray], values: int) -> None:
    at_most("nodes in its graph", len(nodes), limits.GRAPH_NODES)
    work = 0
    for message in nodes:
        op, domain, names = message.get("op", ""), message.get("domain", ""), message.get("outputs", [])
        if op not in RULES or domain not in _STANDARD:
            raise Refused(f"its graph uses the operator {f'{domain}.{op}'.lstrip('.')!r:.80}, which is not allowed")
        try:
            inputs = [tensors[name] if name else None for name in message.get("inputs", [])]
            node = Node(op, inputs, _attributes(message), len(names))
            with np.errstate(all="ignore"):
                result = RULES[op](node)
            check_division(node)
            results = result if isinstance(result, list) else [result]
            for index, name in enumerate(names):
                if name:
                    _define(tensors, name, typed_output(node, index, results[index]))
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise ValueError(f"a {op} in its graph is malformed: {error!s:.120}") from error
        made = 0 if op == "Constant" else sum(tensor.size for tensor in results[: len(names)])
        read = [tensor.size for tensor in inputs if tensor is not None]
        values += made + sum(read[1:])  # a runtime packs its own copy of the weights for each node that uses them
        work += node.work + _WORK_PER_VALUE * (made + sum(read))
        at_most("values in its graph", values, limits.GRAPH_VALUES)
        at_most("steps of work in one decision", work, limits.GRAPH_WORK)


def _define(tensors: dict[str, np.ndarray], name: str, tensor: np.ndarray) -> None:
    if name in tensors:
        raise ValueError(f"its graph defines {name!r:.80} twice")
    at_most("axes in a tensor", tensor.ndim, limits.GRAPH_RANK)
    tensors[name] = tensor


def _attributes(node: Message) -> dict[str, Any]:
    attributes = {}
    for attribute in node.get("attributes", []):
        field, default = _ATTRIBUTES[attribute["type"]]
        if attribute["name"] in attributes or attribute.keys() - {"name", "type", "doc", field}:
            raise ValueError("an attribute has two values")
        value = attribute.get(field, default)
        attributes[attribute["name"]] = _tensor(value) if field == "t" else value
    return attributes


def _tensor(message: Message) -> np.ndarray:
    tensor, kind = blank(message.get("dims", [])), message.get("type")
    if kind not in NUMERIC_TYPES:
        raise Refused("its graph holds something other than numbers")
    stores = [message[field] for field in ("raw", "floats", "doubles", "int32s", "int64s") if field in message]
    if len(stores) > 1 or sum(map(len, stores)) < tensor.size:
        raise ValueError("its graph has weights that are not the size they claim")
    if kind not in (INT64, BOOL) or tensor.size > MAX_KNOWN or not stores:
        return typed(tensor, kind)
    dtype = np.dtype("<i8" if kind == INT64 else "?")
    values = np.frombuffer(stores[0], dtype) if "raw" in message else np.array(stores[0][: MAX_KNOWN + 1], dtype)
    return values.reshape(tensor.shape)


def _declared(value: Message) -> list[int | None] | None:
    shape = value.get("type", {}).get("tensor", {}).get("shape")
    return None if shape is None else [None if "symbol" in d else d.get("size") for d in shape.get("dims", [])]


def _input(value: Message) -> np.ndarray:
    sizes = _declared(value)
    if sizes is None or None in sizes[1:] or value["type"]["tensor"].get("type") not in NUMERIC_TYPES:
        raise Refused(f"its graph's input {value['name']!r:.80} must be numbers, in a shape fixed but for the batch")
    return typed(blank([1 if size is None else size for size in sizes]), value["type"]["tensor"]["type"])


def _check_declared(value: Message, shape: Shape) -> None:
    """A runtime's optimiser believes a declared shape, so a false one could smuggle a size in."""
    sizes = _declared(value)
    if sizes is not None and (len(sizes) != len(shape) or any(a not in (None, b) for a, b in zip(sizes, shape))):  # noqa: B905
        raise ValueError(f"{value['name']!r:.80} in its graph is not the shape it claims")
