"""Plays one case through the product's own calibration and stages."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from myowire import registry
from myowire.app.bench.presses.scenarios import Case
from myowire.bus import Bus
from myowire.calibration import calibrate
from myowire.events import Event, Fault, Frame, Prediction
from myowire.gestures import Recogniser
from myowire.gestures.detecting import DetectorStage
from myowire.models import Model
from myowire.scoring import Score, presses_in


@dataclass(frozen=True)
class Method:
    """What to play with. `rows` has a detector's NAME[,SETTING=VALUE] and a sensitivity for each row of results."""

    classifier: str | None
    settings: Mapping[str, Any]
    adapt: bool
    rows: Mapping[str, tuple[str, float]]


def play(case: Case, base: Model | None, method: Method) -> dict[str, Score]:
    """The score of each row. Nothing before the detector differs between them, so that part runs once."""
    model = calibrate([case.calibration], method.classifier, method.settings, base=base)
    if case.refit:
        model = calibrate([case.refit], base=model)
    (first, (detector, sensitivity)), *others = method.rows.items()
    recogniser = Recogniser(model, "onnxruntime", detector=detector, sensitivity=sensitivity, adapt=method.adapt)
    events: list[Event] = []
    recogniser.bus.subscribe(Event, events.append)
    recogniser.push(case.play)
    rows = {first: events} | {row: _detect_again(events, model, *choice) for row, choice in others}
    end = recogniser.t
    return {row: Score.of(case.answers, presses_in(seen, end), end) for row, seen in rows.items()}


def _detect_again(events: Sequence[Event], model: Model, detector: str, sensitivity: float) -> list[Event]:
    bus, seen = Bus(), list[Event]()
    DetectorStage(detector, registry.from_spec("detector", detector), model, sensitivity).subscribe(bus)
    bus.subscribe(Event, seen.append)
    for event in events:
        if isinstance(event, Frame | Prediction | Fault):
            bus.publish(event)
    return seen
