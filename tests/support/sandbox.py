"""A pytest plugin that keeps the tests off the user's network and desktop.

It runs before conftest.py: Linux gives a user namespace only to a process without threads, and numpy starts some.
"""

import os
import sys

import pytest

from support import network


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests():
    network.isolate()
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE"):
        os.environ.pop(name, None)
    os.environ["MYOWIRE_X11_ONLY"] = "1"  # so input can reach only an X server that a test has started
    os.environ.update(SDL_AUDIODRIVER="dummy", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", ORT_DISABLE_TELEMETRY="1")
    if sys.platform != "linux":
        os.environ["SDL_VIDEODRIVER"] = "dummy"


def pytest_terminal_summary(terminalreporter):
    if sys.platform == "linux" and not network.isolated():
        terminalreporter.write_line(
            "The kernel refused a network namespace, so the tests that search the network were left out. "
            "On Ubuntu, allow one with: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0",
            yellow=True,
        )
