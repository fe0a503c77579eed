"""Plays cases through the product's own stages, each cached by its inputs and its code.

data ─▶ case ─▶ model ─▶ frames and predictions ─▶ the detector's network ─▶ presses
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import joblib
import numpy as np

from myowire import registry
from myowire.api.detector import Detector
from myowire.app.offline import calibrate
from myowire.bench.cache import Cache, core_code, plugin_code
from myowire.bench.cases import Case, Source
from myowire.bench.recipe import recipe_presses
from myowire.bus import Bus
from myowire.control.controller import Controller
from myowire.errors import MyowireError
from myowire.events import Event, Fault, Frame, GestureEnd, GestureStart, Layer, Prediction, Recovered
from myowire.gestures import Recogniser
from myowire.gestures.detecting import DEFAULT_DETECTOR, DEFAULT_SENSITIVITY, DetectorStage
from myowire.models import Model
from myowire.profiles import load_profile
from myowire.recordings import Recording
from myowire.runtimes import open_detector_graph
from myowire.scoring import Press, Score, presses_in

STAGES = ("cases", "models", "frames", "network", "presses")
RUNTIME = "onnxruntime"


@dataclass(frozen=True)
class Design:
    """What to play with. Each plugin is a NAME[,SETTING=VALUE]."""

    classifier: str
    detector: str
    sensitivity: float
    adapt: bool


class Harness:
    """Scores designs, of which None is the field's usual recipe. `data` stands for the files behind the cases."""

    def __init__(self, cache: Cache, data: object, designs: Mapping[str, Design | None]) -> None:
        self._cache, self._data, self._designs, self._core = cache, data, designs, core_code()
        own = [design for design in designs.values() if design]
        self._classifiers = {each.classifier: plugin_code("classifier", each.classifier) for each in own}
        detectors = {DEFAULT_DETECTOR, *(each.detector for each in own)}
        self._detectors = {spec: plugin_code("detector", spec) for spec in detectors}
        self._networks = {
            spec: (registry.name_in(spec), plugin_code("detector", spec, without="decoder.py")) for spec in detectors
        }

    def scores(self, source: Source, base: Model | None) -> dict[tuple[str, str], Score]:
        """The source's score in each of its scenarios, with each design."""
        scores = {}
        for scenario in source.scenarios:
            key = self._core, self._data, source.make, scenario
            if case := self._cache.get("cases", key, partial(source.make, scenario)):
                for name, design in self._designs.items():
                    presses = self._presses(case, base, design) if design else recipe_presses(case)
                    scores[scenario, name] = Score.of(case.trials, presses, case.seconds)
        return scores

    def _model(self, case: Case, base: Model | None, classifier: str) -> Model:
        start = base or case.base
        key = self._core, self._classifiers[classifier], classifier, case.calibration, start
        made = partial(calibrate, case.calibration, classifier=classifier, base=start, notify=_ignore)
        model = self._cache.get("models", key, made)
        if case.lesson:  # whether it is accepted depends on what the default detector presses
            taught = key, case.lesson, self._detectors[DEFAULT_DETECTOR]
            return self._cache.get("models", taught, partial(_teach, model, case.lesson))
        return model

    def _presses(self, case: Case, base: Model | None, design: Design) -> list[Press]:
        model = self._model(case, base, design.classifier)
        key = joblib.hash((self._core, self._classifiers[design.classifier], model, case.play, design.adapt))

        def frames() -> list[Event]:
            return self._cache.get("frames", key, partial(_frames, model, case.play, design.adapt))

        def perceive() -> tuple[list[Event], list[object]]:
            return _perceive(frames(), _detector(design, model), model)

        def decode() -> list[Press]:
            detector = _detector(design, model)
            if type(detector).perceive is Detector.perceive:
                heard = frames()
            else:
                heard, outputs = self._cache.get("network", (key, self._networks[design.detector]), perceive)
                kept = iter(outputs)
                detector.perceive = lambda frame: next(kept)  # type: ignore[method-assign]
            events = _detect(heard, DetectorStage(design.detector, detector, model, design.sensitivity), case.profile)
            return list(_changes_of_lock(events)) if case.profile else presses_in(events, case.seconds)

        return self._cache.get("presses", (key, self._detectors[design.detector], design, case.profile), decode)


def _ignore(message: str) -> None:
    """Advice to a wearer is of no use here."""


def _teach(model: Model, lesson: Recording) -> Model:
    """A lesson that is refused leaves the earlier model to play."""
    try:
        return calibrate(lesson, base=model, notify=_ignore)
    except MyowireError:
        return model


def _frames(model: Model, samples: np.ndarray, adapt: bool) -> list[Event]:
    """All that a detector hears. None of it depends on the detector, so the cheapest is run."""
    recogniser, events = Recogniser(model, RUNTIME, detector="vote", adapt=adapt), list[Event]()
    for kind in (Frame, Prediction, Fault, Recovered):
        recogniser.bus.subscribe(kind, events.append)
    recogniser.push(samples)
    return events


def _detector(design: Design, model: Model) -> Detector:
    detector: Detector = registry.from_spec("detector", design.detector)
    detector.open_graph = partial(open_detector_graph, model, RUNTIME)
    return detector


def _perceive(events: Sequence[Event], detector: Detector, model: Model) -> tuple[list[Event], list[object]]:
    """The events, and what the detector makes of each frame. The frames then share one's arrays, to load quickly."""
    detector.load(model, dict.fromkeys(model.gestures[1:], DEFAULT_SENSITIVITY))
    detector.reset()
    light, outputs, first = list[Event](), [], None
    for event in events:
        if isinstance(event, Frame):
            outputs.append(detector.perceive(event))
            first = first or event
            event = replace(first, t=event.t, doubtful=event.doubtful)
        elif isinstance(event, Fault):
            detector.reset()
        light.append(event)
    return light, outputs


def _detect(frames: Sequence[Event], stage: DetectorStage, profile: Path | None) -> list[Event]:
    bus, events = Bus(), list[Event]()
    if profile:
        controller = Controller(load_profile(str(profile)))
        bus.subscribe_if(controller.wants, controller.handle)
    stage.subscribe(bus)
    for kind in (GestureStart, GestureEnd, Layer):
        bus.subscribe(kind, events.append)
    for event in frames:
        bus.publish(event)
    return events


def _changes_of_lock(events: Sequence[Event]) -> Iterator[Press]:
    locked = True
    for event in events:
        if isinstance(event, Layer) and event.locked != locked:
            locked = event.locked
            yield Press("snap", event.t, event.t)
