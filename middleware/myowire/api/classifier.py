"""The interface of a classifier: a trainer, and the numpy steps around the graph that it leaves."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from myowire.api.component import Component

if TYPE_CHECKING:
    import numpy as np

    from myowire.events import Adaptation, Frame, Prediction
    from myowire.models import Model
    from myowire.models.builder import GraphBuilder
    from myowire.runtimes import Graph


@dataclass(frozen=True, eq=False)
class Examples:
    """Labelled signal to train on.

    `samples` is (samples, channels), and finite. For each sample, `labels` holds an index into `gestures`, whose
    first is rest, or -1 to leave it out; `takes` numbers the unbroken stretch of signal that it belongs to.
    """

    samples: np.ndarray
    labels: np.ndarray
    takes: np.ndarray
    gestures: tuple[str, ...]
    rate_hz: float

    def windows(self, length: int, step: int) -> tuple[np.ndarray, np.ndarray]:
        """Windows shaped (n, channels, length) that each lie in one take, and the label of each one's last sample."""
        import numpy as np

        ends = np.arange(length - 1, len(self.samples), step)
        ends = ends[(self.labels[ends] >= 0) & (self.takes[ends] == self.takes[ends - length + 1])]
        views = np.lib.stride_tricks.sliding_window_view(self.samples, length, axis=0)
        return views[ends - length + 1], self.labels[ends]


@dataclass(frozen=True, eq=False)
class FeatureExamples:
    """Log amplitudes and log correlations of 260 ms windows, each with the state that the hand was in.

    `features` is (windows, features). A state is rest, a gesture's hold, onset or release, or a kind of daily
    movement. `states` has each window's, and `gestures[state]` is the index of the gesture that it stands for. `prior`
    is a covariance to add to the wearer's own, for what so short a recording cannot show.
    """

    features: np.ndarray
    states: np.ndarray
    gestures: np.ndarray
    prior: np.ndarray
    window: int


@dataclass(frozen=True, eq=False)
class Trained:
    """What training leaves.

    `graph` is ONNX. It takes a batch of what `features` gives, and its first output is each gesture's probability.
    `window` is how many samples a prediction needs. `arrays` and `facts` (JSON) come back in the model.
    """

    graph: bytes
    window: int
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)


class Classifier(Component, ABC):
    """Only `train` may import torch or scikit-learn. It can `emit` a Notice."""

    trains_quickly: ClassVar[bool] = False
    """Whether it trains in about a second. Then its report is cross-validated, and every lesson trains it again."""

    learns_imputed: ClassVar[bool] = False
    """Whether it can learn a gesture from imputed features, with no signal, as the quick start needs."""

    def features(self, windows: np.ndarray, rate_hz: float) -> np.ndarray:
        """The graph's input for windows shaped (n, channels, samples): whatever ONNX cannot express."""
        return windows

    @abstractmethod
    def train(self, examples: Examples, base: Model | None) -> Trained:
        """Fits one person. `base` is the model that the user named to start from, if any."""

    def load(self, model: Model, graph: Graph) -> None:
        """Gets ready to predict."""
        self.model, self.graph = model, graph

    def predict(self, window: np.ndarray) -> np.ndarray:
        """Each gesture's probability, for one window shaped (channels, samples)."""
        features = self.features(window[None], self.model.rate_hz)
        probabilities: np.ndarray = self.graph(features.astype("float32", order="C"))[0][0]
        return probabilities

    def predict_frame(self, frame: Frame) -> np.ndarray:
        """What play calls at each step. Override it to read the frame's features or adaptation, and not its window."""
        return self.predict(frame.window[:, -self.model.window :])

    def add_inputs(self, graph: GraphBuilder, windows: str, adaptation: Adaptation) -> Sequence[str]:
        """For `myowire export --signal`: does in ONNX what `predict_frame` does before it calls the model's graph.

        `windows` are (1, channels, samples), with the band's turn undone. Export refuses if the two ways differ.
        """
        return [graph.op("Div", windows, adaptation.gains[:, None])]

    def predict_continuous(self, frame: Frame, prediction: Prediction) -> Mapping[str, float]:
        """Named values from -1 to 1 for axes to follow, after each prediction: the same names every time.

        They join the core's `wrist_x` and `wrist_y`, or replace them. Once it has given none, it is not asked again.
        """
        return {}
