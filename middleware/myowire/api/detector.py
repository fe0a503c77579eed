"""The interface of a detector: what decides when gestures begin and end."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from myowire.api.component import Component

if TYPE_CHECKING:
    from myowire.events import Adaptation, Frame, Prediction
    from myowire.models import Model


class Detector(Component, ABC):
    """Write `step`, and set up whatever it remembers in `reset`. It can `emit` a Notice.

    The core turns changes in what is held into GestureStart and GestureEnd, and measures Effort. It ends everything
    on a fault, and lets nothing begin on a doubtful frame.
    """

    def load(self, model: Model, sensitivity: Mapping[str, float]) -> None:
        """Gets ready. Each gesture's sensitivity runs from 0, slow and sure, through the default of 0.5 to 1."""
        self.model, self.sensitivity = model, sensitivity

    def reset(self) -> None:
        """Forgets the signal so far. It is called after `load`, after one trial step, and after each fault."""

    def expect_adaptation(self, adaptation: Adaptation) -> None:
        """Hears, between two steps, what the next frame may bring. Work that is done now delays no press."""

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
