"""Runs observers off the control path."""

import queue
import threading
from collections.abc import Callable, Sequence

from myowire.api.observer import Observer
from myowire.errors import describe
from myowire.events import Event, Fault, Notice

BACKLOG = 2000
"""How many batches may wait: about 50 s of a band's events."""

CLOSE_S = 3.0


class ObserverThread:
    """One observer behind a bounded queue. If it raises, that is a fault, and it gets no more events."""

    def __init__(self, observer: Observer, post: Callable[[Event], object]) -> None:
        self._observer, self._post = observer, post
        self._batches: queue.SimpleQueue[list[Event] | None] = queue.SimpleQueue()
        self._overflowed = False
        self.observes, self.failure = observer.observes, ""
        observer.listen(post)
        self._thread = threading.Thread(target=self._run, name=type(observer).__name__, daemon=True)
        self._thread.start()

    def offer(self, events: Sequence[Event]) -> None:
        """Queues the events that the observer wants, without waiting."""
        wanted = [event for event in events if isinstance(event, self.observes)]
        if not wanted or self.failure:
            return
        if self._batches.qsize() < BACKLOG:
            self._batches.put(wanted)
        elif not self._overflowed:
            self._overflowed = True
            self._post(Notice(f"The observer {self._thread.name} is too slow, and misses events."))

    def close(self) -> None:
        """Lets the observer finish its queue."""
        self._batches.put(None)
        self._thread.join(CLOSE_S)

    def _run(self) -> None:
        try:
            try:
                while batch := self._batches.get():
                    for event in batch:
                        self._observer.observe(event)
            finally:
                self._observer.close()
        except BaseException as error:
            self.failure = f"The observer {self._thread.name} has stopped. {describe(error)}"
            self._post(Fault(self.failure))
