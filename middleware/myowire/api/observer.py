"""The interface of an observer: something that watches the bus."""

from abc import ABC, abstractmethod
from typing import ClassVar

from myowire.api.component import Component
from myowire.events import Event


class Observer(Component, ABC):
    """Runs on a thread of its own behind a bounded queue: if it is slow it misses events, and control never waits."""

    observes: ClassVar[tuple[type[Event], ...]] = (Event,)
    """The kinds of event that `observe` gets."""

    @abstractmethod
    def observe(self, event: Event) -> None:
        """Gets each event, in order."""

    def close(self) -> None:
        """Follows the last event."""
