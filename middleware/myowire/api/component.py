"""What plugins of every kind have in common."""

import inspect
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

from myowire.events import Event
from myowire.settings import Settings, parse_settings


@dataclass(frozen=True)
class Finding:
    """One line of `myowire doctor`. For a device that was found, `source` is the SOURCE text that connects to it."""

    ok: bool
    text: str
    remedy: str = ""
    source: str = ""


class Component:
    """A plugin's working part. To take settings, annotate `settings` with a `Settings` class of your own.

    Making one only checks its settings: it must touch no device.
    """

    settings: Settings

    argument: ClassVar[str | None] = None
    """The setting that `NAME:ARGUMENT` on the command line fills."""

    def __init__(self, **settings: Any) -> None:
        self.settings = parse_settings(self.settings_class(), settings)
        self._listener: Callable[[Event], object] | None = None

    @classmethod
    def settings_class(cls) -> type[Settings]:
        """The class that `settings` is annotated with."""
        owner = next(base for base in cls.__mro__ if "settings" in inspect.get_annotations(base))
        hint = inspect.get_annotations(owner)["settings"]
        if isinstance(hint, str):  # under `from __future__ import annotations`
            hint = eval(hint, vars(sys.modules[owner.__module__]), dict(vars(owner)))
        kind: type[Settings] = hint
        return kind

    @classmethod
    def diagnose(cls) -> Iterable[Finding]:
        """Looks for devices and permissions, for a few seconds at most, and changes nothing."""
        return ()

    def emit(self, event: Event) -> None:
        """Puts an event on the bus, from any thread, without waiting."""
        if self._listener:
            self._listener(event)

    def listen(self, listener: Callable[[Event], object]) -> None:
        """Sends what this component emits to `listener`. The core calls this, and so can a test."""
        self._listener = listener
