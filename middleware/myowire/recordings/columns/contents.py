"""What a column's first values say that it holds, for columns whose names do not."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myowire.recordings.columns.clock import is_epoch
from myowire.recordings.columns.headings import Role
from myowire.recordings.labels import as_label, runs, spells_rest

Array = NDArray[Any]

HEAD_ROWS = 3000  # everything about a recording's layout is decided from these
BAND_SIZES = (8, 10, 12, 16, 32, 64)
MIN_ROWS = 16  # a signal does not rise this many times in a row by chance
MIN_CUE_ROWS = 20
MIN_SAMPLES_IN_A_ROW = 4  # fewer could be as many armbands
ENVELOPE_ROWS = 32


@dataclass(eq=False)
class Column:
    """A name and cells, of numbers or of text, with the role and the rate that the file states for them."""

    name: str
    cells: Array  # none, if all are blank
    stated: Role = Role.UNKNOWN
    rate_hz: float | None = None
    dated: bool = False  # its cells are seconds, from dates or times of day

    @property
    def text(self) -> bool:
        """Whether its cells are not numbers."""
        return self.cells.dtype.kind not in "iufb"

    @cached_property
    def values(self) -> Array:
        """The first cells as numbers. Text is `nan`."""
        head = self.cells[:HEAD_ROWS]
        with np.errstate(invalid="ignore", over="ignore"):
            return np.full(len(head), np.nan) if self.text else head.astype(np.float64)

    @cached_property
    def numbers(self) -> Array:
        """The values that are not missing."""
        return self.values[np.abs(self.values) < 1e30]

    @cached_property
    def steps(self) -> Array:
        """The change from each number to the next."""
        return np.diff(self.numbers)

    @cached_property
    def labels(self) -> set[str]:
        """The different first cells, as labels in lower case."""
        return {label.strip().casefold() for label in set(map(as_label, self.cells[:HEAD_ROWS].tolist()))}

    @property
    def says_rest(self) -> bool:
        """Whether it is text that names rest."""
        return self.text and any(map(spells_rest, self.labels))

    @property
    def constant(self) -> bool:
        """Whether it never changes, like a dead electrode."""
        return not self.steps.any()

    @property
    def whole(self) -> bool:
        """Whether every number is an integer."""
        return bool((self.numbers == np.round(self.numbers)).all())

    @property
    def lasting(self) -> bool:
        """Whether each value lasts as long as a cue."""
        return bool((np.diff(np.flatnonzero(self.steps)) >= MIN_CUE_ROWS).all())

    @property
    def class_numbers(self) -> bool:
        """Whether it holds small integers that each last as long as a cue."""
        small = len(self.numbers) > 0 and self.numbers.min() >= -1 and self.numbers.max() < 100
        return bool(small and self.lasting and self.whole)


def evident_role(column: Column) -> Role:
    """The role of a column that cannot be a signal. Unknown for one that can."""
    if not len(column.cells):
        return Role.EMPTY
    if column.text:
        erratic = len(column.labels) > 8 and len(runs(column.cells[:HEAD_ROWS])[0]) > len(column.values) / 4
        return Role.OTHER if erratic else Role.LABEL
    if column.dated or (len(column.numbers) and column.numbers.min() >= 1e9 and is_epoch(column.numbers[0])):
        return Role.TIME
    rises, falls = column.steps[column.steps > 0], column.steps[column.steps < 0]
    if len(column.numbers) < MIN_ROWS or len(rises) < 3 or column.class_numbers:
        return Role.UNKNOWN
    if (rises == 1).all() and len(falls) > 2 and (falls == falls[0]).all() and falls[0] < -1:
        return Role.COUNTER  # of a few bits
    # A counter that wraps, or a clock that starts again, falls seldom and far.
    if len(falls) and (len(falls) > len(rises) / 6 or np.median(-falls) < 5 * np.median(rises)):
        return Role.UNKNOWN
    wraps = len(falls) > len(rises) / 300
    if column.whole and np.mean(rises == (rises[0] if wraps else 1)) > 0.9:
        return Role.COUNTER
    return Role.UNKNOWN if wraps else Role.TIME


def band_span(columns: Sequence[Column]) -> range:
    """Which of these nameless columns are sensors, where motion, class numbers, a flag or padding are beside them."""
    everything = range(len(columns))
    if not columns or len(columns[0].values) < MIN_ROWS:
        return everything
    traits: tuple[Callable[[Column], bool], ...] = (_lively, lambda c: c.whole and _lively(c), _rough)
    if bands := [band for trait in traits if (band := _band(columns, [*map(trait, columns)]))]:
        return min(bands, key=len)
    signals = [at for at, column in enumerate(columns) if not column.class_numbers]
    if not signals:
        return everything
    # Beside those, a single column of zeros is a dead sensor. Several are padding.
    zeros = [at for at, column in enumerate(columns) if not column.numbers.any()]
    signals += zeros if len(zeros) == 1 else []
    return range(min(signals), max(signals) + 1)


def is_envelope_of(column: Column, raw: Column) -> bool:
    """Whether one column is a sensor's own moving mean of the other's rectified amplitude."""
    level, signal = column.numbers, raw.numbers
    if len(level) != len(signal) or len(level) < 2 * ENVELOPE_ROWS or level.min() < 0:
        return False
    if raw.steps.var() < signal.var() / 2 or np.abs(column.steps).mean() >= np.abs(raw.steps).mean() / 2:
        return False
    if signal.min() < 0:  # At rest it stands still, so only its level shows, which whole numbers round down.
        return bool(np.abs(signal).mean() - 1 < level.mean() < 4 * np.abs(signal).mean() + 1)
    mean = np.convolve(np.abs(signal - signal.mean()), np.ones(ENVELOPE_ROWS))[: len(level)]
    return bool(np.cov(level, mean)[0, 1] > 0.6 * level.std() * mean.std())


def samples_in_a_row(columns: Sequence[Column]) -> int:
    """How many samples lie side by side in these columns, judged by an armband's pattern of loudness that repeats.

    The rows of an electrode grid repeat a pattern too, but they are correlated, and successive samples are not.
    """
    length = min(len(column.numbers) for column in columns)
    rows = np.column_stack([column.numbers[:length] for column in columns])
    for channels in BAND_SIZES:
        count, remainder = divmod(len(columns), channels)
        if not remainder and count >= MIN_SAMPLES_IN_A_ROW and length >= MIN_ROWS and rows.std(axis=0).all():
            levels = np.log(np.abs(rows - rows.mean(axis=0)).mean(axis=0)).reshape(count, channels)
            repeats = levels.mean(axis=0).std() > 2.5 * levels.std(axis=0).mean()
            if repeats and np.diagonal(np.corrcoef(rows.T), channels).mean() < 0.3:
                return count
    return 1


def _lively(column: Column) -> bool:
    """A slower sensor's values are repeated from row to row."""
    return not column.constant and np.mean(column.steps != 0) > 0.3


def _rough(column: Column) -> bool:
    """EMG changes about as much from row to row as it does overall. Motion does not."""
    return _lively(column) and column.steps.var() > 0.02 * column.numbers.var()


def _band(columns: Sequence[Column], marked: list[bool]) -> range | None:
    """From the first marked column to the last, with dead neighbours, if that makes an armband."""
    if not any(marked):
        return None
    start, stop = marked.index(True), len(marked) - marked[::-1].index(True)
    zeros = not any(column.numbers.any() for column in (*columns[:start], *columns[stop:]))
    if zeros and len(columns) in BAND_SIZES and stop - start > len(columns) / 2:
        return range(len(columns))
    for before, after in (0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2):
        dead = [column.constant for column in (*columns[:start][start - before :], *columns[stop : stop + after])]
        if sum(dead) == before + after and stop - start + before + after in BAND_SIZES:
            return range(start - before, stop + after)
    return None
