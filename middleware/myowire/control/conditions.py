"""Follows one armband, and says when each binding's condition begins and ends."""

from collections import deque
from collections.abc import Collection, Iterable
from itertools import pairwise

from myowire.events import REST
from myowire.profiles.binding import LONGEST_SEQUENCE, Binding
from myowire.profiles.format import Bind

EPSILON_S = 1e-6
REST_PREDICTIONS = 3  # in a row, since a held gesture gives a stray one now and then
SURE_REST_PREDICTIONS = 8  # around a pause, where taking a held gesture for a new one would repeat its tap
TILT_STALE_S = 0.25
RELEASE_SHARE = 0.8  # of a threshold: the gap keeps a trembling arm from chattering a key

_TILTS = {  # which of roll, pitch and yaw, and its sign
    "roll-right": (0, 1),
    "roll-left": (0, -1),
    "down": (1, 1),
    "up": (1, -1),
    "left": (2, 1),
    "right": (2, -1),
}


class Conditions:
    """One band's gestures, effort and tilt, on that band's own clock.

    A binding acts only at the moment that its condition begins. One that cannot act then has to be made again.
    """

    def __init__(self) -> None:
        self.t = 0.0
        self.gesture = ""
        self.effort = 0.0
        self.levels: dict[Binding, float] = {}  # the conditions that are met, and how far, from -1 to 1
        self._began_t = 0.0
        self._spent = False  # the held gesture may begin nothing more
        self._needs_rest = False
        self.resuming = False  # any gesture may be one from before a pause, so only bindings that resume may begin
        self._interrupted: dict[str, float] = {}  # the gestures that a pause has cut short, and when each began
        self._interrupted_tilts: set[Binding] = set()
        self._rests: int | None = None  # predictions of rest in a row, once there has been any
        self._history: deque[tuple[str, float]] = deque(maxlen=LONGEST_SEQUENCE)
        self._matched_t: dict[Binding, float] = {}  # when each sequence's last gesture last began
        self._waiting: list[Binding] = []
        self._ready: list[Binding] = []
        self._angles_deg: tuple[float, ...] | None = None
        self._centre_deg: tuple[float, ...] | None = None
        self._angles_t = 0.0
        self._by_gesture: dict[str, list[Binding]] = {}
        self._tilts: list[Binding] = []
        self._rivals: dict[str, list[Binding]] = {}
        self.heeds_effort = False

    def use(self, bindings: Iterable[Binding]) -> None:
        """Takes this band's bindings."""
        self._by_gesture, self._tilts, self._rivals, self._matched_t = {}, [], {}, {}
        self.heeds_effort = False
        for binding in bindings:
            self.heeds_effort |= bool(binding.fields.above or binding.fields.follow)
            if binding.fields.tilt:
                self._tilts.append(binding)
            if binding.gestures:
                self._by_gesture.setdefault(binding.gestures[-1], []).append(binding)
            if len(binding.gestures) > 1 or binding.fields.held_s:
                self._rivals.setdefault(binding.gestures[0], []).append(binding)
        self._forget_levels()

    @property
    def idle(self) -> bool:
        """Whether the passing of time can change nothing."""
        return not (self.gesture or self.levels or self._waiting or (self._tilts and self._angles_deg))

    def predict(self, gesture: str) -> None:
        """Takes the classifier's newest verdict."""
        self._rests = (self._rests or 0) + 1 if gesture == REST else 0
        if self._rested(REST_PREDICTIONS):
            self._needs_rest = False
        if self.resuming and self._rested(SURE_REST_PREDICTIONS):
            self.resuming = False
            self._interrupted.clear()

    def start(self, gesture: str, in_force: set[Binding]) -> None:
        """A gesture begins."""
        self.gesture, self.effort, self._spent = gesture, 0.0, self._needs_rest
        self._began_t = self._interrupted.pop(gesture, self.t)
        if self._spent or self.resuming:
            return
        rivals = self._rivals_in(in_force) if self._waiting else []
        continues = any(rival.gestures[1:2] == (gesture,) for rival in rivals)
        self._history.append((gesture, self.t))
        bindings = self._by_gesture.get(gesture, [])
        self._matched_t |= {b: self.t for b in bindings if len(b.gestures) > 1 and self._completes(b)}
        self._ready = [] if continues else self._waiting
        self._waiting = [] if continues else [b for b in bindings if b.fields.wait and b in in_force]

    def orient(self, angles_deg: tuple[float, ...]) -> None:
        """Takes the arm's roll, pitch and yaw. The first is the centre."""
        if all(abs(angle) <= 180 for angle in angles_deg):  # not NaN
            self._angles_deg, self._angles_t = angles_deg, self.t
            self._centre_deg = self._centre_deg or angles_deg

    def centre(self) -> None:
        """Takes the arm's present attitude as no tilt."""
        self._centre_deg = self._angles_deg
        self.levels |= {binding: 0.0 for binding in self.levels if binding.fields.tilt}

    def spend(self) -> None:
        """What the wearer has done so far begins nothing more."""
        self._spent = True
        self._needs_rest |= bool(self._interrupted)
        self._interrupted.clear()
        self._interrupted_tilts.clear()
        self._forget_sequences()

    def only_resume(self) -> None:
        """Until the arm has rested, a gesture may hold controls, but sets nothing off."""
        self.resuming = True
        self._forget_sequences()

    def require_rest(self, *, afresh: bool = False) -> None:
        """No gesture counts until the arm has rested. It may be at rest already, unless that must be seen `afresh`."""
        self.spend()
        self._rests = 0 if afresh else self._rests
        resting = not self.gesture and (self._rests is None or self._rests >= REST_PREDICTIONS)
        self._needs_rest = self._needs_rest or not resting

    def interrupt(self, pressed: Iterable[Binding]) -> None:
        """The signal is lost. The recogniser may later start the same, still held, gesture as a new one."""
        self.resuming |= not self._rested(SURE_REST_PREDICTIONS)
        if self.gesture:
            self._needs_rest |= self._spent
            self._interrupted[self.gesture] = self._began_t
        self._interrupted_tilts |= {binding for binding in pressed if binding.fields.tilt and binding.resumes}
        self.gesture, self._rests = "", 0
        self._forget_sequences()
        self._forget_levels()

    def step(self, in_force: set[Binding], urgent: Collection[Binding] = ()) -> tuple[list[Binding], list[Binding]]:
        """The bindings whose conditions have begun, and those that have ended or become unknown.

        Those that are `urgent` begin without waiting for the arm to rest.
        """
        begun, ended = self._decided(in_force), []
        for binding in dict.fromkeys([*self.levels, *self._by_gesture.get(self.gesture, ()), *self._tilts]):
            was_met = binding in self.levels
            if binding.fields.tilt and not (self._angles_deg and 0 <= self.t - self._angles_t <= TILT_STALE_S):
                if self._angles_deg:  # unknown, so it counts as met: it will not begin until the arm has been level
                    self.levels[binding] = 0.0
                    ended.append(binding)
            elif (level := self._level(binding, was_met)) is not None:
                self.levels[binding] = level
                is_new = not was_met or binding in self._interrupted_tilts
                self._interrupted_tilts.discard(binding)
                if is_new and (binding in urgent or self._may_begin(binding)):
                    begun.append(binding)
            elif was_met:
                self._interrupted_tilts.discard(binding)
                del self.levels[binding]
                ended.append(binding)
        return [binding for binding in begun if binding in in_force], ended

    def _may_begin(self, binding: Binding) -> bool:
        if not binding.gestures:
            return True
        return not self._spent and (binding.resumes or not self.resuming)

    def _rested(self, predictions: int) -> bool:
        return not self.gesture and (self._rests or 0) >= predictions

    def _forget_sequences(self) -> None:
        self._history.clear()
        self._waiting, self._ready = [], []

    def _forget_levels(self) -> None:
        """A tilt counts as met, so that it cannot begin until the arm has been level."""
        self.levels = dict.fromkeys(self._tilts if self._angles_deg else (), 0.0)

    def _level(self, binding: Binding, was_met: bool) -> float | None:
        bind, slack = binding.fields, RELEASE_SHARE if was_met else 1.0
        if binding.gestures and (
            bind.wait
            or binding.gestures[-1] != self.gesture
            or (len(binding.gestures) > 1 and self._matched_t.get(binding) != self._began_t)
            or self.t - self._began_t + EPSILON_S < bind.held_s
            or self.effort < bind.above * slack
        ):
            return None
        if bind.tilt and self._angles_deg:
            index, sign = _TILTS[bind.tilt]
            turn_deg = self._angles_deg[index] - (self._centre_deg or self._angles_deg)[index]
            share = sign * ((turn_deg + 180) % 360 - 180) / bind.full_deg
            if binding.action == "axis":
                return _shape(share, bind) or None
            return 1.0 if share > bind.dead_zone * slack else None
        return _shape(self.effort, bind) if bind.follow else 1.0

    def _completes(self, binding: Binding) -> bool:
        """Whether the newest gestures are this sequence, none of them having counted for it before."""
        recent = list(self._history)[-len(binding.gestures) :]
        times = [t for _, t in recent]
        return (
            tuple(name for name, _ in recent) == binding.gestures
            and self._matched_t.get(binding) not in times[:-1]
            and all(b - a <= binding.fields.within_s + EPSILON_S for a, b in pairwise(times))
        )

    def _decided(self, in_force: set[Binding]) -> list[Binding]:
        """The waiting bindings whose gesture can no longer become a long press or a sequence."""
        decided, self._ready = self._ready, []
        if self._waiting:
            rivals, age_s = self._rivals_in(in_force), self.t - self._began_t + EPSILON_S
            long_s = [rival.fields.held_s for rival in rivals if len(rival.gestures) == 1 and self.gesture]
            if long_s and age_s >= min(long_s):
                self._waiting = []
            elif not long_s and all(age_s > rival.fields.within_s for rival in rivals if len(rival.gestures) > 1):
                decided, self._waiting = decided + self._waiting, []
        return decided

    def _rivals_in(self, in_force: set[Binding]) -> list[Binding]:
        return [rival for rival in self._rivals.get(self._waiting[0].gestures[0], ()) if rival in in_force]


def _shape(share: float, bind: Bind) -> float:
    """Rises from 0 at the edge of the dead zone to 1 at full, keeping the sign."""
    size = min(1.0, max(0.0, abs(share) - bind.dead_zone) / (1 - bind.dead_zone))
    return float(size**bind.curve) * (1 if share > 0 else -1)
