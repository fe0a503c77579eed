"""The event bus: typed events, in one order for every subscriber. It takes one publisher at a time."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from myowire.events import Event

E = TypeVar("E", bound=Event)
Handler = Callable[[Any], Iterable[Event] | None]
Choice = Callable[[type[Event]], bool]


class Bus:
    """A handler may return events. They are published once every subscriber has seen their cause.

    A handler that is a generator is resumed only after its last event has had all its effects, so a stage can yield
    its decision first and do slow bookkeeping afterwards.
    """

    def __init__(self) -> None:
        self._subscriptions: list[tuple[Choice, str | None, Handler]] = []
        self._routes: dict[tuple[type[Event], str], list[Handler]] = {}

    def subscribe(self, kind: type[E], handler: Callable[[E], Iterable[Event] | None], band: str | None = None) -> None:
        """Calls `handler` with each event of this kind or a subclass, and of this band if one is given.

        It runs on the control path: keep it quick.
        """
        self.subscribe_if(lambda other: issubclass(other, kind), handler, band)

    def subscribe_if(self, wants: Choice, handler: Handler, band: str | None = None) -> None:
        """The same, for the kinds that `wants` says yes to. It is asked once for each, and again after `reroute`."""
        self._subscriptions.append((wants, band, handler))
        self.reroute()

    def reroute(self) -> None:
        """Says that some subscriber now wants other kinds."""
        self._routes = {}

    def is_heard(self, kind: type[Event], band: str) -> bool:
        """Whether anybody would get such an event. If not, it need not be worked out."""
        return bool(self._route(kind, band))

    def publish(self, event: Event) -> None:
        """Delivers the event and all that follows from it."""
        pending = []
        for handler in self._routes.get((type(event), event.band)) or self._route(type(event), event.band):
            if effects := handler(event):
                pending.append(effects)
        for effects in pending:
            for effect in effects:
                self.publish(effect)

    def _route(self, kind: type[Event], band: str) -> list[Handler]:
        routes = self._routes
        if (kind, band) not in routes:
            routes[kind, band] = [
                each for wants, its, each in self._subscriptions if its in (None, band) and wants(kind)
            ]
        return routes[kind, band]
