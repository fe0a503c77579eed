"""Gives an engine what a recorded session's engine was given, in the same order, so that it decides the same."""

from collections.abc import Iterable, Iterator

from myowire.engine import Engine
from myowire.events import Dropped, Event, Fault, Opened, Recovered, Samples


def play_session(engine: Engine, events: Iterable[Event]) -> Iterator[Samples]:
    """Yields each chunk once it has had its effects.

    The recording has every fault, but those that the signal caused happen again by themselves, just before their turn.
    """
    raised: list[Fault] = []
    engine.bus.subscribe(Fault, raised.append)
    for event in events:
        match event:
            case Opened(info):
                engine.accept(info, event.band)
            case Samples(values):
                raised.clear()
                engine.push(values, event.band)
                yield event
            case Dropped(samples, None):
                engine.skip(samples, event.band)
            case Dropped(_, values) if values is not None:
                engine.catch_up(values, event.band)
            case Fault() if event in raised:
                raised.remove(event)
            case Fault():
                engine.tell(event)
                raised.clear()
            case Recovered(output=""):
                pass
            case _:
                engine.tell(event)
    engine.finish()
