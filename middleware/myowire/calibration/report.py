"""How well a calibration's gestures can be advised apart, and what to do about those that cannot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import msgspec
import numpy as np

from myowire.calibration.cues import runs
from myowire.errors import MyowireError
from myowire.events import REST

if TYPE_CHECKING:
    from myowire.calibration.states import Study
    from myowire.models import Model

GOOD, FAIR = 0.93, 0.8
CONFUSED = 0.04  # of two gestures' windows are taken for each other
MAX_FOLDS = 4


@dataclass(frozen=True)
class Quality:
    """`score` is the F1 score, from 0 to 1, on windows that the test had not learnt from."""

    gesture: str
    score: float
    verdict: Literal["good", "fair", "weak"]
    confused_with: tuple[str, ...]
    cues: int


@dataclass(frozen=True)
class Report:
    """A linear classifier is the judge, whichever one the model has. With one cue, its halves test each other."""

    gestures: tuple[Quality, ...]
    advice: tuple[str, ...]

    def lines(self) -> list[str]:
        """The report for a terminal."""
        width = max(len(quality.gesture) for quality in self.gestures)
        rows = [
            f"  {quality.gesture:<{width}}  {quality.score:4.0%}  {quality.verdict}"
            + (f", confused with {' and '.join(quality.confused_with)}" if quality.confused_with else "")
            for quality in self.gestures
        ]
        return ["Cross-validated quality of each gesture:", *rows, *self.advice]


def report_of(model: Model) -> Report:
    """The report that was made when this model was calibrated. A refit keeps it."""
    try:
        return msgspec.convert(model.facts.get("report"), Report)
    except msgspec.ValidationError as error:
        raise MyowireError("This model holds no calibration report. Calibrate anew to get one.") from error


def make_report(study: Study) -> Report:
    """Tests each cue on a classifier fitted to the others."""
    names = study.examples.gestures
    counts, cues = _confusions(study)
    shares = counts / np.maximum(1, counts.sum(1, keepdims=True))
    scores = 2 * shares.diagonal() / np.maximum(shares.sum(0) + shares.sum(1), 1e-9)
    mixed = (shares + shares.T) / 2 * (1 - np.eye(len(names)))
    qualities = tuple(
        Quality(
            names[index],
            round(float(scores[index]), 3),
            "good" if scores[index] >= GOOD else "fair" if scores[index] >= FAIR else "weak",
            tuple(names[other] for other in np.argsort(-mixed[index])[:2] if mixed[index, other] >= CONFUSED),
            cues[index],
        )
        for index in range(1, len(names))
    )
    return Report(qualities, _advice(qualities))


def _confusions(study: Study) -> tuple[np.ndarray, list[int]]:
    """Counts by true and predicted class, over rest and the holds; and how many cues each class has."""
    frames, classes = study.frames, len(study.examples.gestures)
    steady = frames.states < classes
    features, labels = frames.features[steady, -1].reshape(steady.sum(), -1), frames.states[steady]
    stretches = np.searchsorted([hold.start for hold in study.holds], frames.ends[steady], "right")
    folds, cues = np.zeros(len(labels), int), []
    for label in range(classes):
        members = np.flatnonzero(labels == label)
        parts = runs(stretches[members])
        cues.append(len(parts))
        parts = parts if len(parts) > 1 else [(0, len(members) // 2), (len(members) // 2, len(members))]
        for number, (start, stop) in enumerate(parts):
            folds[members[start:stop]] = number % MAX_FOLDS
    counts = np.zeros((classes, classes))
    for fold in np.unique(folds):
        train = folds != fold
        predicted = _classify(features[train], labels[train], features[~train], classes)
        np.add.at(counts, (labels[~train], predicted), 1)
    return counts, cues


def _classify(features: np.ndarray, labels: np.ndarray, tests: np.ndarray, classes: int) -> np.ndarray:
    means = np.array([features[labels == label].mean(0) for label in range(classes)])
    covariance = np.cov((features - means[labels]).T)
    weights = np.linalg.solve(covariance + np.diag(0.1 * covariance.diagonal() + 1e-4), means.T)
    predicted: np.ndarray = (tests @ weights - (means.T * weights).sum(0) / 2).argmax(1)
    return predicted


def _advice(qualities: tuple[Quality, ...]) -> tuple[str, ...]:
    advice, advised = [], set()
    for quality in sorted(qualities, key=lambda quality: quality.score):
        name, rival = quality.gesture, next(iter(quality.confused_with), "")
        if quality.verdict == "good" or (rival, name) in advised:
            continue
        advised.add((name, rival))
        last_resort = " If that does not help, drop it." if quality.verdict == "weak" else ""
        if rival == REST:
            advice.append(
                f"Redo {name}: it looks like rest. Hold it more firmly, and relax fully between.{last_resort}"
            )
        elif rival:
            advice.append(f"Redo {name}: it looks like {rival}. Make the two more different, or keep only one of them.")
        else:
            advice.append(f"Redo {name}: it varies. Make it the same way each time.{last_resort}")
    if any(quality.cues < 2 for quality in qualities):
        advice.append("A gesture with only one cue is tested on that same cue, which flatters it. Two cues are better.")
    return tuple(advice)
