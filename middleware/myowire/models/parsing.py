"""Parses a stranger's ONNX graph.

Protobuf makes gigabytes of a few megabytes of empty messages, and has no limit to set. So the fields are counted first.
"""

import io
from collections.abc import Iterator

import onnx
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import DecodeError

from myowire.models import limits
from myowire.models.limits import Refused, at_most

_FORBIDDEN = {
    "external_data": "keeps weights in another file",
    "functions": "defines functions of its own",
    **dict.fromkeys(["g", "graphs", "training_info"], "has a loop or a branch"),
    **dict.fromkeys(["sparse_initializer", "sparse_tensor", "sparse_tensors"], "has sparse weights"),
}
_VARINT, _SIZED, _FIXED32 = 0, 2, 5  # protobuf's wire types
_WEIGHTS = ("float_data", "double_data")


def parse(content: bytes) -> onnx.ModelProto:
    """The model, if it has a bounded number of fields, and none that is forbidden or unknown to `onnx`."""
    for count, _ in enumerate(_fields(io.BytesIO(content), len(content), onnx.ModelProto.DESCRIPTOR), 1):
        at_most("fields in its graph", count, limits.GRAPH_FIELDS)
    try:
        return onnx.load_model_from_string(content)
    except DecodeError as error:
        raise ValueError("its graph is not ONNX") from error


def _fields(stream: io.BytesIO, end: int, message: Descriptor) -> Iterator[FieldDescriptor]:
    """Every field at any depth. Each number in a packed list counts as one."""
    while stream.tell() < end:
        number, wire = divmod(_varint(stream), 8)
        field = message.fields_by_number.get(number)
        if field is None or wire not in (_VARINT, _SIZED, _FIXED32):
            raise ValueError("its graph is not ONNX, or uses a part of it that myowire does not")
        if field.name in _FORBIDDEN:
            raise Refused(f"its graph {_FORBIDDEN[field.name]}")
        yield field
        size = 4 if wire == _FIXED32 else _varint(stream)
        if wire == _VARINT:
            continue
        stop = stream.tell() + size
        if stop > end:
            raise ValueError("its graph is cut short")
        if wire == _SIZED and field.message_type:
            yield from _fields(stream, stop, field.message_type)
        elif field.type == field.TYPE_STRING:
            stream.read(size).decode()  # or protobuf would give bytes, where a name is expected
        elif wire == _SIZED and field.type != field.TYPE_BYTES and field.name not in _WEIGHTS:
            while stream.tell() < stop:
                _varint(stream)
                yield field
        stream.seek(stop)


def _varint(stream: io.BytesIO) -> int:
    number = 0
    for shift in range(0, 64, 7):
        byte = int.from_bytes(stream.read(1))
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            return number
    raise ValueError("its graph is not ONNX")
