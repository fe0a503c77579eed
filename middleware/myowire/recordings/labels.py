"""Gesture names: the user's own, but for the many spellings of rest."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myowire.errors import MyowireError
from myowire.events import REST
from myowire.recordings.limits import MAX_DISTINCT_LABELS, MAX_LABEL_CHARACTERS

UNLABELLED = ""
MAX_REST_RATIO = 1.5  # a label this many times louder than another is not rest

_REST_SPELLINGS = re.compile(
    r"(hand)?(at)?(rest(ing)?|relax(ed)?|neutral|idle)(state|pose|position|hand)?"
    r"|no(motion|movement|gesture|action)|hibernation"
)
_MAYBE_REST = ("none", "0", "0.0", "null", "baseline", UNLABELLED)
_PADDED_NUMBER = re.compile(r"-?\d{1,9}\.0{3,}|-?\d\.\d{6,}e\+0\d")  # as numpy and MATLAB print a class number
_FORMULA = re.compile(r"'*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"-\d+(\.\d+)?")


def as_cell(name: str) -> str:
    """A name as it is written to CSV: on one line, and with an apostrophe if a spreadsheet would run it."""
    name = re.sub(r"[\r\n\0]+", " ", name).strip()[: MAX_LABEL_CHARACTERS - 1]
    return f"'{name}" if _FORMULA.match(name) and not _PLAIN_NUMBER.fullmatch(name) else name


def from_cell(cell: str) -> str:
    """Undo `as_cell`."""
    name = unicodedata.normalize("NFC", cell).strip()
    return name[1:] if name.startswith("'") and _FORMULA.match(name) else name


def spells_rest(name: str) -> bool:
    """Whether a label is a way of saying that there is no gesture."""
    name = re.sub(r"^([a-z]|\d+)_", "", _folded(name))  # a prefix that sorts pictures of gestures, as in `z_rest`
    return bool(_REST_SPELLINGS.fullmatch(re.sub(r"[\s_.]|(?<=\w)-(?=\w)", "", name)))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def runs(labels: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where each run of one label starts, and its length."""
    starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
    return starts, np.diff(starts, append=len(labels))


def as_label(cell: object) -> str:
    """A label that a file holds as bytes or as a number, which its scaling may have blurred."""
    if isinstance(cell, float):
        return f"{round(cell, 3):.12g}" if cell == cell else UNLABELLED
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


class Cues:
    """Labels that are kept apart from the samples, each with its onset and perhaps its duration.

    If none has a duration, each lasts until the next. Onsets are `stamped` by the signal's own clock, or else are
    seconds from its start.
    """

    def __init__(self, cues: Iterable[tuple[float, float | None, object]], stamped: bool = False) -> None:
        cues = sorted(cues, key=lambda cue: cue[0])
        cues = [cue for cue in cues if cue[1]] or cues
        self.stamped = stamped
        self._onsets = np.array([onset for onset, _, _ in cues])
        self._ends = np.array([np.inf, *(onset + (duration or np.inf) for onset, duration, _ in cues)])
        self._names = np.array([UNLABELLED, *(as_label(name)[:MAX_LABEL_CHARACTERS] for _, _, name in cues)], object)

    def at(self, times: NDArray[Any]) -> NDArray[Any]:
        """The label at each time."""
        latest = np.searchsorted(self._onsets, times, side="right")
        return self._names[np.where(times < self._ends[latest], latest, 0)]


class Vocabulary:
    """Turns a file's labels into gesture names. Labels that differ only in case take the first one's spelling."""

    def __init__(self, rename: Callable[[str], str], rest: str | None, warn: Callable[[str], None]) -> None:
        self._rename, self._rest, self._warn = rename, rest, warn
        self._names: dict[str, str] = {}
        self._spellings: dict[str, str] = {}
        self._first_rest = ""
        self._motion: dict[str, NDArray[np.float64]] = {}  # the sum of the steps' sizes under a name, and their number

    def translate(self, labels: NDArray[Any], samples: NDArray[np.float32]) -> NDArray[np.str_]:
        """The gesture name of each sample's label."""
        starts, lengths = runs(labels)
        names = [self._name(as_label(label)) for label in labels[starts].tolist()]
        if REST not in self._motion:
            steps = np.nansum(np.abs(np.diff(samples.astype(np.float64), axis=0, prepend=samples[:1])), axis=1)
            for name, *sums in zip(names, np.add.reduceat(steps, starts), lengths, strict=True):
                self._motion[name] = self._motion.get(name, 0) + np.array(sums)
        return np.repeat(np.array(names), lengths)

    def implied_rest(self) -> str | None:
        """If no name says rest, one such as `0` that stands for it, unless the signal is quieter under another."""
        name = next((name for guess in _MAYBE_REST for name in self._motion if name.casefold() == guess), None)
        if name is None or REST in self._motion or set(self._motion) == {UNLABELLED}:
            return None
        levels = {label: total / count for label, (total, count) in self._motion.items() if label or not name}
        quietest = min(levels, key=levels.__getitem__)
        louder = levels[name] > MAX_REST_RATIO * levels[quietest] > 0
        verdict = f"is not, as {quietest!r} is quieter" if louder else "is taken as rest"
        self._warn(f"No label says rest, and the label {name!r} {verdict}. To name it, use --columns rest=LABEL.")
        return None if louder else name

    def _name(self, label: str) -> str:
        if label not in self._names:
            if len(label) > MAX_LABEL_CHARACTERS or len(self._names) >= MAX_DISTINCT_LABELS:
                limit = f"the limit of {MAX_DISTINCT_LABELS} names of {MAX_LABEL_CHARACTERS} characters"
                raise MyowireError(f"Its labels are past {limit}. Choose the right column with --columns label=COLUMN.")
            self._names[label] = self._new_name(from_cell(label))
        return self._names[label]

    def _new_name(self, label: str) -> str:
        if _PADDED_NUMBER.fullmatch(label):
            label = f"{float(label):.12g}"
        name = self._rename(label)
        if "\ufffd" in name:
            self._warn(f"Some letters of the label {name!r} cannot be read. Save the file as UTF-8.")
        if self._rest in (label, name):
            return REST
        if spells_rest(name):
            self._first_rest = self._first_rest or name
            if _folded(name).rstrip(".") != _folded(self._first_rest).rstrip("."):
                self._warn(f"Both {self._first_rest!r} and {name!r} are read as rest. If one is a gesture, rename it.")
            return REST
        first = self._spellings.setdefault(_folded(name).rstrip(".") or name, name)
        if first != name:
            self._warn(f"The label {name!r} is read as {first!r}, which came first.")
        return first
