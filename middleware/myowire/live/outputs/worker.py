"""The process of one output. It goes neutral on expiry, on a closed pipe, on a signal and on any error.

Its arguments are the plugin's name and its class's path. In come its settings and the controls to let go of, for which
a spare waits, then (event, expiry) pairs, then QUIT. A setpoint comes as (values, triggers, armed). Out go events,
READY, a DONE for each pair, and the MyowireError that ends it, if one does. A signal is announced with LEAVING. Last
comes (CLOSED, what the output could not do).
"""

import contextlib
import os
import pkgutil
import queue
import signal
import sys
import threading
import time
from typing import Any

from myowire.api.output import Output
from myowire.api.vehicle import Vehicle
from myowire.errors import MyowireError, describe
from myowire.events import Setpoint
from myowire.live.outputs.custody import Custody
from myowire.live.outputs.driver import Driver
from myowire.util import clock, pipes

READY, DONE, LEAVING, CLOSED, QUIT = "ready", "done", "leaving", "closed", "quit"


class Worker:
    def __init__(self, incoming: int, outgoing: int) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._inbox = pipes.Inbox(incoming)
        self._sending = threading.Lock()
        self._signalled = False

    def run(self, plugin: str, path: str) -> None:
        driver = custody = None
        try:
            kind = _find(plugin, path)
            with contextlib.suppress(Exception):  # `open` meets the same failure, and tells of it
                kind.preload_imports()
            if (orders := pipes.receive(self._incoming)) is None:
                return
            self._catch_signals()  # only now, so that a spare that is told to end does, and is never used
            settings, stuck = orders
            output = kind(**settings)
            threading.Thread(target=self._outlast, args=[output], daemon=True).start()
            driver = Driver(output, self._send)
            mark = Custody(plugin, output) if isinstance(output, Vehicle) else None
            driver.open(stuck, abandoned=bool(mark and mark.abandoned(moved=bool(stuck))))
            custody = mark  # only now: a vehicle that could not be reached may still be moving
            self._send(READY)
            fault = self._serve(driver, custody)
        except BaseException as error:
            fault = describe(error)
            self._send(MyowireError(fault))
        if driver:
            failure = driver.close(fault, lambda: self._signalled)
            if custody and not failure:
                custody.follow(ended=True)
            if not self._send((CLOSED, failure)) and failure:
                with contextlib.suppress(OSError):  # myowire has gone, but its terminal may still be there
                    print(f"myowire: {failure}", file=sys.stderr)

    def _catch_signals(self) -> None:
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), self._on_signal)

    def _on_signal(self, *_: object) -> None:
        self._signalled = True
        self._inbox.end()

    def _serve(self, driver: Driver, custody: Custody | None) -> str:
        """Returns the fault that ended the run, if one did."""
        while True:
            if custody:
                custody.follow()
            try:
                message = self._inbox.get(max(0.0, driver.due_at - clock.now()))
            except queue.Empty:
                driver.tick(clock.now())
                continue
            if self._signalled:
                self._send(LEAVING)
                return ""
            if not isinstance(message, tuple):
                return "" if message else "The output was cut off from myowire."
            event, expires_at = message
            driver.handle(Setpoint("", *event) if isinstance(event, tuple) else event, expires_at, clock.now())
            self._send(DONE)

    def _outlast(self, output: Output) -> None:
        self._inbox.watch()
        time.sleep(output.linger_s + 1)
        os._exit(1)  # the plugin has hung, and nobody is left to end it

    def _send(self, message: object) -> bool:
        """Returns whether myowire is still listening."""
        with self._sending, contextlib.suppress(OSError):
            pipes.send(self._outgoing, message)
            return True
        return False


def _find(plugin: str, path: str) -> Any:
    """The output's class. A key may be down meanwhile, so the slow search through all plugins is the last resort."""
    try:
        return pkgutil.resolve_name(path)
    except (ImportError, AttributeError, ValueError):  # a file in the user's folder, or a class made in a function
        from myowire import registry

        return registry.load("output", plugin)


def main() -> None:
    Worker(*pipes.take_standard_streams()).run(*sys.argv[1:])
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    os._exit(0)  # without waiting for a plugin's threads


if __name__ == "__main__":
    main()
