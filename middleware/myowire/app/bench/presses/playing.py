"""Plays one case through the product's own calibration and recogniser."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from myowire.app.bench.presses import baselines
from myowire.app.bench.presses.scenarios import Case
from myowire.app.bench.presses.scoring import Keyboard, Score
from myowire.calibration import calibrate
from myowire.events import Fault, GestureEnd, GestureStart
from myowire.gestures import Recogniser
from myowire.gestures.stage import GestureStage, Opinions
from myowire.models import Model


@dataclass(frozen=True)
class Method:
    """What to play with. Each of `sweep`'s sensitivities, and each baseline, gives a further row."""

    classifier: str
    settings: Mapping[str, Any]
    sensitivity: float
    adapt: bool
    sweep: Sequence[float] = ()
    baselines: bool = False


def play(case: Case, base: Model | None, method: Method) -> dict[str, Score]:
    """The score of each row."""
    model = calibrate([case.calibration], method.classifier, method.settings, base=base)
    if case.refit:
        model = calibrate([case.refit], base=model)
    recogniser = Recogniser(model, "onnxruntime", sensitivity=method.sensitivity, adapt=method.adapt)
    others = {sensitivity: (GestureStage(sensitivity), Keyboard()) for sensitivity in method.sweep}
    own, names = Keyboard(), ("", *model.gestures[1:])

    def sweep(opinions: Opinions, doubtful: bool) -> None:
        """Nothing before the last stage depends on the sensitivity, so one replay serves them all."""
        for stage, keyboard in others.values():
            keyboard.hold(names[stage.step(opinions, doubtful)], recogniser.t)

    recogniser.tap = sweep
    for event in recogniser.push(case.play):
        if isinstance(event, GestureStart | GestureEnd):
            own.hold(event.gesture if isinstance(event, GestureStart) else "", event.t)
        elif isinstance(event, Fault):
            for stage, keyboard in others.values():
                stage.reset()
                keyboard.hold("", event.t)
    rows = {"myowire": own.presses(recogniser.t)}
    rows |= {f"sensitivity {value:g}": keyboard.presses(recogniser.t) for value, (_, keyboard) in others.items()}
    if method.baselines:
        rows |= {"vote": baselines.vote(case), "hysteresis": baselines.hysteresis(case)}
    return {row: Score.of(case.answers, presses, recogniser.t) for row, presses in rows.items()}
