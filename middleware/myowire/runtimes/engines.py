"""Gets an engine that can be trusted: built once, checked against ONNX Runtime, and cached."""

import hashlib
import itertools
import statistics
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Built:
    """An engine, its plan, the ONNX graph that it was built from, and its `difference` from the model's own."""

    engine: nvidia.Engine
    plan: bytes
    graph: bytes
    moved: float


def build_engine(model: Model, precision: str, gpu: Gpu) -> Built:
    """A new engine for this GPU. Raises if it does not agree with ONNX Runtime."""
    from myowire.runtimes.precision import convert

    probes, graph = probes_of(model), convert(model, precision).graph
    plan = nvidia.build_plan(graph, gpu.card)
    engine = _load(plan, model, precision, gpu)
    moved = difference(answers(engine, probes), answers(OnnxGraph(classifier_graph(model)), probes))
    if moved > AGREEMENT[precision]:
        raise MyowireError(
            f"The {precision} engine on the GPU disagrees with ONNX Runtime: it moves {moved:.1%} of the probability, "
            f"where {AGREEMENT[precision]:.1%} is allowed. Use a higher precision, or --runtime onnxruntime."
        )
    return Built(engine, plan, graph, moved)


def open_engine(model: Model, precision: str, gpu: Gpu) -> nvidia.Engine:
    """The model on TensorRT. Only an engine that has agreed with ONNX Runtime is returned, or cached."""
    path = _cache_path(model, gpu, f"{precision}.plan")
    engine = None
    if plan := _recall(path):
        with suppress(MyowireError):  # one that no longer loads is built again
            engine = _load(plan, model, precision, gpu)
    if engine is None:
        built = build_engine(model, precision, gpu)
        _remember(path, built.plan)
        engine = built.engine
    if precision == nvidia.default_precision(gpu.card):
        with suppress(OSError):
            _cache_path(model, gpu, "failed").unlink()
    return engine


def open_faster(model: Model, gpu: Gpu) -> OnnxGraph | nvidia.Engine:
    """Races the two. A loss or a failure of TensorRT's is cached too, so that later runs never load it."""
    graph, slower, failed = classifier_graph(model), *(_cache_path(model, gpu, why) for why in ("slower", "failed"))
    if reason := _recall(failed):
        return OnnxGraph(graph, why=f"{reason.decode()} That was at an earlier start: --runtime tensorrt tries again.")
    processor = OnnxGraph(graph, why=f"faster than TensorRT on {gpu.card.name}")
    if _recall(slower):
        return processor
    try:
        engine, probes = open_engine(model, nvidia.default_precision(gpu.card), gpu), probes_of(model)
        if median_s(engine, probes) < median_s(processor, probes):
            return engine
    except MyowireError as error:
        why = str(error).partition(" Use ")[0]
        _remember(failed, why.encode())
        return OnnxGraph(graph, why=why)
    _remember(slower, b"onnxruntime")
    return processor


def median_s(graph: Callable[..., list[np.ndarray]], probes: Sequence[Inputs], calls: int = 21) -> float:
    """The time of one decision."""
    times = []
    for inputs in itertools.islice(itertools.cycle(probes), calls):
        start = time.perf_counter()
        graph(*inputs)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def _load(plan: bytes, model: Model, precision: str, gpu: Gpu) -> nvidia.Engine:
    return nvidia.Engine(plan, vet_graph(classifier_graph(model)), gpu, f"tensorrt ({precision} on {gpu.card.name})")


def _cache_path(model: Model, gpu: Gpu, suffix: str) -> Path:
    key = hashlib.sha256(classifier_graph(model))
    for name in sorted(name for name in model.arrays if name.startswith("probe.")):
        key.update(model.arrays[name].tobytes())
    key.update(repr((gpu.card, gpu.driver_version, nvidia.version(gpu.card), metadata.version("myowire"))).encode())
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
