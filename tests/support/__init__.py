"""What many tests share."""

import os
import shutil
import subprocess
import sys
import time

import pytest

MYOWIRE = [sys.executable, "-m", "myowire"]


def require(available, why):
    """Skips when something from outside is missing, except in CI, where it must be there."""
    if not available:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(why)
    return available


def require_program(name):
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/games", "/usr/sbin"])
    return require(shutil.which(name, path=path), f"{name} is not installed")


def wait_for(condition, what="the condition", timeout_s=30):
    """The condition's first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.005)
    return value


def myowire(*arguments, ok=True, **options):
    """Runs the command to its end. It must succeed, or with ok=False fail with a message and no traceback."""
    command = [*MYOWIRE, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=280, **options)
    assert (done.returncode == 0) == ok, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    assert ok or done.stderr.strip()
    return done
