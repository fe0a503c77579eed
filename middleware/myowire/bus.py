"""The event bus: typed events, in one order for every subscriber. It takes one publisher at a time."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from myowire.events import Event

E = TypeVar("E", bound=Event)
Handler = Callable[[Any], Iterable[Event] | None]


class Bus:
    """A handler may return events. They are published once every subscriber has seen their cause.

    A handler that is a generator is resumed only after its last event has had all its effects, so a stage can yield
    its decision first and do slow bookkeeping afterwards.
    """

    def __init__(self) -> None:
        self._subscriptions: list[tuple[type[Event], str | None, Handler]] = []
        self._routes: dict[tuple[type[Event], str], list[Handler]] = {}

    def subscribe(self, kind: type[E], handler: Callable[[E], Iterable[Event] | None], band: str | None = None) -> None:
        """Calls `handler` with each event of this kind or a subclass, and of this band if one is given.

        It runs on the control path: keep it quick.
        """
        self._subscriptions.append((kind, band, handler))
        self._routes.clear()

    def publish(self, event: Event) -> None:
        """Delivers the event and all that follows from it."""
        route = type(event), event.band
        if (handlers := self._routes.get(route)) is None:
            handlers = self._routes[route] = [
                handler
                for kind, band, handler in self._subscriptions
                if isinstance(event, kind) and band in (None, event.band)
            ]
        pending = []
        for handler in handlers:
            if effects := handler(event):
                pending.append(effects)
        for effects in pending:
            for effect in effects:
                self.publish(effect)
