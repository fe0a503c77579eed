"""Keeps a long run small."""

import ctypes
import sys


def give_back_memory() -> None:
    """Loading makes several passing copies of the weights, and glibc would keep their pages for the whole run."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
