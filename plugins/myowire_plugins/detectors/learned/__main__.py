"""Rebuilds the shipped graph from the standard model's weights. It ships ready made, as importing onnx is slow."""

from myowire import load_model
from myowire_plugins.detectors.learned.network import SHIPPED, build, weights_in

SHIPPED.write_bytes(build(weights_in(load_model("standard").arrays)))
