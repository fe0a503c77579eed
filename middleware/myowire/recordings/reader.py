"""The one reader: it turns any format's table into chunks of a recording."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from myowire.errors import MyowireError
from myowire.events import REST
from myowire.recordings.checks import ENVELOPE, MIN_SAMPLES, is_rectified, is_slow, repeated_share
from myowire.recordings.columns import HEAD_ROWS, Array, plan_columns
from myowire.recordings.columns.clock import Clock, read_clock
from myowire.recordings.labels import Vocabulary
from myowire.recordings.limits import check_rate
from myowire.recordings.orientations import read_orientations
from myowire.recordings.recording import Recording, join, numbered_channels
from myowire.recordings.table import Chunk, Table, Tally

BACKLOG_ROWS = 60_000  # the rate is measured over these, if the first rows came from a buffer
RATE_TOLERANCE = 0.05
MAX_GAPS = 1000  # that are listed


class Gap(NamedTuple):
    """Time that is missing before a sample, which is counted from 1."""

    sample: int
    duration_s: float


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
        raise type(error)(f"{path}: {error}") from error


class RecordingReader:
    """An open recording. Iterating yields it in chunks, and can be done again.

    Everything but `warnings`, `gaps` and `progress` is settled on opening, from the start of the file.
    """

    def __init__(self, path: Path, table: Table, rate_hz: float | None) -> None:
        self.path, self.name, self.progress = path, path.name, 0.0
        self._table, self._plan = table, (plan := plan_columns(table.columns, table.selection))
        self._notes, self._tally = plan.notes, Tally()
        self.gaps: list[Gap] = []
        self.channel_names, self.channels = plan.channel_names, len(plan.channel_names)
        self.named = self.channel_names != numbered_channels(self.channels)  # as in `Recording`
        self.cues, self.labelled = table.cues, plan.label is not None or bool(table.cues or plan.gestures)
        self.rename: Callable[[str], str] = str  # from a label in the file to its gesture
        # Rows of several samples are cut from gestures, for a classifier.
        self.may_imply_rest = table.may_imply_rest and table.selection.rest is None and plan.samples == 1
        self._clock = self._read_clock()
        self.rate_hz = self._choose_rate(rate_hz)
        if (first := next(self._chunks(Tally()), None)) is None:
            raise MyowireError("It has no samples. Check that the armband was streaming when it was recorded.")
        head = first.samples[:HEAD_ROWS]
        self.rectified = table.rectified or is_rectified(head, self.rate_hz)
        self.raw = len(head) >= MIN_SAMPLES and not is_slow(head, self.rate_hz) and repeated_share(head, 0) < 0.9
        if self.rectified:
            self.warn(ENVELOPE)
        elif is_slow(head, self.rate_hz):
            self.warn("It may hold no EMG: the signal is as slow as motion or pressure. Check the file and --columns.")
        if (share := repeated_share(head, 4)) > 0.3:
            self.warn(f"{share:.0%} of its first rows repeat the row before: the signal is slower than the rows.")

    @property
    def warnings(self) -> list[str]:
        """What the user should know about the part that has been read."""
        own = (*self._notes, *self._tally.messages())
        return [*(warning for warning in self._table.notes if not warning.endswith(own)), *own]

    def warn(self, message: str) -> None:
        """Add a warning, once."""
        if message not in self._notes:
            self._notes.append(message)

    def label_as(self, gesture: str) -> None:
        """Give every sample one gesture."""
        self.labelled, self.rename = True, lambda _: gesture

    def __iter__(self) -> Iterator[Recording]:
        self._tally, self.gaps = Tally(), []
        self._vocabulary = Vocabulary(self.rename, self._table.selection.rest, self.warn)
        count, last_stamp = 0, math.nan
        with naming(self.path):
            orientations = iter(self._table.orientations or read_orientations(self.path, self.rate_hz, self.warn))
            upcoming = next(orientations, None)
            for samples, labels, stamps, progress in self._chunks(self._tally):
                if (bad := np.isnan(samples)).any():
                    places = np.flatnonzero(bad.any(axis=1)) + count + 1
                    self._tally.add("Values are missing at sample{}. Such samples keep their place in time.", *places)
                if stamps is not None and self._clock:
                    self._find_gaps(self._clock, np.r_[last_stamp, stamps], count)
                    last_stamp = stamps[-1]
                if labels is None and self.labelled:
                    labels = self._cued(count + np.arange(len(samples)), stamps)
                names = None if labels is None else self._vocabulary.translate(labels, samples)
                attitudes = []
                while upcoming and upcoming[0] < count + len(samples):
                    attitudes.append((max(0, upcoming[0] - count), upcoming[1]))
                    upcoming = next(orientations, None)
                count, self.progress = count + len(samples), progress
                chunk = Recording(samples, self.rate_hz, names, self.name, self.channel_names, (), self.rectified)
                yield chunk.oriented(attitudes)
        self.progress = 1.0

    def read(self) -> Recording:
        """The whole recording. If no label says rest, one such as `0` or `none` is taken for it."""
        whole = join(list(self))
        labels = whole.labels
        if labels is not None and (name := self.implied_rest()) is not None:
            labels = np.where(labels == name, REST, labels)
        return replace(whole, labels=labels, warnings=tuple(self.warnings))

    def implied_rest(self) -> str | None:
        """After reading through: the label that stands for rest, if none says so. It adds a warning."""
        return self._vocabulary.implied_rest() if self.may_imply_rest else None

    def _chunks(self, tally: Tally) -> Iterator[Chunk]:
        """One row a sample, as float32 with `nan` for a bad value. Gestures that lie side by side come in turn."""
        plan = self._plan
        for gesture, channels in (plan.gestures or {"": plan.channels}).items():
            for values, labels, stamps, progress in self._table.rows(replace(plan, channels=channels), tally):
                with np.errstate(over="ignore", invalid="ignore"):
                    samples = np.array(values, np.float32, order="C").reshape(-1, self.channels)
                samples[~np.isfinite(samples)] = np.nan
                if gesture:
                    labels, stamps = np.full(len(samples), gesture), None
                elif plan.samples > 1:
                    labels, stamps = None if labels is None else labels.repeat(plan.samples), None
                if len(samples):
                    yield Chunk(samples, labels, stamps, progress)

    def _read_clock(self) -> Clock | None:
        clock, stamps = self._plan.clock, np.zeros(0)
        if not clock or not clock.backlog:
            return clock
        for chunk in self._table.rows(self._plan, Tally()):
            if len(stamps := np.r_[stamps, chunk.stamps]) >= BACKLOG_ROWS:
                break
        return read_clock(stamps[:BACKLOG_ROWS], clock.unit_s)

    def _choose_rate(self, given_hz: float | None) -> float | None:
        """The user's rate, or else the one that the file states, or else its clock's."""
        stated_hz = self._plan.rate_hz or self._table.rate_hz
        timed_hz = self._clock.rate_hz * self._plan.samples if self._clock else None
        if (rate_hz := stated_hz or timed_hz if given_hz is None else given_hz) is not None:
            check_rate(rate_hz)
            if abs((own_hz := timed_hz or stated_hz or rate_hz) / rate_hz - 1) > RATE_TOLERANCE:
                self.warn(f"It is read at {rate_hz:g} Hz, but its own timing says {own_hz:g} Hz. Check --rate.")
        elif self._plan.time is not None:
            self.warn("Its time column gives no rate: it stands still, or may only count rows. Give one with --rate.")
        return rate_hz

    def _cued(self, rows: Array, stamps: Array | None) -> Array:
        if not (cues := self.cues):
            return np.full(len(rows), "")
        # A cue that was sent with a sample belongs to it, whatever the rounding.
        if cues.stamped and stamps is not None:
            return cues.at(stamps + (0.25 / self._clock.rate_hz / self._clock.unit_s if self._clock else 0))
        if not self.rate_hz:
            raise MyowireError("Its cues are timed in seconds, but it states no rate. Give one with --rate.")
        return cues.at((rows + 0.25) / self.rate_hz)

    def _find_gaps(self, clock: Clock, stamps: Array, count: int) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            steps_s = np.diff(stamps) * clock.unit_s
            jumps = np.flatnonzero(np.abs(steps_s) > clock.longest_step_s)
        self._tally.add("The clock jumps at sample{}. The samples are read as one unbroken run.", *(jumps + count + 1))
        forward = jumps[(steps_s[jumps] > 0) & np.isfinite(steps_s[jumps])]
        for row in forward[: MAX_GAPS - len(self.gaps)].tolist():
            self.gaps.append(Gap(row + count + 1, round(float(steps_s[row]) - 1 / clock.rate_hz, 6)))
