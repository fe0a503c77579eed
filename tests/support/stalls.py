"""The only excuse for repeating a try: a clock in a process of its own saw the machine stall."""

import atexit
import contextlib
import itertools
import subprocess
import sys
import threading
import time
import warnings
from functools import cache

from support import wait_for

STALL_S = 0.1  # lost by one core, within a window
WINDOW_S = 0.5
MAX_TRIES = 5

# A thread on each core sleeps, and says when it woke late. A line on stdin is echoed once each has woken again.
CLOCK = """
import os, sys, threading, time

def tick(core):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [core])
    while True:
        time.sleep(0.01)
        now = time.monotonic()
        if (lost := now - woke[core] - 0.01) > 0.003:
            os.write(1, f"{core} {now} {lost}\\n".encode())
        woke[core] = now

woke = dict.fromkeys(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else [0], time.monotonic())
for core in woke:
    threading.Thread(target=tick, args=[core], daemon=True).start()
for line in sys.stdin:
    while min(woke.values()) < float(line):
        time.sleep(0.005)
    os.write(1, line.encode())
"""


class Stalled(AssertionError):
    """A check failed while the machine stood still, so it shows nothing about myowire."""


class Clock:
    def __init__(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen([sys.executable, "-I", "-c", CLOCK], text=True, **pipes)
        self._losses, self._known_until = [], 0.0
        threading.Thread(target=self._read, daemon=True).start()
        self._catch_up()

    def lost_s(self, since):
        """The most time that one core has lost within a window."""
        self._catch_up()
        losses = [loss for loss in self._losses if loss[1] > since]
        return max(
            (
                sum(lost_s for other, at, lost_s in losses if other == core and start <= at < start + WINDOW_S)
                for core, start, _ in losses
            ),
            default=0.0,
        )

    def close(self):
        self.process.stdin.close()
        self.process.wait()

    def _catch_up(self):
        now = time.monotonic()
        print(now, file=self.process.stdin, flush=True)
        wait_for(lambda: self._known_until >= now, "the independent clock")

    def _read(self):
        with self.process.stdout as lines:
            for line in lines:
                if len(numbers := [float(word) for word in line.split()]) == 1:
                    self._known_until = numbers[0]
                else:
                    self._losses.append(numbers)


@cache
def clock():
    started = Clock()
    atexit.register(started.close)
    return started


@contextlib.contextmanager
def watched():
    """A check that fails in here raises `Stalled` if the machine stalled meanwhile, or just before. Keep it short."""
    witness, since = clock(), time.monotonic() - WINDOW_S
    try:
        yield
    except AssertionError as error:
        if (lost_s := witness.lost_s(since)) < STALL_S:
            raise
        raise Stalled(f"the machine stalled for {1000 * lost_s:.0f} ms, and: {error}") from error


def repeat_if_stalled(attempt):
    """The result of one try. Only `Stalled` earns another: any other failure is final."""
    clock()
    for number in itertools.count(1):
        try:
            return attempt()
        except Stalled as error:
            if number == MAX_TRIES:
                raise
            warnings.warn(f"Repeating a try: {error}", stacklevel=2)
