"""Keeps a long run small."""

import ctypes
import sys
from importlib import import_module
from importlib.util import find_spec


def spare_openssl() -> None:
    """Has a run's few hashes made by Python's own code, since loading OpenSSL for them takes 4 MB.

    `secrets` is for filelock. A plugin that imports `hashlib` afterwards gets the whole of it.
    """
    if "_hashlib" not in sys.modules and (find_spec("_sha2") or find_spec("_sha256")):
        sys.modules["_hashlib"] = None  # type: ignore[assignment]
        import_module("secrets")
        import_module("myowire.util.cache")
        del sys.modules["_hashlib"], sys.modules["hashlib"]


def give_back_memory() -> None:
    """Loading makes several passing copies of the weights, and glibc would keep their pages for the whole run."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
