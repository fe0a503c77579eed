"""The process of one output. It goes neutral on expiry, on a closed pipe, on a signal and on any error.

Both pipes carry pickles, between myowire's own two processes. In come the plugin's name, its class's path, its settings
and the controls to let go of, then (event, expiry) pairs, then QUIT. Out go events, READY, a DONE for each pair, and
the MyowireError that ends it, if one does.
"""

import contextlib
import math
import os
import pickle
import pkgutil
import queue
import signal
import sys
import threading
import time
from typing import Any, BinaryIO

from myowire import clock
from myowire.errors import MyowireError, describe
from myowire.outputs.driver import Driver
from myowire.plugins.output import Output

READY, DONE, QUIT = "ready", "done", "quit"


class Worker:
    def __init__(self, incoming: BinaryIO, outgoing: int) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._sending = threading.Lock()

    def run(self) -> None:
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *_: self._inbox.put(None))
        driver = None
        try:
            plugin, path, settings, stuck = pickle.load(self._incoming)
            output = _find(plugin, path)(**settings)
            threading.Thread(target=self._receive, args=[output], daemon=True).start()
            driver = Driver(output, self._send)
            driver.open(stuck)
            self._send(READY)
            fault = self._serve(driver)
        except BaseException as error:
            fault = describe(error)
            self._send(MyowireError(fault))
        if driver:
            driver.close(fault)

    def _serve(self, driver: Driver) -> str:
        """Returns the fault that ended the run, if one did."""
        while True:
            wait_s = max(0.0, driver.due_at - clock.now())
            try:
                message = self._inbox.get(timeout=None if wait_s == math.inf else wait_s)
            except queue.Empty:
                driver.tick(clock.now())
                continue
            if message in (None, QUIT):
                return "" if message else "The output was cut off from myowire."
            event, expires_at = message
            driver.handle(event, expires_at, clock.now())
            self._send(DONE)

    def _receive(self, output: Output) -> None:
        with contextlib.suppress(Exception):  # the pipe ends, perhaps in mid-message
            while True:
                self._inbox.put(pickle.load(self._incoming))
        self._inbox.put(None)
        time.sleep(output.linger_s + 1)
        os._exit(1)  # the plugin has hung, and nobody is left to end it

    def _send(self, message: object) -> None:
        data = pickle.dumps(message)
        with self._sending, contextlib.suppress(OSError):
            while data:
                data = data[os.write(self._outgoing, data) :]


def _find(plugin: str, path: str) -> Any:
    """The output's class. A key may be down meanwhile, so the slow search through all plugins is the last resort."""
    try:
        return pkgutil.resolve_name(path)
    except (ImportError, AttributeError, ValueError):  # a file in the user's folder, or a class made in a function
        from myowire.plugins import registry

        return registry.load("output", plugin)


def main() -> None:
    outgoing = os.dup(1)
    os.dup2(2, 1)  # so that what a plugin prints cannot get into the pipe
    Worker(open(0, "rb"), outgoing).run()  # noqa: SIM115
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    os._exit(0)  # without waiting for a plugin's threads


if __name__ == "__main__":
    main()
