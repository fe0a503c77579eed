"""Windows' own Python under Wine, from the environment that .ci/wine makes."""

import contextlib
import json
import os
import platform
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

from support import live, require, require_program, wait_for
from support.network import isolated
from support.x11 import Key, XServer

ROOT = Path(__file__).parents[2]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
HOME = Path(os.environ.get("MYOWIRE_WINE") or CACHE / "myowire" / "wine")
PYTHON = ["wine", str(HOME / "python" / "python.exe")]

# numpy needs Microsoft's own C runtime. Wine's debugger would keep a crashed process alive for ever.
# With the mount manager, each `stat` is a call to another process, and imports take twice as long.
NATIVE = "ucrtbase,msvcp140,vcruntime140,vcruntime140_1"
OVERRIDES = f"{NATIVE}=n,b;mscoree,mshtml=;winedbg.exe,winemenubuilder.exe,mountmgr.sys=d"

SPACE, LEFT_ARROW, W = "39", "e04b", "11"  # scan codes


class Wine(contextlib.ExitStack):
    """A Windows session on an X server of its own. Wine's server makes its sockets, so it starts in our namespace."""

    def __enter__(self):
        if (sys.platform, platform.machine()) != ("linux", "x86_64"):
            pytest.skip("Wine needs x86-64 Linux")
        require((HOME / "installed").exists(), "Windows' Python is not installed: run .ci/wine")
        require(isolated(), "Wine needs a network namespace")
        require_program("wine")
        import fcntl

        super().__enter__()
        fcntl.flock(self.enter_context((HOME / "installed").open()), fcntl.LOCK_EX)  # a prefix has only one server
        self.display = self.enter_context(XServer()).display
        self._server("--persistent")
        self.callback(self._server, "--wait")
        self.callback(self._server, "--kill")  # only this prefix's processes
        self._quietly("wine", "wineboot")  # or its services would inherit a test's pipes, and keep them open
        return self

    def environment(self):
        """This checkout's code comes before the copy that is installed."""
        dropped = ("CI", "MYOWIRE_X11_ONLY", "PYTHONDONTWRITEBYTECODE", "SSH_CONNECTION")
        return {name: value for name, value in os.environ.items() if name not in dropped} | {
            "DISPLAY": self.display,
            "WINEPREFIX": str(HOME / "prefix"),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": OVERRIDES,
            "WINEPATH": f"Z:{HOME}/python;Z:{HOME}/python/Library/bin",
            "PYTHONPATH": ";".join(f"Z:{ROOT / folder}" for folder in ("middleware", "plugins", "profiles")),
        }

    def start(self, *arguments, **options):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        options = pipes | {"text": True, "errors": "replace", "env": self.environment()} | options
        return subprocess.Popen([*PYTHON, *map(str, arguments)], **options)

    def python(self, *arguments, **options):
        """What it printed. It must succeed."""
        process = self.start(*arguments, **options)
        printed = process.communicate(timeout=280)[0]
        assert process.returncode == 0 and "Traceback" not in printed, printed
        return printed

    def _server(self, option):
        self._quietly("wineserver", option)

    def _quietly(self, *command):
        nowhere = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        subprocess.run(command, env=self.environment(), check=True, **nowhere)


class Run(live.Run):
    """`myowire run` on Windows. Under Wine, Python cannot start with a file as its output, hence `cat`."""

    program = ("bash", "-c", 'exec "$@" > >(cat >&2) 2>&1', "bash", *PYTHON, "-m", "myowire")

    def __init__(self, wine, folder, *arguments):
        self._mark = str(folder)
        super().__init__(folder, *arguments, env=wine.environment() | {"TEST_RUN": self._mark})

    def _children(self):
        """Linux does not see Wine's processes as each other's children, but they inherit the mark."""
        found = []
        for process in psutil.process_iter(["cmdline"]):
            with contextlib.suppress(psutil.Error):
                worker = "myowire.live.outputs.worker" in (process.info["cmdline"] or ())
                if worker and process.environ().get("TEST_RUN") == self._mark:
                    found.append(process)
        return found


class Game:
    """A Windows program with the focus, which lists the scan codes and mouse messages that reach it."""

    def __init__(self, wine):
        self.events, self.moves, self._titles = [], 0, []
        self._process = wine.start(Path(__file__).with_name("windows_game.py"), stdin=subprocess.PIPE)
        threading.Thread(target=self._read, daemon=True).start()

    def __enter__(self):
        self.retitle("Game")
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()

    def retitle(self, title):
        print(title, file=self._process.stdin, flush=True)
        wait_for(lambda: self._titles[-1:] == [title], "the game's window", 60)

    @property
    def trace(self):
        """As in ["+39", "-39", "+left"]."""
        return [("+" if key.down else "-") + key.name for key in self.events]

    @property
    def held(self):
        return {name for name, down in {key.name: key.down for key in list(self.events)}.items() if down}

    def _read(self):
        for line in self._process.stdout:
            match json.loads(line) if line.startswith("[") else print(line):
                case ["title", title]:
                    self._titles.append(title)
                case ["move", right]:
                    self.moves += right
                case ["key", name, down]:
                    self.events.append(Key(name, down, time.monotonic()))
