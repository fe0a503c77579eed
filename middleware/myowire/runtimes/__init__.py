"""Runtimes: what runs a model's graphs."""

from typing import Protocol

import numpy as np

from myowire.models import Model

RUNTIMES = ("auto", "onnxruntime", "tensorrt")


class Graph(Protocol):
    """A graph that is ready to run. `runtime` tells the user what runs it."""

    runtime: str

    def __call__(self, *inputs: np.ndarray) -> list[np.ndarray]:
        """The outputs for these inputs, both in the graph's own order."""


class OnnxGraph:
    """A graph on ONNX Runtime, on the calling thread."""

    runtime = "onnxruntime"

    def __init__(self, graph: bytes) -> None:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
        self._inputs = [node.name for node in self._session.get_inputs()]

    def __call__(self, *inputs: np.ndarray) -> list[np.ndarray]:
        outputs: list[np.ndarray] = self._session.run(None, dict(zip(self._inputs, inputs, strict=True)))
        return outputs


def open_graph(model: Model, runtime: str = "auto") -> Graph:
    """The model's classifier graph on the named runtime."""
    return OnnxGraph(model.graphs["classifier"])
