"""From a torch network to an ONNX graph of probabilities."""

import io
import warnings

import numpy as np
import torch
from torch import nn

OPSET = 17


def to_onnx(network: nn.Module, inputs: np.ndarray) -> bytes:
    """The network and a softmax, for batches of any size shaped like `inputs`."""
    graph = io.BytesIO()
    with warnings.catch_warnings():
        # The tracing exporter is deprecated, but it is the one that writes an LSTM as a single operator at any batch.
        warnings.simplefilter("ignore")
        torch.onnx.export(
            nn.Sequential(network, nn.Softmax(1)).eval(),
            (torch.tensor(inputs[:1]),),
            graph,  # type: ignore[arg-type]
            input_names=["features"],
            output_names=["probabilities"],
            dynamic_axes={"features": {0: "batch"}, "probabilities": {0: "batch"}},
            opset_version=OPSET,
            dynamo=False,
        )
    return graph.getvalue()
