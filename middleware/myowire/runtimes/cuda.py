"""The few calls to NVIDIA's driver that running an engine needs, so that no CUDA package has to be installed."""

import ctypes
import sys
import weakref
from ctypes import byref, c_char_p, c_int, c_size_t, c_uint64, c_void_p
from typing import Any

import numpy as np

from myowire.errors import MyowireError


class NoGpu(MyowireError):
    """There is no NVIDIA GPU that works. The text is a short reason."""


def load_driver() -> Any:
    """The driver's library."""
    return ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")


class Gpu:
    """The first GPU that CUDA_VISIBLE_DEVICES leaves. Finding it makes no context, which would cost memory."""

    def __init__(self) -> None:
        try:
            self._driver = load_driver()
        except OSError as error:
            raise NoGpu("no NVIDIA GPU driver") from error
        self._device, version, name = c_int(), c_int(), ctypes.create_string_buffer(256)
        try:
            self.call("cuInit", 0)
            self.call("cuDeviceGet", byref(self._device), 0)
            self.call("cuDeviceGetName", name, len(name), self._device)
            self.call("cuDriverGetVersion", byref(version))
        except MyowireError as error:
            raise NoGpu(f"no usable NVIDIA GPU: {error.__cause__}") from error
        self.name, self.driver_version = name.value.decode(errors="replace"), version.value
        self._context = c_void_p()

    def call(self, function: str, *arguments: object) -> None:
        """Calls the driver, and raises if it fails."""
        if status := getattr(self._driver, function)(*arguments):
            name = c_char_p()
            self._driver.cuGetErrorName(status, byref(name))
            cause = OSError(name.value.decode() if name.value else f"error {status}")
            raise MyowireError(f"The GPU failed in {function} ({cause}). Use --runtime onnxruntime.") from cause

    def enter(self) -> None:
        """Makes this GPU the calling thread's, with the context that TensorRT shares."""
        if not self._context:
            self.call("cuDevicePrimaryCtxRetain", byref(self._context), self._device)
        self.call("cuCtxSetCurrent", self._context)

    def release_with(self, owner: object, function: str, handle: object) -> None:
        """Frees a handle when its owner goes. At exit, the driver frees everything by itself."""
        weakref.finalize(owner, getattr(self._driver, function), handle).atexit = False


class Stream:
    """A queue of work for the GPU."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu, self.handle = gpu, c_void_p()
        gpu.call("cuStreamCreate", byref(self.handle), 0)
        gpu.release_with(self, "cuStreamDestroy_v2", self.handle)

    def wait(self) -> None:
        """Returns when all of it is done."""
        self._gpu.call("cuStreamSynchronize", self.handle)


class Buffer:
    """One tensor's memory on the GPU, and its twin in page-locked memory, which `array` is a view of."""

    def __init__(self, gpu: Gpu, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        self._gpu, self._host, self.device = gpu, c_void_p(), c_uint64()
        self._size = c_size_t(int(np.prod(shape)) * dtype.itemsize)
        gpu.call("cuMemAllocHost_v2", byref(self._host), self._size)
        gpu.release_with(self, "cuMemFreeHost", self._host)
        gpu.call("cuMemAlloc_v2", byref(self.device), self._size)
        gpu.release_with(self, "cuMemFree_v2", self.device)
        memory = (ctypes.c_char * self._size.value).from_address(self._host.value or 0)
        self.array = np.frombuffer(memoryview(memory), dtype).reshape(shape)

    def upload(self, stream: Stream) -> None:
        """Queues a copy to the GPU."""
        self._gpu.call("cuMemcpyHtoDAsync_v2", self.device, self._host, self._size, stream.handle)

    def download(self, stream: Stream) -> None:
        """Queues a copy from the GPU."""
        self._gpu.call("cuMemcpyDtoHAsync_v2", self._host, self.device, self._size, stream.handle)
