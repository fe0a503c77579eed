"""Connects on another thread, as neither a name's look-up nor a handshake may hold up the output."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING, TypeAlias

from myowire_plugins.outputs.ros.settings import RosSettings

if TYPE_CHECKING:
    from myowire_plugins.outputs.ros.bridge import Bridge

Dial: TypeAlias = "Future[Bridge]"


def dial(settings: RosSettings, notify: Callable[[str], None]) -> Dial:
    """Starts a connection. What the server complains of on it goes to `notify`."""
    from myowire_plugins.outputs.ros import bridge

    future: Dial = Future()

    def work() -> None:
        try:
            future.set_result(bridge.Bridge(bridge.open_websocket(settings), settings.url, notify))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return future


def abandon(unwanted: Dial) -> None:
    """Ends a connection, now or as soon as it is made."""

    def close(done: Dial) -> None:
        if not done.exception():
            done.result().close(abort=True)

    unwanted.add_done_callback(close)
