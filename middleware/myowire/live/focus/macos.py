"""The focus on macOS: the front window. Titles are empty without the Screen Recording permission."""

import threading
from collections.abc import Iterator

import Quartz

from myowire.events import Focus
from myowire.live.focus import NOWHERE

_PERIOD_S = 0.1


class Macos:
    """Asks ten times a second, since macOS sends its notifications only to a run loop on the main thread."""

    def __init__(self) -> None:
        self._stopped = threading.Event()

    def watch(self) -> Iterator[Focus]:
        yield _front()
        while not self._stopped.wait(_PERIOD_S):
            yield _front()

    def stop(self) -> None:
        self._stopped.set()


def _front() -> Focus:
    options = Quartz.kCGWindowListOptionOnScreenOnly | Quartz.kCGWindowListExcludeDesktopElements
    for window in Quartz.CGWindowListCopyWindowInfo(options, Quartz.kCGNullWindowID) or ():
        if window.get("kCGWindowLayer") == 0:  # the menu bar, the Dock and overlays lie above
            return Focus(str(window.get("kCGWindowName", "")), str(window.get("kCGWindowOwnerName", "")))
    return NOWHERE
