"""The shapes that vetting works out are the ones that ONNX Runtime makes. Its limits rest on that."""

import random
import re

import numpy as np
import onnx
import pytest

from myowire import MyowireError
from myowire.models.graph import vet_graph
from myowire.models.limits import Refused
from myowire.runtimes import OnnxGraph
from support.models import graph

# Each # is a small random number, and each + a positive one. I[...] is a constant.
BODIES = [
    "y = Conv<strides = [+, +], pads = [+, 0, 1, +], dilations = [1, +]>(x, k)",
    'y = Conv<strides = [+, +], auto_pad = "SAME_LOWER">(x, k)',
    'y = Conv<dilations = [1, +], auto_pad = "SAME_UPPER">(x, k)',
    "y = MaxPool<kernel_shape = [+, 3], strides = [+, +], pads = [0, 1, 0, 2], ceil_mode = 1>(x)",
    'y = AveragePool<kernel_shape = [+, +], strides = [+, +], auto_pad = "VALID">(x)',
    "a = I[#, #] b = I[#, #] c = I[2, -1] d = I[#, #] y = Slice(x, a, b, c, d)",
    "a = I[0, #, 0, #, 0, 0, #, 0] y = Pad(x, a)",
    "a = I[0, +, -1] y = Reshape(x, a)",
    "a = I[#, #] y = Unsqueeze(x, a)",
    "a = I[#] y = ReduceSum<keepdims = 0>(x, a)",
    "y = ReduceMean<axes = [#]>(x)",
    "y = ArgMax<axis = #>(x)",
    "y = Flatten<axis = #>(x)",
    "a = I[+] y, i = TopK<axis = #>(x, a)",
    "a = I[0, 0] y = Gather<axis = #>(x, a)",
    "y = Concat<axis = #>(x, x)",
    "a, y = Split<axis = #>(x)",
    "a = I[+, 1, +, 1] y = Tile(x, a)",
    "a = I[+, 1, 1, 1, 1] y = Expand(x, a)",
    "t = Transpose<perm = [1, 0, 3, 2]>(x) y = MatMul(x, t)",
    "a = GlobalMaxPool(x) y = Squeeze(a)",
    "s = Shape<start = #>(x) a = I[+] b = Mul(s, a) c = I[+] d = Div(b, c) e = Mod(d, a) y = ConstantOfShape(e)",
    "s = Shape(x) a = I[+] b = Equal(s, a) c = Where(b, s, a) y = ConstantOfShape(c)",
    "a = Size(x) b = Constant<value_int = #>() c = Constant<value_int = +>() y = Range(b, a, c)",
    'a = Squeeze(x) y, h = LSTM<hidden_size = 1, direction = "bidirectional">(a, lw, lr)',
    'a = Squeeze(x) h, y = LSTM<hidden_size = 1, direction = "bidirectional">(a, lw, lr)',
]
WEIGHTS = {"k": (3, 2, 2, 3), "lw": (2, 4, 9), "lr": (2, 4, 1)}


@pytest.mark.parametrize("body", BODIES)
def test_shapes_agree_with_onnx_runtime(body):
    rng, compared = random.Random(0), 0
    for _ in range(20):
        numbers = {"#": lambda: rng.choice([-20, -3, -2, -1, 0, 1, 2, 3, 20]), "+": lambda: rng.randint(1, 4)}
        text = "".join(str(numbers[char]()) if char in numbers else char for char in body)
        text = re.sub(r"I(\[.*?\])", r"Constant<value_ints = \1>()", text)
        weights = {name: np.ones(shape, np.float32) for name, shape in WEIGHTS.items()}
        model = graph(text, "float[n,2,6,9] x", **weights)
        model.graph.output[0].CopyFrom(onnx.ValueInfoProto(name="y"))
        try:
            shape = vet_graph(model.SerializeToString()).outputs["y"]
            [real] = OnnxGraph(model.SerializeToString())(np.ones((1, 2, 6, 9), np.float32))
        except (Refused, ValueError, MyowireError):
            continue
        assert shape == real.shape, text
        compared += 1
    assert compared >= 3


@pytest.mark.parametrize(
    ("body", "inputs"),
    [
        ("y, h = LSTM<hidden_size = 1>(x, lw, lr)", "float[1,0,9] x"),  # ONNX Runtime aborts
        ("a = Constant<value = int64[0] {}>() y = Squeeze(x, a)", "float[2,1,3] x"),
        ("a = Constant<value_ints = [2, 0]>() y = Reshape<allowzero = 2>(x, a)", "float[2,3] x"),
        ("y = MaxPool<kernel_shape = [3], strides = [2], ceil_mode = 1>(x)", "float[1,1,1] x"),
        ('y = MaxPool<kernel_shape = [3], dilations = [2], auto_pad = "SAME_UPPER">(x)', "float[1,1,5] x"),
        ('y = MaxPool<kernel_shape = [3], pads = [0, 1], auto_pad = "SAME_UPPER">(x)', "float[1,1,5] x"),
        ("y = MaxPool<kernel_shape = [3], strides = [0]>(x)", "float[1,1,5] x"),
    ],
)
def test_what_a_runtime_would_take_otherwise_than_onnx_is_refused(body, inputs):
    model = graph(body, inputs, lw=np.ones((1, 4, 9), np.float32), lr=np.ones((1, 4, 1), np.float32))
    with pytest.raises(ValueError, match="malformed"):
        vet_graph(model.SerializeToString())
