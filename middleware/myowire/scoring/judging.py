"""Judges the presses of one trial."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from myowire.events import Event, GestureEnd, GestureStart
from myowire.scoring.trials import Trial

Failure = Literal["", "missed", "wrong gesture", "extra press", "held too briefly", "let go late"]


class Press(NamedTuple):
    """A gesture's time down and time up, in seconds."""

    gesture: str
    down: float
    up: float


def presses_in(events: Iterable[Event], end: float) -> list[Press]:
    """The presses that these events make, in the order begun. Any that is still held is let go at `end`."""
    presses: list[Press] = []
    held: dict[str, int] = {}
    for event in events:
        if isinstance(event, GestureStart):
            held[event.gesture] = len(presses)
            presses.append(Press(event.gesture, event.t, end))
        elif isinstance(event, GestureEnd) and (index := held.pop(event.gesture, None)) is not None:
            presses[index] = presses[index]._replace(up=event.t)
    return presses


@dataclass(frozen=True)
class Outcome:
    """What one trial got: all its `presses`, and the `right` ones that began in it. An unmeasured time is None."""

    trial: Trial
    presses: list[Press]
    right: list[Press]
    failure: Failure
    lag_s: float | None = None
    release_s: float | None = None

    @property
    def clean(self) -> bool:
        """Whether it met every demand of the trial."""
        return not self.failure

    @property
    def hit(self) -> bool:
        """Whether each wanted gesture was pressed at all."""
        return self.failure not in ("missed", "wrong gesture")


def judge(trial: Trial, presses: Sequence[Press]) -> Outcome:
    """A trial is clean if each wanted gesture is pressed once, held and let go as it demands, and nothing else is."""
    (begin, finish), (start, end) = trial.span, trial.during
    carried = [press for press in presses if press.gesture in trial.from_before and press.down < begin < press.up]
    own = carried + [press for press in presses if begin <= press.down < finish]
    timely = [press for press in own if start < press.up and press.down < end]
    matches = [[press for press in timely if press.gesture == gesture] for gesture in trial.wanted]
    firsts = [found[0] for found in matches if found]
    right = [press for press in firsts if press not in carried]
    if not all(matches):
        return Outcome(trial, own, right, "wrong gesture" if len(own) > len(firsts) else "missed")

    down = max((press.down for press in firsts), default=start)
    up = min((press.up for press in firsts), default=end)
    failure: Failure = ""
    if len(own) > len(trial.wanted):
        failure = "extra press"
    elif trial.hold_s and min(up, end) - max(down, start) < trial.hold_s:
        failure = "held too briefly"
    elif any(press.up > trial.up_by_s for press in firsts if press.gesture not in trial.into_next):
        failure = "let go late"
    if trial.muscle is None:
        return Outcome(trial, own, right, failure)

    onset, offset = trial.muscle
    timed = [found[-1] for found in matches] if trial.times_last_release else firsts
    releases_s = [press.up - offset for press in timed if press.gesture not in trial.into_next]
    return Outcome(trial, own, right, failure, down - onset if right else None, max(releases_s, default=None))
