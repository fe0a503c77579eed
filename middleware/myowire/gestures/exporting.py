"""Joins what comes before a classifier's graph onto it, so that it takes the raw signal outside myowire."""

import numpy as np
import onnx
from onnx import compose, version_converter

from myowire import registry
from myowire.errors import MyowireError, blaming
from myowire.gestures.classifying import ClassifierStage
from myowire.models import Model
from myowire.models.builder import GraphBuilder
from myowire.runtimes import OnnxGraph
from myowire.signal.stage import SignalStage

REMEDY = "Leave out --signal, to export the graph that takes the classifier's own inputs."


class _Watched(OnnxGraph):
    """Keeps its last inputs."""

    def __call__(self, *inputs: np.ndarray) -> list[np.ndarray]:
        self.inputs = inputs
        return super().__call__(*inputs)


def from_signal(model: Model, graph: bytes) -> bytes:
    """A graph from one window, (1, channels, samples), as the band sat at the last calibration or refit.

    `graph` is the classifier's, at any precision. What is put before it stays in FP32.
    """
    if model.filters:
        raise MyowireError(f"The model's filters remember earlier samples, which an engine cannot. {REMEDY}")
    front, back = onnx.load_from_string(_front(model, graph)), onnx.load_from_string(graph)
    opset = max(_opset(front), _opset(back))
    front, back = (
        part if _opset(part) == opset else version_converter.convert_version(part, opset) for part in (front, back)
    )
    front = compose.add_prefix(front, "front/", rename_inputs=False)
    joins = [(made.name, taken.name) for made, taken in zip(front.graph.output, back.graph.input, strict=True)]
    back.graph.CopyFrom(compose.merge_graphs(front.graph, back.graph, joins, name="myowire"))
    return bytes(back.SerializeToString())


def _front(model: Model, graph: bytes) -> bytes:
    """The graph up to the classifier's inputs, once it has given the same ones as play does."""
    classifier, watched = registry.create("classifier", model.classifier, model.settings), _Watched(graph)
    frame, builder = SignalStage(model).trial_frame(), GraphBuilder()
    ClassifierStage(classifier, model, watched).process(frame)
    window = frame.samples[None, :, -model.window :].astype(np.float32)
    ordered = builder.op("Gather", builder.input("signal", window.shape), frame.adaptation.order, axis=1)
    with blaming("classifier", model.classifier):
        tensors = classifier.add_inputs(builder, ordered, frame.adaptation)
    wanted = getattr(watched, "inputs", ())
    if len(tensors) == len(wanted):
        for number, (tensor, values) in enumerate(zip(tensors, wanted, strict=True)):
            builder.output(f"input{number}", tensor, values.shape)
        if _gives(builder.build(), window, wanted):
            return builder.build()
    raise MyowireError(f"The classifier {model.classifier!r} prepares this signal outside ONNX. {REMEDY}")


def _gives(front: bytes, window: np.ndarray, wanted: tuple[np.ndarray, ...]) -> bool:
    try:
        pairs = zip(OnnxGraph(front)(window), wanted, strict=True)
    except MyowireError:
        return False
    return all(a.shape == b.shape and np.allclose(a, b, 0.001, 0.001 * (1 + np.abs(b).max())) for a, b in pairs)


def _opset(graph: onnx.ModelProto) -> int:
    return int(max(each.version for each in graph.opset_import if each.domain in ("", "ai.onnx")))
