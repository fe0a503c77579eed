"""What every format gives the reader: columns, and whatever else the file says of itself."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from myowire.events import Orientation
from myowire.recordings.columns import Array, Column, Plan, Selection
from myowire.recordings.labels import Cues

CHUNK_ROWS = 4096


class Chunk(NamedTuple):
    """Rows as the file has them, and the share of the file that is read with them."""

    samples: Array
    labels: Array | None
    stamps: Array | None
    progress: float


class Tally:
    """Counts each kind of fault, and keeps its first few places."""

    SHOWN = 10

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._places: dict[str, list[int]] = defaultdict(list)

    def add(self, message: str, *places: int) -> None:
        """Count a fault at each place. The places go after a noun in the message, as in `Left out line{}.`"""
        self._counts[message] += len(places)
        self._places[message] += places[: self.SHOWN - len(self._places[message])]

    def messages(self) -> Iterator[str]:
        """One for each kind of fault that was found."""
        for message, count in (+self._counts).items():
            more = f" and {count - self.SHOWN} more" if count > self.SHOWN else ""
            yield message.format(f"{'s' * (count > 1)} {', '.join(map(str, self._places[message]))}{more}")


@dataclass(eq=False)
class Table:
    """Columns that hold all their cells. A format that is read in pieces gives the first ones, and its own `rows`."""

    columns: list[Column]
    selection: Selection  # the user's, less what the format has dealt with
    rate_hz: float | None = None
    notes: list[str] = field(default_factory=list)  # what the user should know about the part that has been read
    cues: Cues | None = None
    orientations: list[tuple[int, Orientation]] | None = None  # as in `Recording`
    rectified: bool = False
    may_imply_rest: bool = True  # whether a label such as `0` may stand for rest

    def rows(self, plan: Plan, tally: Tally) -> Iterator[Chunk]:
        """The planned columns, from the start."""
        used = [self.columns[index] for index in (*plan.channels, plan.label, plan.time) if index is not None]
        count = min(len(column.cells) for column in used if column.rate_hz in (None, plan.rate_hz))

        def held(index: int, rows: Array) -> Array:  # a column of labels may have a rate of its own
            column = self.columns[index]
            ratio = column.rate_hz / plan.rate_hz if column.rate_hz and plan.rate_hz else 1
            return np.asarray(column.cells[np.minimum(rows * ratio, len(column.cells) - 1).astype(int)])

        for start in range(0, count, CHUNK_ROWS):
            rows = np.arange(start, min(start + CHUNK_ROWS, count))
            samples = np.column_stack([self.columns[index].cells[rows] for index in plan.channels])
            labels = None if plan.label is None else held(plan.label, rows)
            stamps = None if plan.time is None else held(plan.time, rows).astype(np.float64)
            yield Chunk(samples, labels, stamps, (start + len(rows)) / count)
