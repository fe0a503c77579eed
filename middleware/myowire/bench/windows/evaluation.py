"""Trains and tests one classifier on one fold."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from myowire import registry
from myowire.api.classifier import Classifier
from myowire.bench.windows.splits import Fold, digest
from myowire.events import Event, Notice
from myowire.models import Model, load_model
from myowire.runtimes import OnnxGraph
from myowire.training.classifier import TorchClassifier, window_ends, windows_at
from myowire.training.clips import to_examples
from myowire.util.files import atomic_write

Confusions = dict[str, list[list[int]]]  # for each person, counts by true and predicted gesture


@dataclass(frozen=True)
class Outcome:
    """`confusions` is keyed by row: the evaluation's own, and each step that the classifier reported.

    `notices` is what the classifier told the user, such as that its base did not fit.
    """

    confusions: dict[str, Confusions]
    figures: dict[str, float]
    notices: Sequence[str] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """If `exported`, the model is tested as `replay` runs it: one window at a time, on ONNX Runtime."""

    row: str
    size: int
    classifier: str
    settings: Mapping[str, Any]
    fold: Fold
    gestures: tuple[str, ...]
    rate_hz: float
    test_step_ms: float
    base: Path | None
    exported: bool

    def outcome(self, folder: Path) -> Outcome:
        """From the folder if this very evaluation has run before, else by running it."""
        path = folder / f"{self._key()}.json"
        if not path.exists():
            outcome = self._run()
            with atomic_write(path) as file:
                file.write(json.dumps(dataclasses.asdict(outcome)).encode())
        return Outcome(**json.loads(path.read_text()))

    def _key(self) -> str:
        fold = self.fold
        sides = [[(clip.gesture, digest(clip)) for clip in side] for side in (fold.train, fold.validation, fold.test)]
        base = hashlib.sha256(self.base.read_bytes()).hexdigest() if self.base else None
        settings = dataclasses.asdict(self._create().settings)
        return key_of({**vars(self), "fold": sides, "base": base, "settings": settings})

    def _create(self) -> Classifier:
        classifier: Classifier = registry.create("classifier", self.classifier, self.settings)
        if isinstance(classifier, TorchClassifier):
            seed = classifier.settings.seed + self.fold.seed
            classifier.settings = dataclasses.replace(classifier.settings, seed=seed)
        return classifier

    def _run(self) -> Outcome:
        classifier, base = self._create(), load_model(self.base) if self.base else None
        events: list[Event] = []
        classifier.listen(events.append)
        if isinstance(classifier, TorchClassifier) and not self.exported:
            outcome = self._run_in_torch(classifier, base)
        else:
            outcome = self._run_exported(classifier, base)
        return dataclasses.replace(outcome, notices=[event.message for event in events if isinstance(event, Notice)])

    def _run_exported(self, classifier: Classifier, base: Model | None) -> Outcome:
        train, test = (to_examples(side, self.gestures, self.rate_hz) for side in (self.fold.train, self.fold.test))
        trained = classifier.train(train, base)
        model = Model(
            classifier=self.classifier,
            rate_hz=self.rate_hz,
            channels=train.samples.shape[1],
            gestures=self.gestures,
            window=trained.window,
            settings=dataclasses.asdict(classifier.settings),
            facts=trained.facts,
            graphs={"classifier": trained.graph},
            arrays=trained.arrays,
        )
        classifier.load(model, OnnxGraph(trained.graph))
        ends = window_ends(test, trained.window, self._step)
        predicted = [classifier.predict(window).argmax() for window in windows_at(test, ends, trained.window)]
        return Outcome({self.row: self._count(test.takes[ends], test.labels[ends], np.array(predicted))}, {})

    def _run_in_torch(self, classifier: TorchClassifier, base: Model | None) -> Outcome:
        from myowire.training.loop import evaluate

        fold = self.fold
        train, test = (to_examples(side, self.gestures, self.rate_hz) for side in (fold.train, fold.test))
        validation = to_examples(fold.validation, self.gestures, self.rate_hz) if fold.validation else None
        window, test = classifier.window(train, base), classifier.label(test)
        ends = window_ends(test, window, self._step)
        confusions, inputs = {}, np.empty(0)

        def report(row: str, score: Callable[[np.ndarray], np.ndarray]) -> None:
            nonlocal inputs
            if not len(inputs):  # only now is the scale known, from the training side
                inputs = classifier.features(windows_at(test, ends, window), self.rate_hz)
            confusions[row] = self._count(test.takes[ends], test.labels[ends], score(inputs).argmax(1))

        network, decider, _ = classifier.learn(train, base, validation=validation, report=report)
        report(self.row, lambda inputs: evaluate(decider, inputs, exact=False))
        return Outcome(confusions, classifier.figures(network, inputs))

    @property
    def _step(self) -> int:
        return max(1, round(self.test_step_ms * self.rate_hz / 1000))

    def _count(self, takes: np.ndarray, truth: np.ndarray, predicted: np.ndarray) -> Confusions:
        people, count = np.array([clip.person for clip in self.fold.test])[takes], len(self.gestures)
        cells = truth * count + predicted
        return {
            str(person): np.bincount(cells[people == person], minlength=count**2).reshape(count, count).tolist()
            for person in dict.fromkeys(people)
        }


def key_of(value: Any) -> str:
    """A file name that stands for this JSON value."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:24]
