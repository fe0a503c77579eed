"""How commands that run until they are stopped come to a tidy end."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def on_stop(action: Callable[[], object], *, unattended: bool = False) -> Iterator[None]:
    """Calls `action` on Ctrl-C, on a request to terminate, and when the terminal closes.

    Only `unattended` work outlives its terminal under nohup. Whatever presses keys or moves a vehicle never does.
    """
    spared = [n for n in SIGNALS if unattended and n.name == "SIGHUP" and signal.getsignal(n) == signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: action()) for number in SIGNALS if number not in spared}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def quit_on_signals(*, unattended: bool = False) -> Iterator[None]:
    """Makes each of those the ordinary end of the block, even if a plugin is stuck in Python code."""
    with on_stop(_interrupt, unattended=unattended), suppress(KeyboardInterrupt):
        yield


def _interrupt() -> None:
    raise KeyboardInterrupt
