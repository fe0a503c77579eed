"""Reads the structure of an ONNX graph, strictly and within a budget, and writes one.

Importing `onnx` would slow every start and cost 17 MB, and its parser makes gigabytes of a few megabytes of empty
messages. This one refuses every field that it does not know, so that no runtime can find more in a graph than it did.
"""

import struct
from collections.abc import Iterator
from typing import Any

from myowire.models import limits
from myowire.models.limits import Refused, at_most

Message = dict[str, Any]

# Field numbers and names are onnx.proto's. "[]" marks a repeated field, and "!" one that is refused, with the reason.
_OUTSIDE = "!keeps weights in another file"
_SUBGRAPH = "!has a loop or a branch"
_NOTES = "notes[] Note"
_SCHEMA = {
    "Model": {
        1: "ir_version int", 2: "producer bytes", 3: "producer_version bytes", 4: "domain bytes", 5: "version int",
        6: "doc bytes", 7: "graph Graph", 8: "opsets[] Opset", 14: _NOTES, 25: "!defines functions of its own",
    },
    "Opset": {1: "domain text", 2: "version int"},
    "Note": {1: "key bytes", 2: "value bytes"},
    "Graph": {
        1: "nodes[] Node", 2: "name bytes", 5: "initializers[] Tensor", 10: "doc bytes", 11: "inputs[] Value",
        12: "outputs[] Value", 13: "values[] Value", 15: "!has sparse weights", 16: _NOTES,
    },
    "Node": {
        1: "inputs[] text", 2: "outputs[] text", 3: "name bytes", 4: "op text", 5: "attributes[] Attribute",
        6: "doc bytes", 7: "domain text", 8: "overload bytes", 9: _NOTES,
    },
    "Attribute": {
        1: "name text", 2: "f float", 3: "i int", 4: "s text", 5: "t Tensor", 6: _SUBGRAPH, 7: "floats[] float",
        8: "ints[] int", 9: "strings[] text", 11: _SUBGRAPH, 13: "doc bytes", 20: "type int",
    },
    "Tensor": {
        1: "dims[] int", 2: "type int", 4: "floats bytes", 5: "int32s[] int", 7: "int64s[] int", 8: "name text",
        9: "raw bytes", 10: "doubles bytes", 12: "doc bytes", 13: _OUTSIDE, 14: "location int", 16: _NOTES,
    },
    "Value": {1: "name text", 2: "type Type", 3: "doc bytes", 4: _NOTES},
    "Type": {1: "tensor TensorType", 6: "denotation bytes"},
    "TensorType": {1: "type int", 2: "shape Shape"},
    "Shape": {1: "dims[] Dimension"},
    "Dimension": {1: "size int", 2: "symbol bytes", 3: "denotation bytes"},
}  # fmt: skip
_VARINT, _SIZED, _FIXED32 = 0, 2, 5
_MAX_TEXT_LENGTH = 4096


def read_onnx(graph: bytes) -> Message:
    """The model as nested dictionaries, in which an absent field is absent. Weights stay views of `graph`."""
    return _Reader().message("Model", memoryview(graph))


def write_onnx(message: Message, kind: str = "Model") -> bytes:
    """The reverse of `read_onnx`. A nested message may be given as its bytes."""
    parts = []
    for number, field in _SCHEMA[kind].items():
        name, _, form = field.partition(" ")
        if name.removesuffix("[]") in message:
            values = message[name[:-2]] if name.endswith("[]") else [message[name]]
            parts += [_field(number, form, value) for value in values]
    return b"".join(parts)


def _field(number: int, form: str, value: Any) -> bytes:
    if form == "int":
        return _as_varint(number << 3 | _VARINT) + _as_varint(int(value))
    if form == "float":
        return _as_varint(number << 3 | _FIXED32) + struct.pack("<f", value)
    data = value.encode() if isinstance(value, str) else value if isinstance(value, bytes) else write_onnx(value, form)
    return _as_varint(number << 3 | _SIZED) + _as_varint(len(data)) + data


def _as_varint(number: int) -> bytes:
    number, digits = number % (1 << 64), []
    while number > 0x7F:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*digits, number])


class _Reader:
    def __init__(self) -> None:
        self._fields = 0

    def message(self, kind: str, data: memoryview) -> Message:
        message: Message = {}
        for number, wire, payload in self._split(data):
            field = _SCHEMA[kind].get(number, f"!uses a part of ONNX that myowire does not ({kind} field {number})")
            if field[0] == "!":
                raise Refused(f"its graph {field[1:]}")
            name, form = field.split()
            if name.endswith("[]"):
                message.setdefault(name[:-2], []).extend(self._values(form, wire, payload))
            elif name in message or (form in ("int", "float") and wire == _SIZED):
                raise ValueError(f"its graph repeats a {kind}'s {name}")
            else:
                [message[name]] = self._values(form, wire, payload)
        if kind == "Tensor" and message.get("location"):
            raise Refused(f"its graph {_OUTSIDE[1:]}")
        return message

    def _values(self, form: str, wire: int, payload: Any) -> list[Any]:
        if (form, wire) in (("int", _VARINT), ("float", _FIXED32), ("bytes", _SIZED)):
            return [payload]
        if wire != _SIZED:
            raise ValueError("its graph is not ONNX")
        if form == "int":
            at, numbers = 0, []
            while at < len(payload):
                self._count(1)
                number, at = _varint(payload, at)
                numbers.append(number)
            return numbers
        if form == "float":
            self._count(len(payload) // 4)
            return [None] * (len(payload) // 4)
        if form == "text":
            at_most("letters in a name in its graph", len(payload), _MAX_TEXT_LENGTH)
            return [str(payload, "utf-8")]
        return [self.message(form, payload)]

    def _split(self, data: memoryview) -> Iterator[tuple[int, int, Any]]:
        at = 0
        while at < len(data):
            self._count(1)
            tag, at = _varint(data, at)
            wire = tag & 7
            size, at = (4, at) if wire == _FIXED32 else _varint(data, at)
            if wire == _VARINT:
                yield tag >> 3, wire, size
            elif wire in (_SIZED, _FIXED32) and 0 <= size <= len(data) - at:
                yield tag >> 3, wire, data[at : at + size]
                at += size
            else:
                raise ValueError("its graph is cut short, or is not ONNX")

    def _count(self, fields: int) -> None:
        self._fields += fields
        at_most("fields in its graph", self._fields, limits.GRAPH_FIELDS)


def _varint(data: memoryview, start: int) -> tuple[int, int]:
    """A signed 64-bit number, and where it ends."""
    number = 0
    for index, byte in enumerate(data[start : start + 10]):
        number |= (byte & 0x7F) << 7 * index
        if byte < 0x80 and number < 1 << 64:
            return number - (number >> 63 << 64), start + index + 1
    raise ValueError("its graph is cut short, or is not ONNX")
