"""Runtimes: what runs a model's graph."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from myowire.api.component import Finding
from myowire.errors import MyowireError, unknown
from myowire.models import Model
from myowire.runtimes import nvidia
from myowire.runtimes.cpu import OnnxGraph
from myowire.runtimes.cuda import Gpu, NoGpu
from myowire.runtimes.probes import classifier_graph

__all__ = ["PRECISIONS", "RUNTIMES", "Graph", "OnnxGraph", "diagnose", "open_graph"]

PRECISIONS = ("fp32", "fp16", "int8")
RUNTIMES = ("auto", "onnxruntime", "tensorrt", *(f"tensorrt:{precision}" for precision in PRECISIONS))


class Graph(Protocol):
    """A graph that is ready to run. `runtime` tells the user what runs it and, if it was chosen for them, why."""

    runtime: str

    def __call__(self, *inputs: np.ndarray) -> list[np.ndarray]:
        """The outputs for these inputs, both in the graph's own order."""


def open_graph(model: Model, runtime: str = "auto") -> Graph:
    """The model's classifier graph on the named runtime, or an error. Only `auto` ever chooses."""
    if runtime not in RUNTIMES:
        raise unknown("runtime", runtime, RUNTIMES)
    graph = classifier_graph(model)
    if runtime == "onnxruntime":
        return OnnxGraph(graph)
    try:
        gpu = Gpu()
    except NoGpu as reason:
        if runtime == "auto":
            return OnnxGraph(graph, why=str(reason))
        raise MyowireError(f"TensorRT needs an NVIDIA GPU, and there is {reason}. Use --runtime onnxruntime.") from None
    if runtime == "auto" and not nvidia.package():
        return OnnxGraph(graph, why="TensorRT is not installed")
    from myowire.runtimes.engines import open_engine, open_faster

    if runtime != "auto":
        return open_engine(model, runtime.partition(":")[2] or "fp32", gpu)
    try:
        return open_faster(model, gpu)
    except MyowireError as error:
        return OnnxGraph(graph, why=str(error).removesuffix(" Use --runtime onnxruntime."))


def diagnose() -> Iterator[Finding]:
    """What can run models here. TensorRT is optional, so its absence is no fault."""
    try:
        import onnxruntime
    except (ImportError, OSError) as error:
        yield Finding(
            False, f"ONNX Runtime cannot be loaded: {error}", "Run: pip install --force-reinstall onnxruntime"
        )
    else:
        yield Finding(True, f"ONNX Runtime {onnxruntime.__version__} runs models on the processor.")
    try:
        name = Gpu().name
    except NoGpu as reason:
        yield Finding(True, f"TensorRT is not used: there is {reason}.")
    else:
        state = f"{nvidia.version()} can use it." if nvidia.package() else f"TensorRT could use it. {nvidia.INSTALL}"
        yield Finding(True, f"The GPU is {name}. {state}")
