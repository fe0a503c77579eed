"""Learning from a live run: what a locked arm does, and the presses that were not meant, are no gestures."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from myowire import calibration
from myowire.app.demo import is_simulated
from myowire.app.guide import words
from myowire.calibration.collector import DailyCollector
from myowire.errors import MyowireError, describe
from myowire.events import Frame, GestureConfirmed, GestureEnd, GestureStart, Layer, Notice, NotMeant
from myowire.live.session import Session
from myowire.models import Model
from myowire.util import clock


@contextlib.contextmanager
def learning(session: Session, paths: Mapping[str, Path], tell: Callable[[str], object]) -> Iterator[None]:
    """Goes around a session's run. However that ends, the model at each band's path then learns, and `tell` hears."""
    bands = [band for band in session.bands.values() if band.name in paths and not is_simulated(band.source)]
    collectors = {band.name: DailyCollector(band.model) for band in bands}

    def mark(event: NotMeant) -> Iterator[Notice]:
        if not session.echo_guard.echoes(clock.now(), [("keyboard", "n")]):
            yield Notice(_mark_not_meant(list(collectors.values())), t=event.t)

    session.engine.bus.subscribe(NotMeant, mark)
    for name, collector in collectors.items():
        for kind in (Frame, GestureStart, GestureEnd, GestureConfirmed, Layer):
            session.engine.bus.subscribe(kind, collector.handle, name)
    try:
        yield
    finally:
        outcomes = [_learn(collector, paths[name]) for name, collector in collectors.items() if len(collector.movement)]
        for outcome in outcomes:
            with contextlib.suppress(OSError):  # the terminal's closing may be what ended the run
                tell(outcome)


def _mark_not_meant(collectors: list[DailyCollector]) -> str:
    if not collectors:
        return "This run learns nothing: learning is turned off, or the armband is simulated."
    if not (names := dict.fromkeys(name for collector in collectors for name in collector.not_meant())):
        return "Nothing was pressed lately."
    return f"Not meant: {', '.join(map(words.caption, names))}. That is learnt when this run ends."


def _learn(collector: DailyCollector, path: Path) -> str:

    def learnt(present: Model | None) -> Model:
        if not (present and collector.fits(present)):
            raise MyowireError("It was replaced during the run.")
        if (taught := calibration.learn_daily(present, collector.movement)) is present:
            raise MyowireError("There was too little that is unlike your gestures.")
        return taught

    try:
        held_s = calibration.daily_seconds(calibration.update_model(path, learnt))
    except (MyowireError, OSError) as error:
        return f"The model “{path.stem}” learnt no daily movement. {describe(error)}"
    return f"The model “{path.stem}” learnt from this run, and holds {words.duration(held_s)} of your daily movement."
