"""The window and the overlay each draw in a child process, at a lower priority than control."""

import atexit
import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable

from myowire.util import pipes

_ENVIRONMENT = {"PYGAME_HIDE_SUPPORT_PROMPT": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def start(module: str, *arguments: str) -> subprocess.Popen[bytes]:
    """Runs the module, with pipes for its standard input and output. It is killed when this process exits."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,  # Linux shares out the CPU by session: drawing must not use up control's share
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        env=os.environ | _ENVIRONMENT,
    )
    atexit.register(process.kill)  # one that is frozen would never notice its pipe closing
    return process


def begin() -> tuple[int, Callable[[object], None]]:
    """The child's first call. Returns the pipe from its parent, and the way to reply to it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows it hears Ctrl-C, which is the main process's to act on
    if sys.platform != "win32":
        os.nice(5)
    incoming, outgoing = pipes.take_standard_streams()

    def reply(message: object) -> None:
        with contextlib.suppress(OSError):
            pipes.send(outgoing, message)

    return incoming, reply
