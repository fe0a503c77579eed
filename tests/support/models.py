"""Small hand-made models, and ways to spoil their files."""

import io
import json
import zipfile

import numpy as np
import onnx
from onnx import numpy_helper

from myowire import Model

LINEAR = "z = Gemm(x, w) p = Softmax(z)"


def graph(body=LINEAR, inputs="float[n,4] x", outputs="float[n,3] p", opset=17, **weights):
    """An ONNX model from its text form. `w` is there unless it is replaced."""
    header = f'<ir_version: 8, opset_import: ["": {opset}, "other": 1]>'
    model = onnx.parser.parse_model(f"{header} g ({inputs}) => ({outputs}) {{ {body} }}")
    weights.setdefault("w", np.linspace(-1, 2, 12, dtype=np.float32).reshape(4, 3) ** 2)
    model.graph.initializer.extend(numpy_helper.from_array(np.asarray(v), k) for k, v in weights.items())
    return model


def tiny_model(network=None, **changes):
    fields = {"classifier": "covariance", "rate_hz": 200.0, "channels": 8, "window": 20}
    probes = np.random.default_rng(0).normal(size=(16, 4)).astype(np.float32)
    parts = {"graphs": {"classifier": (network or graph()).SerializeToString()}, "arrays": {"probe.0": probes}}
    return Model(**fields | parts | {"gestures": ("rest", "fist", "wave")} | changes)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(content, members=(), **fields):
    """A model file with members replaced (or removed, by None) and fields of its manifest changed."""
    old = members_of(content)
    old["manifest.json"] = json.dumps(json.loads(old["manifest.json"]) | fields)
    return zipped({name: member for name, member in (old | dict(members)).items() if member is not None})
