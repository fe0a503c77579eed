"""What every format's reader has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from myowire.errors import MyowireError
from myowire.events import REST, Orientation
from myowire.recordings.checks import ENVELOPE, is_rectified, is_slow, repeated_share
from myowire.recordings.columns import Plan
from myowire.recordings.columns.clock import Clock, Floats, read_clock
from myowire.recordings.columns.selection import Selection
from myowire.recordings.labels import Loudness, Vocabulary
from myowire.recordings.limits import check_channels, check_rate
from myowire.recordings.orientations import read_orientations
from myowire.recordings.recording import Recording, join, numbered_channels

HEAD_ROWS = 3000  # everything about a recording's layout is decided from these
BACKLOG_ROWS = 60_000  # but for the rate, if the first rows came from a buffer
RATE_TOLERANCE = 0.05
MAX_GAPS = 1000  # that are listed


class Chunk(NamedTuple):
    """Rows as the file has them."""

    samples: NDArray[Any]
    labels: NDArray[Any] | None = None
    stamps: Floats | None = None


@dataclass(frozen=True)
class Gap:
    """Time that is missing before a sample, which is counted from 1."""

    sample: int
    duration_s: float


class Tally:
    """Counts one kind of fault, and keeps the first few places."""

    SHOWN = 10

    def __init__(self) -> None:
        self.count = 0
        self._places: list[int] = []

    def add(self, *places: int) -> None:
        """Count a fault at each place."""
        self.count += len(places)
        self._places += places[: self.SHOWN - len(self._places)]

    def where(self, unit: str) -> str:
        """Such as `lines 201, 401`."""
        more = f" and {self.count - self.SHOWN} more" if self.count > self.SHOWN else ""
        return f"{unit}{'s' * (self.count > 1)} {', '.join(map(str, self._places))}{more}"


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Make every failure inside a message that names the file."""
    try:
        yield
    except OSError as error:
        remedy = "Check its permissions." if isinstance(error, PermissionError) else "Check the path and the disk."
        raise MyowireError(f"{path}: Cannot read it ({error.strerror or error}). {remedy}") from error
    except MyowireError as error:
        if str(error).startswith(str(path)):
            raise
        raise MyowireError(f"{path}: {error}") from error


class RecordingReader(ABC):
    """An open recording. Iterating yields it in chunks, and can be done again.

    Everything but `warnings`, `gaps` and `progress` is settled on opening, from the start of the file.
    """

    def __init__(self, path: Path, selection: Selection) -> None:
        self.path = path
        self.name = path.name
        self.channel_names: tuple[str, ...] = ()
        self.rate_hz: float | None = None
        self.labelled = False
        self.rectified = False
        self.progress = 0.0
        self.rename: Callable[[str], str] = str  # from a label in the file to its gesture
        self.may_imply_rest = selection.rest is None
        self._rest = selection.rest
        self._clock: Clock | None = None
        self._timed = False
        self._samples_in_a_row = 1
        self._loudness = Loudness()
        self._notes: list[str] = []
        self._bad, self._jumps = Tally(), Tally()
        self.gaps: list[Gap] = []

    @property
    def channels(self) -> int:
        """The number of channels."""
        return len(self.channel_names)

    @property
    def named(self) -> bool:
        """Whether the channels' names say more than their places do."""
        return self.channel_names != numbered_channels(self.channels)

    @property
    def warnings(self) -> list[str]:
        """What the user should know about the part that has been read."""
        found = [*self._notes, *self._faults()]
        if self._bad.count:
            found.append(f"Values are missing at {self._bad.where('sample')}. Such samples keep their place in time.")
        if self._jumps.count:
            found.append(f"The clock jumps at {self._jumps.where('sample')}. The samples are read as one unbroken run.")
        return found

    def warn(self, message: str) -> None:
        """Add a warning, once."""
        if message not in self._notes:
            self._notes.append(message)

    def settle(self, rate_hz: float | None) -> None:
        """Finish opening: take the user's rate, if there is one, and look at the first samples."""
        check_channels(self.channels)
        if self._clock and self._clock.backlog:
            self._clock = read_clock(self._first_stamps(), self._clock.unit_s)
        timed_hz = self._clock.rate_hz * self._samples_in_a_row if self._clock else None
        found_hz = self.rate_hz or timed_hz
        self.rate_hz = rate_hz or found_hz
        if self.rate_hz is not None:
            check_rate(self.rate_hz)
            other_hz = timed_hz or found_hz
            if other_hz and abs(other_hz / self.rate_hz - 1) > RATE_TOLERANCE:
                self.warn(f"It is read at {self.rate_hz:g} Hz, but its own timing says {other_hz:g} Hz. Check --rate.")
        elif self._timed:
            self.warn("Its time column gives no rate: it stands still, or may only count rows. Give one with --rate.")
        first = next(iter(self), None)
        if first is None:
            raise MyowireError("It has no samples. Check that the armband was streaming when it was recorded.")
        self.rectified = self.rectified or is_rectified(first.samples[:HEAD_ROWS], self.rate_hz)
        if self.rectified:
            self.warn(ENVELOPE)
        elif is_slow(first.samples[:HEAD_ROWS], self.rate_hz):
            self.warn("It may hold no EMG: the signal is as slow as motion or pressure. Check the file and --columns.")
        if (share := repeated_share(first.samples[:HEAD_ROWS])) > 0.3:
            self.warn(f"{share:.0%} of its first rows repeat the row before: the signal is slower than the rows.")
        self.progress = 0.0

    def __iter__(self) -> Iterator[Recording]:
        self.progress, self._bad, self._jumps, self.gaps = 0.0, Tally(), Tally(), []
        vocabulary = Vocabulary(self.rename, self._rest, self.warn)
        count, last_stamp, self._loudness = 0, np.nan, Loudness()
        with naming(self.path), closing(self._orientations()) as orientations:
            upcoming = next(orientations, None)
            for values, labels, stamps in self._chunks():
                if not len(values):
                    continue
                if self._samples_in_a_row > 1:
                    values, stamps = values.reshape(-1, self.channels), None
                    labels = None if labels is None else labels.repeat(self._samples_in_a_row)
                samples = self._mark_bad(values, count)
                if stamps is not None:
                    self._find_gaps(np.r_[last_stamp, stamps], count)
                    last_stamp = stamps[-1]
                attitudes = []
                while upcoming and upcoming[0] < count + len(samples):
                    attitudes.append((max(0, upcoming[0] - count), upcoming[1]))
                    upcoming = next(orientations, None)
                count += len(samples)
                if labels is None and self.labelled:
                    labels = np.full(len(samples), "")
                names = None if labels is None else vocabulary.translate(labels)
                if names is not None and self.may_imply_rest:
                    self._loudness.add(samples, names)
                chunk = Recording(samples, self.rate_hz, names, self.name, self.channel_names, (), self.rectified)
                yield chunk.oriented(attitudes)
        self.progress = 1.0

    def read(self) -> Recording:
        """The whole recording. If no label says rest, one such as `0` or `none` is taken for it."""
        whole = join(list(self))
        labels = whole.labels
        if labels is not None and (name := self.implied_rest()) is not None:
            labels = np.where(labels == name, REST, labels)
        return replace(whole, labels=labels, warnings=tuple(self.warnings)).oriented(whole.orientations)

    def implied_rest(self) -> str | None:
        """After reading through: the label that stands for rest, if none says so. It adds a warning."""
        name, warning = self._loudness.implied_rest()
        if warning:
            self.warn(warning)
        return name

    @abstractmethod
    def _chunks(self) -> Iterator[Chunk]:
        """Yield the rows from the start, keeping `progress` up to date."""

    def _orientations(self) -> Generator[tuple[int, Orientation], None, None]:
        """Yield each orientation from the start, after the number of samples before it."""
        yield from read_orientations(self.path, self.rate_hz, self.warn)

    def _faults(self) -> list[str]:
        """The format's own warnings about the rows that have been read."""
        return []

    def _follow(self, plan: Plan) -> None:
        self.channel_names, self.labelled, self._clock = plan.channel_names, plan.label is not None, plan.clock
        self._timed = plan.time is not None
        self._notes += plan.notes
        self._samples_in_a_row = plan.samples
        self.may_imply_rest &= plan.samples == 1  # such rows are cut from gestures, for a classifier

    def _first_stamps(self) -> Floats:
        found = np.zeros(0)
        for chunk in self._chunks():
            found = found if chunk.stamps is None else np.r_[found, chunk.stamps]
            if len(found) >= BACKLOG_ROWS:
                break
        return found[:BACKLOG_ROWS]

    def _mark_bad(self, values: NDArray[Any], count: int) -> NDArray[np.float32]:
        with np.errstate(over="ignore", invalid="ignore"):
            samples = np.array(values, dtype=np.float32, order="C")
        if not (good := np.isfinite(samples)).all():
            samples[~good] = np.nan
            self._bad.add(*(np.flatnonzero(~good.all(axis=1)) + count + 1).tolist())
        return samples

    def _find_gaps(self, stamps: Floats, count: int) -> None:
        if self._clock:
            with np.errstate(over="ignore", invalid="ignore"):
                steps_s = np.diff(stamps) * self._clock.unit_s
                jumps = np.flatnonzero(np.abs(steps_s) > self._clock.longest_step_s)
            self._jumps.add(*(jumps + count + 1).tolist())
            forward = jumps[(steps_s[jumps] > 0) & np.isfinite(steps_s[jumps])]
            for row in forward[: MAX_GAPS - len(self.gaps)].tolist():
                self.gaps.append(Gap(row + count + 1, round(float(steps_s[row]) - 1 / self._clock.rate_hz, 6)))
