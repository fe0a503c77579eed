"""Holds BLAS to one thread while myowire computes, and gives the program its own threads back afterwards.

myowire's matrices are too small to gain from more, and a pool's threads spin: they take a game's cores, and beside a
busy process they wait for each other many times longer than they work.
"""

import functools
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is the whole process's. A block that finds it in force leaves it to the block that set it."""
    blas = _blas("scipy.linalg" in sys.modules)
    with ExitStack() as limits:
        with _lock:
            for pool, controller in blas:
                if pool.num_threads > 1:
                    limits.enter_context(controller.limit(limits=1))
        yield


@functools.cache
def _blas(with_scipy: bool) -> list[tuple[Any, Any]]:
    """Each library, and a controller of it alone. The search is slow, so it is repeated only once scipy brings one."""
    import numpy  # noqa: F401

    found = ThreadpoolController().select(user_api="blas")
    return [(pool, found.select(filepath=pool.filepath)) for pool in found.lib_controllers]
