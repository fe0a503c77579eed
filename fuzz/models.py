"""Fuzzes model files with atheris: `python fuzz/models.py -max_total_time=180 -rss_limit_mb=1024`.

The first byte picks the part of a good model that the rest replaces. Every file must give a message, or a model that
works: a graph whose shapes are the ones that vetting worked out, and a recogniser that takes a signal.
"""

import io
import json
import os
import random
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np
import onnx

with atheris.instrument_imports(include=["myowire.models", "zipfile"]):
    from myowire.models import load_model, save_model
    from myowire.models.archive import pack
    from myowire.models.vetting import trace

from myowire.app.demo import demo_model
from myowire.errors import MyowireError
from myowire.gestures import recognise
from myowire.runtimes import OnnxGraph

PARTS = ("", "manifest.json", "arrays.npz", "classifier.onnx", "spare.onnx")
NUMBERS = [0, 1, 2, 3, 4, 7, -1, -2, -9, 64, 3000, 65536, 2**31, 2**63 - 1, -(2**63)]
VALUES = [*NUMBERS, 0.5, 1e308, float("nan"), None, True, "", "rest", [], [[]], {}]
BODIES = [
    "c = Conv<strides = [1], pads = [1, 1], group = 1>(x, k) y = MaxPool<kernel_shape = [2], strides = [2]>(c)",
    "s = Shape(x) g = Gather(s, i) m = Mul(g, i) c = Concat<axis = 0>(m, i) z = ConstantOfShape(c) y = Tile(z, c)",
    "t = Slice(x, i, j, i, i) u = Unsqueeze(t, i) r = ReduceSum<keepdims = 0>(u, j) y, n = TopK<axis = 1>(r, j)",
    "c = Concat<axis = 0>(i, j, i, j, i, j) p = Pad(x, c) a, b = Split<axis = 2>(p) y = Flatten<axis = 2>(a)",
    "t = Transpose<perm = [2, 0, 1]>(x) o, h = RNN<hidden_size = 2>(t, r, r) y = MatMul(h, k)",
]
SIGNAL = np.random.default_rng(0).normal(size=(200, 8)).astype(np.float32)


def seed_graph(body: str) -> bytes:
    header = '<ir_version: 8, opset_import: ["": 17]> g (float[n,2,5] x) => (float y)'
    model = onnx.parser.parse_model(f"{header} <int64[1] i = {{1}}, int64[1] j = {{2}}> {{ {body} }}")
    for name, shape in {"k": (2, 2, 3), "r": (1, 2, 2)}.items():
        model.graph.initializer.append(onnx.numpy_helper.from_array(np.ones(shape, np.float32), name))
    model.graph.output[0].ClearField("type")
    return model.SerializeToString()


def mutate(content: bytes, most: int, seed: int) -> bytes:
    """Half the time changes one value in a well-formed manifest or graph, since changed bytes seldom get that far."""
    rng = random.Random(seed)
    with suppress(Exception):
        if PARTS[content[0]] == "manifest.json" and rng.random() < 0.5:
            table = manifest = json.loads(content[1:])
            while isinstance(table[key := rng.choice(list(table))], dict) and table[key] and rng.random() < 0.9:
                table = table[key]
            table[key] = rng.choice(VALUES)
            return content[:1] + json.dumps(manifest).encode()
        if PARTS[content[0]] == "spare.onnx" and rng.random() < 0.5:
            model = onnx.load_model_from_string(content[1:])
            lists = [attribute.ints for node in model.graph.node for attribute in node.attribute]
            numbers = rng.choice([found for found in lists + [t.int64_data for t in model.graph.initializer] if found])
            numbers[rng.randrange(len(numbers))] = rng.choice(NUMBERS)
            return content[:1] + model.SerializeToString()
    return atheris.Mutate(content, most)


def read(content: bytes) -> None:
    part = PARTS[content[0] % len(PARTS)] if content else ""
    PATH.write_bytes(pack(MEMBERS | {part: content[1:]}) if part else content[1:])
    with suppress(MyowireError):
        model = load_model(PATH)
        if part == "spare.onnx":
            inputs, promised = trace(content[1:])
            outputs = OnnxGraph(content[1:])(*(np.ones(shape, np.float32) for shape in inputs.values()))
            assert {output.shape for output in outputs} == set(promised.values()) or not promised
        else:
            model.check_signal("The signal", SIGNAL.shape[1], None)
            recognise(model, SIGNAL, "onnxruntime")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MYOWIRE_HOME"] = folder  # for the cache of vetted graphs
        PATH, corpus = Path(folder, "fuzzed.model"), Path(folder, "corpus")
        save_model(demo_model(), PATH)
        with zipfile.ZipFile(io.BytesIO(PATH.read_bytes())) as archive:
            MEMBERS = {name: archive.read(name) for name in archive.namelist()}
        seeds = [("", PATH.read_bytes()), *MEMBERS.items(), *(("spare.onnx", seed_graph(body)) for body in BODIES)]
        corpus.mkdir()
        for number, (name, seed) in enumerate(seeds):
            (corpus / str(number)).write_bytes(bytes([PARTS.index(name)]) + seed)
        atheris.Setup([*sys.argv, str(corpus)], read, custom_mutator=mutate)
        atheris.Fuzz()
