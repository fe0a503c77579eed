"""Stand-ins for the CUDA driver and for the half of TensorRT that needs a GPU. The builder stays real."""

import contextlib
import ctypes
import functools
import re
from types import SimpleNamespace

import numpy as np

from myowire.models.graph import vet_graph
from myowire.runtimes import OnnxGraph, cuda

STREAM, CONTEXT = 0x7F00_0000_0010, 0x7F00_0000_0020  # wider than a C int


@functools.cache
def has_a_real_driver(load_driver=cuda.load_driver):
    try:
        return bool(load_driver())
    except cuda.NoGpu:
        return False


class Driver:
    """`cuda.bindings.driver`, with the real types. The function named by `failing` fails.

    Work is queued, and done only when the stream is waited for.
    """

    def __init__(self):
        from cuda.bindings import driver

        self.name, self.capability, self.version = b"Test GPU", (8, 9), 13010
        self.failing, self.calls, self.queue, self.memory = "", [], [], {}
        self._real, self._vetted = driver, set()

    def __getattr__(self, name):
        return functools.partial(self._call, name) if name.startswith("cu") else getattr(self._real, name)

    def _call(self, name, *arguments):
        self._vet(name, arguments)
        self.calls.append(name)
        result = None if name == self.failing else self._do(name, *arguments)
        status = self._real.CUresult(100 if name == self.failing else 0)
        return (status,) if result is None else (status, result)

    def _vet(self, name, arguments):
        """The real function converts its arguments, or raises TypeError, before it finds that there is no driver."""
        function = getattr(self._real, name)
        if name not in self._vetted and not has_a_real_driver():
            with contextlib.suppress(RuntimeError):
                function(*arguments)
            self._vetted.add(name)

    def _do(self, name, *arguments):
        match name, [int(argument) for argument in arguments]:
            case "cuDeviceGet", _:
                return self._real.CUdevice(0)
            case "cuDeviceGetName", (length, _):
                return (self.name + b"\0").ljust(length, b" ")
            case "cuDeviceGetAttribute", (attribute, _):
                return dict(zip((75, 76), self.capability, strict=True))[attribute]
            case "cuDriverGetVersion", _:
                return self.version
            case "cuDevicePrimaryCtxRetain", _:
                return self._real.CUcontext(CONTEXT)
            case "cuDevicePrimaryCtxRelease", _:
                self.held_at_release = len(self.memory)
            case "cuStreamCreate", _:
                return self._real.CUstream(STREAM)
            case "cuCtxSetCurrent", (context,):
                assert context == CONTEXT
            case "cuMemAlloc" | "cuMemAllocHost", (size,):
                assert "cuCtxSetCurrent" in self.calls
                address = ctypes.addressof(block := ctypes.create_string_buffer(size))
                self.memory[name == "cuMemAlloc", address] = block
                return self._real.CUdeviceptr(address) if name == "cuMemAlloc" else address
            case "cuMemFree" | "cuMemFreeHost", (pointer,):
                del self.memory[name == "cuMemFree", pointer]
            case "cuMemcpyHtoDAsync" | "cuMemcpyDtoHAsync", (target, source, size, stream):
                up = "HtoD" in name
                assert stream == STREAM and size == len(self.memory[up, target]) == len(self.memory[not up, source])
                self.queue.append(lambda: ctypes.memmove(target, source, size))
            case "cuStreamSynchronize", (stream,):
                assert stream == STREAM
                while self.queue:
                    self.queue.pop(0)()
        return None


def like(real_class, **methods):
    """An object with these methods, each call checked against the signature that the real class publishes."""
    kinds = {"str": str, "SupportsInt": int, "Buffer": bytes}

    def fits(signature, arguments):
        wanted = re.findall(r", \w+: (?:[\w.:]+[.:])?(\w+)(?: \| [\w.]+)*(?: = None)?(?=,|$)", signature)
        pairs = zip(arguments, wanted, strict=False)
        return len(arguments) == len(wanted) and all(
            isinstance(x, kinds.get(kind, SimpleNamespace)) for x, kind in pairs
        )

    def checked(name, method):
        signatures = re.findall(rf"{name}\(self: [\w.]+(.*)\) ->", getattr(real_class, name).__doc__)

        def call(*arguments):
            assert any(fits(signature, arguments) for signature in signatures)
            return method(*arguments)

        return call

    return SimpleNamespace(**{name: checked(name, method) for name, method in methods.items()})


def engine(trt, driver, graph, distort):
    """An ICudaEngine that runs the graph on ONNX Runtime, in the driver's device memory.

    A context compiles, as `driver.calls` shows, unless its runtime cache holds the kernels.
    """
    outline, run, addresses = vet_graph(graph), OnnxGraph(graph), {}
    shapes = outline.inputs | outline.outputs

    def tensor(name):
        return np.frombuffer(driver.memory[True, addresses[name]], np.float32).reshape(shapes[name])

    def launch():
        for name, values in zip(outline.outputs, run(*map(tensor, outline.inputs)), strict=True):
            tensor(name)[...] = distort(values)

    def compiled(config):
        if config.cache.held != [b"kernels"]:
            driver.calls.append("compile")
            config.cache.held[:] = [b"kernels"]
        return context

    held = []
    cache = like(trt.IRuntimeCache, serialize=lambda: held[0], deserialize=held.append)
    cache.held = held
    config = like(
        trt.IRuntimeConfig,
        create_runtime_cache=lambda: cache,
        set_runtime_cache=lambda given: setattr(config, "cache", given),
    )
    context = like(
        trt.IExecutionContext,
        set_tensor_address=lambda name, address: addresses.update({name: address}) or True,
        execute_async_v3=lambda stream: driver.queue.append(launch) or stream == STREAM,
    )
    return like(
        trt.ICudaEngine,
        create_runtime_config=lambda: config,
        create_execution_context=compiled,
        get_tensor_dtype=lambda name: trt.float32,
        get_tensor_shape=lambda name: trt.Dims(shapes[name]),
    )
