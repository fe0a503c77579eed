"""Trains and tests one classifier on one fold."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from myowire import registry
from myowire.api.classifier import Classifier, Examples
from myowire.bench.windows.protocols import SignalPath
from myowire.bench.windows.splits import Fold
from myowire.calibration import calibrate
from myowire.events import REST, Event, Notice, Prediction
from myowire.gestures import recognise
from myowire.models import Model
from myowire.recordings import Recording
from myowire.runtimes import OnnxGraph
from myowire.signal.spans import STEP_S
from myowire.training.classifier import TorchClassifier, window_ends, windows_at
from myowire.training.clips import to_examples

Confusions = dict[str, np.ndarray]  # for each person, counts by true and predicted gesture


@dataclass(frozen=True)
class Outcome:
    """`confusions` is keyed by row: the evaluation's own, and each step that the classifier reported.

    `notices` is what the classifier told the user, such as that its base did not fit.
    """

    confusions: dict[str, Confusions]
    figures: Mapping[str, float] = field(default_factory=dict)
    notices: Sequence[str] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """One row's work on one fold."""

    row: str
    size: int
    classifier: str
    settings: Mapping[str, Any]
    fold: Fold
    gestures: tuple[str, ...]
    rate_hz: float
    test_step_ms: float
    base: Model | None
    path: SignalPath

    def run(self) -> Outcome:
        """Trains on the fold's one side, and tests on the other."""
        classifier: Classifier = registry.create("classifier", self.classifier, self.settings)
        events: list[Event] = []
        classifier.listen(events.append)
        if isinstance(classifier, TorchClassifier):
            classifier.settings = replace(classifier.settings, seed=classifier.settings.seed + self.fold.seed)
        train, test = (to_examples(side, self.gestures, self.rate_hz) for side in (self.fold.train, self.fold.test))
        if self.path in ("replay", "replay unadapted"):
            outcome = self._replay(classifier, train, test)
        elif self.path == "torch" and isinstance(classifier, TorchClassifier):
            outcome = self._run_in_torch(classifier, train, test)
        else:
            outcome = self._run_exported(classifier, train, test)
        return replace(outcome, notices=[event.message for event in events if isinstance(event, Notice)])

    def _replay(self, classifier: Classifier, train: Examples, test: Examples) -> Outcome:
        """The clips end to end. A step with no prediction presses nothing, and so counts as rest."""
        taught = Recording(train.samples, self.rate_hz, np.array(self.gestures)[train.labels])
        model = calibrate([taught], self.classifier, asdict(classifier.settings), base=self.base)
        events = recognise(model, test.samples, "onnxruntime", detector="vote", adapt=self.path == "replay")
        said = {round(event.t * self.rate_hz) - 1: event.gesture for event in events if isinstance(event, Prediction)}
        ends = np.arange(min(said), len(test.labels), round(STEP_S * self.rate_hz))
        ages = ends + 1 - np.searchsorted(test.takes, test.takes[ends])
        ends = ends[ages >= (0.2 if self.rate_hz >= 1000 else 0.26) * self.rate_hz]  # the 3DC's and Myo's papers'
        predicted = [self.gestures.index(said.get(end, REST)) for end in ends.tolist()]
        return Outcome({self.row: self._count(test, ends, predicted)})

    def _run_exported(self, classifier: Classifier, train: Examples, test: Examples) -> Outcome:
        trained = classifier.train(train, self.base)
        model = Model(
            classifier=self.classifier,
            rate_hz=self.rate_hz,
            channels=train.samples.shape[1],
            gestures=self.gestures,
            window=trained.window,
            settings=asdict(classifier.settings),
            facts=trained.facts,
            graphs={"classifier": trained.graph},
            arrays=trained.arrays,
        )
        classifier.load(model, OnnxGraph(trained.graph))
        ends = window_ends(test, trained.window, self._step)
        predicted = [int(classifier.predict(window).argmax()) for window in windows_at(test, ends, trained.window)]
        return Outcome({self.row: self._count(test, ends, predicted)})

    def _run_in_torch(self, classifier: TorchClassifier, train: Examples, test: Examples) -> Outcome:
        from myowire.training.loop import evaluate

        validation = to_examples(self.fold.validation, self.gestures, self.rate_hz) if self.fold.validation else None
        window, test = classifier.window(train, self.base), classifier.label(test)
        ends = window_ends(test, window, self._step)
        confusions, inputs = {}, np.empty(0)

        def report(row: str, score: Callable[[np.ndarray], np.ndarray]) -> None:
            nonlocal inputs
            if not len(inputs):  # only now is the scale known, from the training side
                inputs = classifier.features(windows_at(test, ends, window), self.rate_hz)
            confusions[row] = self._count(test, ends, score(inputs).argmax(1).tolist())

        network, decider, _ = classifier.learn(train, self.base, validation=validation, report=report)
        report(self.row, lambda inputs: evaluate(decider, inputs, exact=False))
        return Outcome(confusions, classifier.figures(network, inputs))

    @property
    def _step(self) -> int:
        return max(1, round(self.test_step_ms * self.rate_hz / 1000))

    def _count(self, test: Examples, ends: np.ndarray, predicted: Sequence[int]) -> Confusions:
        people, count = np.array([clip.person for clip in self.fold.test])[test.takes[ends]], len(self.gestures)
        cells = test.labels[ends] * count + predicted
        return {
            str(person): np.bincount(cells[people == person], minlength=count**2).reshape(count, count)
            for person in dict.fromkeys(people)
        }
