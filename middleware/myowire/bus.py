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
        self._subscriptions: list[tuple[type[Event], Handler]] = []
        self._routes: dict[type[Event], list[Handler]] = {}

    def subscribe(self, kind: type[E], handler: Callable[[E], Iterable[Event] | None]) -> None:
        """Calls `handler` with each event of this kind or a subclass. It runs on the control path: keep it quick."""
        self._subscriptions.append((kind, handler))
        self._routes.clear()

    def publish(self, event: Event) -> None:
        """Delivers the event and all that follows from it."""
        kind = type(event)
        if kind not in self._routes:
            self._routes[kind] = [handler for wanted, handler in self._subscriptions if issubclass(kind, wanted)]
        for effects in [handler(event) for handler in self._routes[kind]]:
            for effect in effects or ():
                self.publish(effect)
