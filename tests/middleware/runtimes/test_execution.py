"""Choosing, checking, caching and running an engine, on a stand-in for the GPU."""

import gc
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from myowire import MyowireError
from myowire.runtimes import OnnxGraph, cuda, diagnose, engines, nvidia, open_graph
from support import gpu, myowire, require
from support.models import graph, tiny_model

MODEL = tiny_model()
PROBES = MODEL.arrays["probe.0"]


@pytest.fixture
def driver(monkeypatch):
    stand_in = gpu.Driver()
    monkeypatch.setattr(cuda, "load_driver", lambda: stand_in)
    return stand_in


@pytest.fixture
def card(monkeypatch, driver):
    """`built` maps each plan that the real builder made to its graph. `distort` changes what engines answer."""
    require(nvidia.package(), "TensorRT is not installed")
    trt, build = nvidia.load_tensorrt()[0], nvidia.build_plan
    card = SimpleNamespace(built={}, builds=0, distort=lambda values: values)

    def build_plan(graph):
        card.built[plan := build(graph)] = graph
        card.builds += 1
        return plan

    def deserialize(plan):
        return gpu.engine(trt, driver, card.built[plan], lambda values: card.distort(values))

    loader = gpu.like(trt.Runtime, deserialize_cuda_engine=deserialize)
    monkeypatch.setattr(nvidia, "build_plan", build_plan)
    monkeypatch.setattr(trt, "Runtime", lambda logger: loader)
    return card


def test_the_stand_in_refuses_calls_that_the_real_module_would(card):
    context = nvidia.load_tensorrt()[0].IExecutionContext
    with pytest.raises(AttributeError):
        gpu.like(context, execute_async_v9=print)
    for arguments in [("x",), (1, "x"), ("x", 1, 2)]:
        with pytest.raises((AssertionError, ValueError)):
            gpu.like(context, set_tensor_address=print).set_tensor_address(*arguments)


def test_a_decision_allocates_nothing_and_memory_is_given_back(card, driver):
    engine = open_graph(MODEL, "tensorrt")
    assert engine.runtime == "tensorrt (fp32 on Test GPU)"
    driver.calls.clear()
    [first], [rest] = engine(PROBES[:1]), engine(PROBES[1:])
    assert driver.calls[:4] == [
        "cuCtxSetCurrent",
        "cuMemcpyHtoDAsync_v2",
        "cuMemcpyDtoHAsync_v2",
        "cuStreamSynchronize",
    ]
    assert set(driver.calls) == set(driver.calls[:4])
    del engine
    gc.collect()
    assert not driver.memory
    np.testing.assert_allclose(np.vstack([first, rest]), open_graph(MODEL, "onnxruntime")(PROBES)[0], atol=1e-6)


def test_what_adapts_is_an_input(card):
    network = graph("z = Gemm(x, v) p = Softmax(z)", "float[n,4] x, float[4,3] v")
    model = tiny_model(network, arrays={"probe.0": PROBES, "probe.1": PROBES[:4, :3]})
    [answer] = open_graph(model, "tensorrt")(PROBES[:1], np.zeros((4, 3), np.float32))
    np.testing.assert_allclose(answer, [[1 / 3] * 3])


def test_the_cache_is_by_model_precision_gpu_and_version(card, driver, home, monkeypatch):
    def builds(model=MODEL, runtime="tensorrt"):
        before = card.builds
        open_graph(model, runtime)
        return card.builds - before

    assert (builds(), builds()) == (1, 0)
    [plan] = home.rglob("*.plan")
    plan.write_bytes(plan.read_bytes()[:-1])
    assert (builds(), builds(runtime="tensorrt:fp16")) == (1, 1)
    assert builds(tiny_model(graph(w=np.eye(4, 3, dtype=np.float32)))) == 1
    driver.name = b"Another GPU"
    assert builds() == 1
    monkeypatch.setattr(nvidia, "version", lambda: "tensorrt 99")
    assert (builds(), builds()) == (1, 0)


@pytest.mark.parametrize("distort", [lambda values: values[:, ::-1], lambda values: values * np.nan])
def test_an_engine_that_disagrees_is_refused_and_not_cached(card, home, distort):
    card.distort = distort
    with pytest.raises(MyowireError, match="disagrees with ONNX Runtime"):
        open_graph(MODEL, "tensorrt:int8")
    chosen = open_graph(MODEL, "auto")
    assert isinstance(chosen, OnnxGraph) and "disagrees" in chosen.runtime
    assert not list(home.rglob("*.plan"))


@pytest.mark.parametrize("engine_s", [0, 1])
def test_auto_takes_the_faster_and_remembers_a_loss(card, monkeypatch, engine_s):
    clock = SimpleNamespace(now=0.0)

    def tick(seconds, values=None):
        clock.now += seconds
        return values

    monkeypatch.setattr(engines, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    run = OnnxGraph.__call__  # the engine runs on ONNX Runtime too, so it takes back that half second
    monkeypatch.setattr(OnnxGraph, "__call__", lambda *arguments: tick(0.5, run(*arguments)))
    card.distort = lambda values: tick(engine_s - 0.5, values)
    said = "onnxruntime (faster than TensorRT on Test GPU)" if engine_s else "tensorrt (fp32 on Test GPU)"
    assert open_graph(MODEL).runtime == said
    if engine_s:
        monkeypatch.setattr(nvidia, "load_tensorrt", None)
    assert open_graph(MODEL).runtime == said and card.builds == 1


def test_a_gpu_that_fails_in_play_raises(card, driver):
    engine = open_graph(MODEL, "tensorrt")
    driver.failing = "cuStreamSynchronize"
    with pytest.raises(MyowireError, match="The GPU failed in cuStreamSynchronize"):
        engine(PROBES[:1])


def test_a_driver_with_no_gpu(driver):
    driver.failing = "cuInit"
    assert open_graph(MODEL).runtime == "onnxruntime (no usable NVIDIA GPU: CUDA_ERROR_NO_DEVICE)"
    assert all(finding.ok for finding in diagnose())


def test_a_gpu_with_no_tensorrt(driver, monkeypatch):
    monkeypatch.setattr(nvidia, "package", lambda: None)
    monkeypatch.setattr(nvidia, "load_tensorrt", nvidia.load_tensorrt.__wrapped__)
    assert open_graph(MODEL).runtime == "onnxruntime (TensorRT is not installed)"
    with pytest.raises(MyowireError, match=r"pip install .*tensorrt"):
        open_graph(MODEL, "tensorrt")


def test_tensorrt_by_name_fails_without_a_gpu(sim_model, tmp_path, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    np.savetxt(recording := tmp_path / "signal.csv", np.random.default_rng(0).normal(size=(400, 8)), delimiter=",")
    assert "GPU" in myowire("replay", recording, "--model", sim_model, "--runtime", "tensorrt", ok=False).stderr


def test_a_misspelt_runtime():
    with pytest.raises(MyowireError, match="Did you mean 'tensorrt:fp16'"):
        open_graph(MODEL, "tensorrt-fp16")


@pytest.mark.skipif(sys.platform != "linux", reason="it counts Linux's threads")
def test_onnx_runtime_starts_no_thread_and_keeps_no_telemetry(sim_model, tmp_path):
    script = "import os, sys, myowire, myowire.runtimes as r; "
    script += "graph = r.open_graph(myowire.load_model(sys.argv[1]), 'onnxruntime'); "
    script += "assert len(os.listdir('/proc/self/task')) == 1"
    bare = {"HOME": str(tmp_path), "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", script, sim_model], check=True, env=bare)
    assert not list(tmp_path.iterdir())
