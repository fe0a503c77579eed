"""What a column's first values say that it holds, for columns whose names do not."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from myowire.recordings.columns.clock import Floats, is_epoch
from myowire.recordings.columns.headings import Role

BAND_SIZES = (8, 10, 12, 16, 32, 64)
MIN_ROWS = 16  # a signal does not rise this many times in a row by chance
MIN_CUE_ROWS = 20
MIN_SAMPLES_IN_A_ROW = 4  # fewer could be as many armbands


@dataclass(frozen=True, eq=False)
class Column:
    """A column's name and first values. Text is `nan` in `values`, and dates and times of day are seconds."""

    name: str
    values: Floats
    text: bool = False
    dated: bool = False
    empty: bool = False
    says_rest: bool = False
    erratic: bool = False  # text that changes too often to be labels
    marks: bool = False  # text that never lasts for two rows
    changes: tuple[int, ...] = ()  # the rows after which text changes
    stated: Role = Role.UNKNOWN  # by the file, apart from the name
    rate_hz: float | None = None  # where the file states one for each column

    @cached_property
    def numbers(self) -> Floats:
        """The values that are not missing."""
        return self.values[np.abs(self.values) < 1e30]

    @cached_property
    def steps(self) -> Floats:
        """The change from each number to the next."""
        return np.diff(self.numbers)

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
        return bool(self.lasting and small and self.whole)


def evident_role(column: Column) -> Role:
    """The role of a column that cannot be a signal. Unknown for one that can."""
    if column.empty:
        return Role.EMPTY
    if column.dated:
        return Role.TIME
    if column.text:
        return Role.OTHER if column.erratic else Role.LABEL
    rises, falls = column.steps[column.steps > 0], column.steps[column.steps < 0]
    if len(column.numbers) and column.numbers.min() >= 1e9 and is_epoch(column.numbers[0]):
        return Role.TIME
    if len(column.numbers) < MIN_ROWS or len(rises) < 3 or column.class_numbers:
        return Role.UNKNOWN
    if (rises == 1).all() and len(falls) > 2 and (falls == falls[0]).all() and falls[0] < -1:
        return Role.COUNTER  # of a few bits
    # A counter that wraps, or a clock that starts again, falls seldom and far.
    if len(falls) and (len(falls) > len(rises) / 6 or np.median(-falls) < 5 * np.median(rises)):
        return Role.UNKNOWN
    wraps = len(falls) > len(rises) / 300
    if column.whole and np.mean(rises == 1) > 0.9:
        return Role.COUNTER
    if wraps:
        return Role.COUNTER if column.whole and np.mean(rises == rises[0]) > 0.9 else Role.UNKNOWN
    return Role.TIME


def band_span(columns: Sequence[Column]) -> range:
    """Which of these nameless columns are the armband's, where motion sensors or class numbers stand beside them."""
    everything = range(len(columns))
    if not columns or len(columns[0].values) < MIN_ROWS:
        return everything
    traits: tuple[Callable[[Column], bool], ...] = (_lively, lambda c: c.whole and _lively(c), _rough)
    spans = [_with_dead_channels(columns, [trait(column) for column in columns]) for trait in traits]
    bands = [span for span in spans if len(span) in BAND_SIZES]
    if bands:
        return min(bands, key=len)
    signals = [index for index, column in enumerate(columns) if column.constant or not column.class_numbers]
    return range(signals[0], signals[-1] + 1) if signals else everything


def samples_in_a_row(columns: Sequence[Column]) -> int:
    """How many samples lie side by side in these columns, judged by an armband's pattern of loudness that repeats.

    The rows of an electrode grid repeat a pattern too, but they are correlated, and successive samples are not.
    """
    rows = np.column_stack([column.values for column in columns])
    rows = rows[(np.abs(rows) < 1e30).all(axis=1)]
    for channels in BAND_SIZES:
        count, remainder = divmod(len(columns), channels)
        if remainder or count < MIN_SAMPLES_IN_A_ROW or len(rows) < MIN_ROWS or not rows.std(axis=0).all():
            continue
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


def _with_dead_channels(columns: Sequence[Column], marked: list[bool]) -> range:
    """From the first marked column to the last, widened over dead neighbours if that completes an armband."""
    indices = np.flatnonzero(marked)
    if not len(indices):
        return range(0)
    start, stop = int(indices[0]), int(indices[-1]) + 1
    zeros = all(not column.numbers.any() for column in (*columns[:start], *columns[stop:]))
    if zeros and len(columns) in BAND_SIZES:
        return range(len(columns))
    while stop - start not in BAND_SIZES:
        if stop < len(columns) and columns[stop].constant and not (start and not columns[start - 1].numbers.any()):
            stop += 1
        elif start and columns[start - 1].constant:
            start -= 1
        else:
            break
    return range(start, stop)
