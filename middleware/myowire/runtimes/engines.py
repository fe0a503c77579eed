"""Gets an engine that can be trusted: built once, checked against ONNX Runtime, and cached."""

import hashlib
import statistics
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import numpy as np

from myowire.errors import MyowireError
from myowire.models import Model
from myowire.models.graph import vet_graph
from myowire.runtimes import nvidia
from myowire.runtimes.cpu import OnnxGraph
from myowire.runtimes.cuda import Gpu
from myowire.runtimes.probes import Inputs, answers, classifier_graph, difference, probes_of
from myowire.util.files import atomic_write, user_folder

AGREEMENT = {"fp32": 0.002, "fp16": 0.01, "int8": 0.01}  # the most `difference` from the model's own graph
MAX_CACHED = 32


def open_engine(model: Model, precision: str, gpu: Gpu) -> nvidia.Engine:
    """The model on TensorRT. Only an engine that has agreed with ONNX Runtime is returned, or cached."""
    graph, path = classifier_graph(model), _cache_path(model, gpu, f"{precision}.plan")
    outline, name = vet_graph(graph), f"tensorrt ({precision} on {gpu.name})"
    if plan := _recall(path):
        with suppress(MyowireError):  # one that no longer loads is built again
            return nvidia.Engine(plan, outline, gpu, name)
    from myowire.runtimes.precision import convert

    probes = probes_of(model)
    plan = nvidia.build_plan(convert(model, precision).graph)
    engine = nvidia.Engine(plan, outline, gpu, name)
    moved = difference(answers(engine, probes), answers(OnnxGraph(graph), probes))
    if moved > AGREEMENT[precision]:
        raise MyowireError(
            f"The {precision} engine on the GPU disagrees with ONNX Runtime: it moves {moved:.1%} of the probability, "
            f"where {AGREEMENT[precision]:.1%} is allowed. Use a higher precision, or --runtime onnxruntime."
        )
    _remember(path, plan)
    return engine


def open_faster(model: Model, gpu: Gpu) -> OnnxGraph | nvidia.Engine:
    """Races the two. A win for the processor is cached too, so that later runs never load TensorRT."""
    graph, verdict = classifier_graph(model), _cache_path(model, gpu, "slower")
    processor = OnnxGraph(graph, why=f"faster than TensorRT on {gpu.name}")
    if _recall(verdict):
        return processor
    engine, probes = open_engine(model, "fp32", gpu), probes_of(model)
    if _median_s(engine, probes) < _median_s(processor, probes):
        return engine
    _remember(verdict, b"onnxruntime")
    return processor


def _median_s(graph: Callable[..., list[np.ndarray]], probes: Sequence[Inputs]) -> float:
    times = []
    for inputs in (list(probes) * 21)[:21]:
        start = time.perf_counter()
        graph(*inputs)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def _cache_path(model: Model, gpu: Gpu, suffix: str) -> Path:
    key = hashlib.sha256(classifier_graph(model))
    for name in sorted(name for name in model.arrays if name.startswith("probe.")):
        key.update(model.arrays[name].tobytes())
    key.update(repr((gpu.name, gpu.driver_version, nvidia.version(), metadata.version("myowire"))).encode())
    return user_folder("cache") / "engines" / f"{key.hexdigest()[:32]}.{suffix}"


def _recall(path: Path) -> bytes | None:
    """TensorRT trusts a plan as it would code, so a damaged one must never reach it."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    return content[32:] if hashlib.sha256(content[32:]).digest() == content[:32] else None


def _remember(path: Path, content: bytes) -> None:
    with suppress(MyowireError, OSError):  # without a cache, the next start is only slower
        with atomic_write(path) as file:
            file.write(hashlib.sha256(content).digest() + content)
        for old in sorted(path.parent.iterdir(), key=lambda entry: entry.stat().st_mtime)[:-MAX_CACHED]:
            old.unlink()
