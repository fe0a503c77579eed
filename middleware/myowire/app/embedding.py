"""Gestures in your own program: as an iterator, as callbacks, or as pygame events."""

from __future__ import annotations

import contextlib
import logging
import os
import queue
import threading
from collections.abc import Callable, Iterator
from typing import Self

from myowire import registry
from myowire.api.observer import Observer
from myowire.api.source import Source
from myowire.errors import MyowireError, unknown
from myowire.events import Event, Fault, GestureEnd, GestureStart, Notice
from myowire.live.session import Band, Session
from myowire.models import Model, load_model

GestureEvent = GestureStart | GestureEnd
_log = logging.getLogger("myowire")


class Gestures:
    """One armband's gestures. Every start is followed by its end, even when the band is lost.

    `source` is a SOURCE as on the command line, or a `Source`. `model` is a path, a name in the user's model folder, or
    a `Model`. Without one it is the user's default model, or for the simulated armband, one made for that. Faults and
    notices go to the logger "myowire".

    Iterate over it, or add callbacks and then call `run`, or use it in a `with` block to have it run in the background.
    """

    def __init__(
        self,
        source: str | Source = "myo",
        model: str | os.PathLike[str] | Model | None = None,
        *,
        sensitivity: float | None = None,
    ) -> None:
        if model is None and isinstance(source, str) and registry.parse_spec("source", source)[0] == "sim":
            from myowire.app.demo import demo_model

            model = demo_model()
        self._model = model if isinstance(model, Model) else load_model(model or "default")
        band = Band(registry.from_spec("source", source) if isinstance(source, str) else source, self._model)
        self._session = Session([band], sensitivity=sensitivity)
        self._relay = _Relay(self.stop)
        self._thread = threading.Thread(target=self._run, name="myowire", daemon=True)
        self._failure: Exception | None = None
        self._inside = False

    @property
    def names(self) -> tuple[str, ...]:
        """The gestures that the model knows."""
        return self._model.gestures[1:]

    def on(self, gesture: str, start: Callable[[], object], end: Callable[[], object] | None = None) -> None:
        """Calls `start` when the gesture begins, and `end` when it is let go. They run on a thread of myowire's."""
        if gesture not in self.names:
            raise unknown("gesture", gesture, self.names)

        def call(event: GestureEvent) -> None:
            if event.gesture == gesture and (callback := start if isinstance(event, GestureStart) else end):
                callback()

        self._relay.listeners.append(call)

    def post_to_pygame(self) -> tuple[int, int]:
        """Posts each start and end as a pygame event with a `gesture` attribute, and returns their two event types."""
        import pygame

        start, end = pygame.event.custom_type(), pygame.event.custom_type()

        def post(event: GestureEvent) -> None:
            with contextlib.suppress(pygame.error):  # the game has quit
                kind = start if isinstance(event, GestureStart) else end
                pygame.event.post(pygame.event.Event(kind, gesture=event.gesture))

        self._relay.listeners.append(post)
        return start, end

    def run(self) -> None:
        """Makes the callbacks until the source ends or `stop` is called."""
        for _ in self:
            pass

    def stop(self) -> None:
        """Ends `run` or the iteration, from any thread."""
        self._session.stop()

    def __iter__(self) -> Iterator[GestureEvent]:
        """Each GestureStart and GestureEnd, until the source ends or `stop` is called."""
        events: queue.SimpleQueue[GestureEvent] = queue.SimpleQueue()
        self._relay.listeners.append(events.put)
        with contextlib.nullcontext() if self._inside else self:
            while self._thread.is_alive() or not events.empty():
                try:  # never for ever, since Windows cannot interrupt the wait
                    event = events.get(timeout=0.2)
                except queue.Empty:
                    continue
                yield event

    def __enter__(self) -> Self:
        if self._thread.ident is not None:
            raise MyowireError("These Gestures have already been started. To run again, make new ones.")
        self._session.observe(self._relay)
        self._inside = True
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._inside = False
        self.stop()
        self._thread.join()
        if failure := self._relay.failure or self._failure:
            raise failure

    def _run(self) -> None:
        try:
            self._session.run()
        except Exception as error:
            self._failure = error


class _Relay(Observer):
    observes = (GestureStart, GestureEnd, Fault, Notice)

    def __init__(self, abort: Callable[[], None]) -> None:
        super().__init__()
        self.listeners: list[Callable[[GestureEvent], object]] = []
        self._abort = abort
        self.failure: BaseException | None = None
        self._held: dict[str, GestureStart] = {}

    def observe(self, event: Event) -> None:
        if isinstance(event, Fault | Notice):
            _log.warning("%s", event.reason if isinstance(event, Fault) else event.message)
        elif isinstance(event, GestureStart | GestureEnd):
            if isinstance(event, GestureStart):
                self._held[event.gesture] = event
            else:
                self._held.pop(event.gesture, None)
            for listener in self.listeners:
                try:
                    listener(event)
                except (Exception, SystemExit) as error:  # the program gets it back, and the gesture still ends
                    self.failure = self.failure or error
                    self._abort()

    def close(self) -> None:
        for start in list(self._held.values()):
            self.observe(GestureEnd(start.gesture, t=start.t))
