"""Builds an ONNX graph, an operator at a time."""

from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper


class Sketch:
    """Tensors are names. The graph's one input is "input", a batch of feature rows."""

    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._weights: dict[str, np.ndarray] = {}

    def weight(self, values: Any) -> str:
        """A constant: int64 if it is whole numbers, else float32."""
        array = np.asarray(values)
        name = f"weight{len(self._weights)}"
        self._weights[name] = array.astype(np.int64 if array.dtype.kind in "iu" else np.float32)
        return name

    def op(self, operator: str, *inputs: Any, **attributes: Any) -> str:
        """Adds an operator, and returns its last output. Inputs that are not names become constants."""
        names = [value if isinstance(value, str) else self.weight(value) for value in inputs]
        outputs = [f"{operator}{len(self._nodes)}.{n}" for n in range(2 if operator == "TopK" else 1)]
        self._nodes.append(helper.make_node(operator, names, outputs, **attributes))
        return outputs[-1]

    def affine(self, x: str, matrix: np.ndarray, bias: np.ndarray) -> str:
        """x @ matrix + bias."""
        return self.op("Gemm", x, matrix.astype(float), bias.astype(float))

    def finish(self, output: str, features: int, classes: int) -> bytes:
        """The serialised model."""
        graph = helper.make_graph(
            self._nodes,
            "estimator",
            [helper.make_tensor_value_info("input", onnx.TensorProto.FLOAT, ["batch", features])],
            [helper.make_tensor_value_info(output, onnx.TensorProto.FLOAT, ["batch", classes])],
            [numpy_helper.from_array(array, name) for name, array in self._weights.items()],
        )
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
        return bytes(model.SerializeToString())
