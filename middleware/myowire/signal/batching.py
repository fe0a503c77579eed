"""Lets a stage work out several frames in one call, though they come to it one at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Generic, TypeVar

if TYPE_CHECKING:
    import numpy as np

    from myowire.events import Frame

T = TypeVar("T")


class Batched(Generic[T]):
    """`work` takes a `Frame.batch`, and gives a result for each of its rows. Calling this gives one frame's."""

    def __init__(self, work: Callable[[np.ndarray], Iterable[T]]) -> None:
        self._work = work
        self._ahead: list[T] = []  # the next frame's is last
        self._whole: np.ndarray | None = None

    def __call__(self, frame: Frame) -> T:
        if len(frame.batch) != len(self._ahead) or frame.batch.base is not self._whole or self._whole is None:
            self._ahead, self._whole = [*self._work(frame.batch)][::-1], frame.batch.base
        return self._ahead.pop()
