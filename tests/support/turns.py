"""Lets a test that is marked `alone` have the machine to itself, while the other test processes wait."""

import contextlib
import os
import sys
import tempfile
from pathlib import Path


@contextlib.contextmanager
def turn(alone):
    """A readers-writer lock. Whoever waits for it holds the turnstile, and so is next."""
    run = os.environ.get("PYTEST_XDIST_TESTRUNUID")
    if not run or sys.platform == "win32":
        yield
        return
    import fcntl

    stem = Path(tempfile.gettempdir(), f"myowire-tests-{run}")
    with open(f"{stem}.turn", "w") as room:
        with open(f"{stem}.turnstile", "w") as turnstile:
            fcntl.flock(turnstile, fcntl.LOCK_EX)
            fcntl.flock(room, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        try:
            yield
        finally:
            fcntl.flock(room, fcntl.LOCK_UN)  # a child that the test forked may still have it open
