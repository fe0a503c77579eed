"""Stand-ins for the CUDA driver and for the half of TensorRT that needs a GPU. The builder stays real."""

import ctypes
import re
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_size_t, c_uint, c_uint64, c_void_p
from types import SimpleNamespace

import numpy as np

from myowire.models.graph import vet_graph
from myowire.runtimes import OnnxGraph

PROTOTYPES = {  # as in cuda.h, where each returns a CUresult
    "cuInit": [c_uint],
    "cuDeviceGet": [POINTER(c_int), c_int],
    "cuDeviceGetName": [c_void_p, c_int, c_int],
    "cuDriverGetVersion": [POINTER(c_int)],
    "cuGetErrorName": [c_int, POINTER(c_char_p)],
    "cuDevicePrimaryCtxRetain": [POINTER(c_void_p), c_int],
    "cuCtxSetCurrent": [c_void_p],
    "cuStreamCreate": [POINTER(c_void_p), c_uint],
    "cuStreamSynchronize": [c_void_p],
    "cuStreamDestroy_v2": [c_void_p],
    "cuMemAlloc_v2": [POINTER(c_uint64), c_size_t],
    "cuMemAllocHost_v2": [POINTER(c_void_p), c_size_t],
    "cuMemFree_v2": [c_uint64],
    "cuMemFreeHost": [c_void_p],
    "cuMemcpyHtoDAsync_v2": [c_uint64, c_void_p, c_size_t, c_void_p],
    "cuMemcpyDtoHAsync_v2": [c_void_p, c_uint64, c_size_t, c_void_p],
}
STREAM, CONTEXT = 0x7F00_0000_0010, 0x7F00_0000_0020  # wider than a C int


class Driver:
    """Work is queued, and done only when the stream is waited for. The function named by `failing` fails."""

    def __init__(self):
        self.name, self.failing, self.calls, self.queue, self.memory = b"Test GPU", "", [], [], {}
        self._functions = {name: CFUNCTYPE(c_int, *types)(self._entry(name)) for name, types in PROTOTYPES.items()}

    def __getattr__(self, name):
        """Without argument types, as a loaded library's functions are."""
        return ctypes.cast(self._functions[name], CFUNCTYPE(c_int))

    def _entry(self, name):
        def call(*arguments):
            self.calls.append(name)
            try:
                return 100 if name == self.failing else self._do(name, *arguments)
            except (AssertionError, KeyError):
                return 1

        return call

    def _do(self, name, *arguments):
        match name, arguments:
            case "cuDeviceGetName", (text, _, _):
                ctypes.memmove(text, self.name, len(self.name))
            case "cuGetErrorName", (_, text):
                text[0] = b"CUDA_ERROR_NO_DEVICE"
            case "cuDevicePrimaryCtxRetain" | "cuStreamCreate", (handle, _):
                handle[0] = STREAM if name == "cuStreamCreate" else CONTEXT
            case "cuCtxSetCurrent", (context,):
                assert context == CONTEXT
            case "cuMemAlloc_v2" | "cuMemAllocHost_v2", (pointer, size):
                assert "cuCtxSetCurrent" in self.calls
                block = ctypes.create_string_buffer(size)
                pointer[0] = ctypes.addressof(block)
                self.memory[name == "cuMemAlloc_v2", pointer[0]] = block
            case "cuMemFree_v2" | "cuMemFreeHost", (pointer,):
                del self.memory[name == "cuMemFree_v2", pointer]
            case "cuMemcpyHtoDAsync_v2" | "cuMemcpyDtoHAsync_v2", (target, source, size, stream):
                up = "HtoD" in name
                assert stream == STREAM and size == len(self.memory[up, target]) == len(self.memory[not up, source])
                self.queue.append(lambda: ctypes.memmove(target, source, size))
            case "cuStreamSynchronize", (stream,):
                assert stream == STREAM
                while self.queue:
                    self.queue.pop(0)()
        return 0


def like(real_class, **methods):
    """An object with these methods, each call checked against the signature that the real class publishes."""
    kinds = {"str": str, "SupportsInt": int, "Buffer": bytes}

    def checked(name, method):
        signature = re.search(rf"{name}\(self: [\w.]+(.*)\) ->", getattr(real_class, name).__doc__)[1]
        required = re.findall(r", \w+: (?:[\w.]+\.)?(\w+)(?: \| [\w.]+)*(?=,|$)", signature)

        def call(*arguments):
            assert all(isinstance(given, kinds[kind]) for given, kind in zip(arguments, required, strict=True))
            return method(*arguments)

        return call

    return SimpleNamespace(**{name: checked(name, method) for name, method in methods.items()})


def engine(trt, driver, graph, distort):
    """An ICudaEngine that runs the graph on ONNX Runtime, in the driver's device memory."""
    outline, run, addresses = vet_graph(graph), OnnxGraph(graph), {}
    shapes = outline.inputs | outline.outputs

    def tensor(name):
        return np.frombuffer(driver.memory[True, addresses[name]], np.float32).reshape(shapes[name])

    def launch():
        for name, values in zip(outline.outputs, run(*map(tensor, outline.inputs)), strict=True):
            tensor(name)[...] = distort(values)

    context = like(
        trt.IExecutionContext,
        set_tensor_address=lambda name, address: addresses.update({name: address}) or True,
        execute_async_v3=lambda stream: driver.queue.append(launch) or stream == STREAM,
    )
    return like(
        trt.ICudaEngine,
        create_execution_context=lambda: context,
        get_tensor_dtype=lambda name: trt.float32,
        get_tensor_shape=lambda name: trt.Dims(shapes[name]),
    )
