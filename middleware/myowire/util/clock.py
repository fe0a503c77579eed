"""The clock for deadlines. All processes share it, it never jumps, and it counts the time that the machine sleeps."""

import sys
import time


def now() -> float:
    """Seconds since some moment in the past."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    elif sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)  # unlike time.monotonic, this runs on during sleep
    else:
        return time.perf_counter()  # before Python 3.13, Windows' time.monotonic ticks every 15.6 ms
