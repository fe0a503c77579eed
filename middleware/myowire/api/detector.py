"""The interface of a detector: what decides when gestures begin and end."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from myowire.api.component import Component

if TYPE_CHECKING:
    from pathlib import Path

    import numpy as np

    from myowire.events import Adaptation, Frame, Prediction
    from myowire.models import Model
    from myowire.runtimes import Graph


@dataclass(frozen=True, eq=False)
class TrainingPlay:
    """A minute of play, made up from real holds and run through the real adaptation. Times are in steps."""

    stretches: Sequence[tuple[np.ndarray, Adaptation]]
    """Consecutive frames' features, shaped (steps, spans, rows, channels), with the adaptation that they share."""
    holds: np.ndarray
    """Rows of gesture (from 1), onset and offset."""
    activities: np.ndarray
    """Rows of start and stop, of daily movement."""
    parts: np.ndarray
    """Whether gesture b is a, or a part of it, at [a, b]."""


class Detector(Component, ABC):
    """Write `step`, and set up whatever it remembers in `reset`. It can `emit` a Notice.

    The core turns changes in what is held into GestureStart and GestureEnd, and measures Effort. It ends everything
    on a fault, and lets nothing begin on a doubtful frame.
    """

    open_graph: Callable[[bytes, Sequence[np.ndarray]], Graph]
    """Opens an ONNX graph on the runtime that the user named, given the inputs of one call. It is set before `load`."""

    def train(self, plays: Iterable[TrainingPlay], updates: int, folder: Path) -> bytes:
        """For `myowire train-weights`: an ONNX graph, which models then hold as `graphs["detector"]`.

        Only this may import torch. `folder` is for checkpoints.
        """
        raise NotImplementedError("it has no weights to train")

    def load(self, model: Model, sensitivity: Mapping[str, float]) -> None:
        """Gets ready. Each gesture's sensitivity runs from 0, slow and sure, through the default of 0.5 to 1."""
        self.model, self.sensitivity = model, sensitivity

    def reset(self) -> None:
        """Forgets the signal so far. It is called after `load`, after one trial step, and after each fault."""

    def perceive(self, frame: Frame) -> object:
        """The costly half of a step, such as a network, if `step` calls this once and reads no array of the frame.

        Benchmarks then keep what it gives while only the settings or a file `decoder.py` change: it may use neither.
        """
        return frame

    def confirms(self, gesture: str) -> bool:
        """Whether this gesture was surely meant: locking and arming wait for that.

        It is asked after each step, from the gesture's start until a second after its end, or until it is true.
        """
        return True

    @abstractmethod
    def step(self, frame: Frame, prediction: Prediction) -> Collection[str]:
        """The names of the gestures that are held now. Steps are about 25 ms apart.

        Rest, if named, is ignored, and a pair such as "flexion+fist" stands for both its parts.
        """
