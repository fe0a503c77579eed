"""Turns gesture events into setpoints, as a profile says. It has no clock and no thread: time comes with the events."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from myowire import events as on
from myowire.control.arming import Gate
from myowire.control.conditions import EPSILON_S, Conditions
from myowire.control.layers import Layers
from myowire.control.presses import Presses
from myowire.events import EXPIRED, Arming, Event, Layer, Notice, Setpoint
from myowire.profiles.binding import Binding
from myowire.profiles.format import BASE_LAYER
from myowire.profiles.profile import Profile

RENEW_S = 0.05
MAX_PAUSE_S = 1.1  # play carries on after a pause of a second, give or take a chunk
MAX_FAULT_S = 1.5  # the same in stream time, where the signal must also prove healthy again
_TURNS = {"enable": -1, "shift": 1, "switch": 1, "lock": 2, "arm": 3, "disarm": 4}  # what lets go has the last word
_ONE_SHOT = ("tap", "macro")
_REASONS = {"stop": "stopped", "disarm": "requested", "land": "landing"}
_LASTING = ("shift", "enable")  # they press nothing, and last as long as their condition


@dataclass
class _Band:
    name: str
    conditions: Conditions = field(default_factory=Conditions)
    in_force: set[Binding] = field(default_factory=set)
    shown: tuple[str, bool] = (BASE_LAYER, False)
    faulty: bool = False
    fault_t: float = 0.0
    renewed_t: float = 0.0


class Controller:
    """Give `handle` every event on the bus, and publish what it returns."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self._gate, self._layers, self._presses = Gate(), Layers(profile), Presses()
        self._bands: dict[str, _Band] = {}
        self._sent: dict[str, Setpoint] = {}
        self._owed: set[str] = set()  # outputs that get a setpoint even if nothing has changed
        self._news: list[Event] = self._gate.use({name: spec.vehicle for name, spec in profile.outputs.items()})
        self._landing: set[str] = set()  # drones whose next setpoint lands them, armed or not
        self._expired: set[str] = set()  # outputs that stay neutral until a fresh prediction
        self._live = False  # whether any setpoint needs renewing
        self._t = 0.0
        self._handlers: dict[type[Event], Callable[[Any], bool]] = {
            on.Prediction: self._predict,
            on.GestureStart: self._start,
            on.Effort: self._effort,
            on.GestureEnd: self._end,
            on.Orientation: self._orient,
            on.Fault: self._fault,
            on.Pause: self._pause,
            on.Recovered: self._recover,
            on.Request: self._request,
            on.Focus: self._focus,
        }

    @property
    def halted(self) -> bool:
        """Whether the user has stopped or disarmed, and not armed since."""
        return self._gate.halted

    def handle(self, event: Event) -> list[Event]:
        """The Setpoint, Arming, Layer and Notice events that follow from one event."""
        handler = self._handlers.get(type(event))
        if handler and (handler(event) or self._news):  # each handler says whether a setpoint may be due
            return self._publish(event.t, event.band)
        return []

    def switch(self, profile: Profile) -> list[Event]:
        """Changes to another profile. Everything is let go, and vehicles are disarmed."""
        unchanged = [name for name, spec in profile.outputs.items() if self.profile.outputs.get(name) == spec]
        self._presses.drop(lambda band, binding: True)
        self._news += self._gate.use({name: spec.vehicle for name, spec in profile.outputs.items()}, unchanged)
        self.profile = profile
        self._layers.use(profile)
        for band in self._bands.values():
            self._bind(band)
            band.conditions.require_rest()
        self._restack()
        return self._publish(self._t, "")

    def finish(self) -> None:
        """The stream is over. A gesture that this cuts short must not pass for a short one."""
        self._require_rest()

    def _predict(self, event: on.Prediction) -> bool:
        band = self._band(event)
        if band.faulty:
            return False
        band.conditions.predict(event.gesture)
        if self._expired:
            back = {name for name in self._expired if not self._gate.paused(name)}
            self._expired -= back
            self._owed |= back
        if self._live and not 0 <= event.t - band.renewed_t < RENEW_S - EPSILON_S:
            band.renewed_t = event.t
            self._owed |= {name for name, sent in self._sent.items() if self._needs_renewing(sent)}
        if band.conditions.idle and not self._presses.active:
            return bool(self._owed)
        moved = self._presses.advance(band.name, event.t)
        return self._step(band) or moved or bool(self._owed)

    def _start(self, event: on.GestureStart) -> bool:
        band = self._band(event)
        if band.conditions.gesture:
            self._end(on.GestureEnd(band.conditions.gesture, t=event.t, band=event.band))
        stops = (b for b in self.profile.bindings if b.action == "stop" and b.fields.band in ("", band.name))
        if any(binding.gestures == (event.gesture,) for binding in stops):  # before any layer, lock or fault is asked
            self._regate(self._gate.hold_stop(band.name))
        if not band.faulty:
            band.conditions.start(event.gesture, band.in_force)
            self._step(band)
        return True

    def _effort(self, event: on.Effort) -> bool:
        band = self._band(event)
        if event.gesture != band.conditions.gesture:
            return False
        band.conditions.effort = min(event.strength, 1.0) if event.strength > 0 else 0.0
        return band.conditions.heeds_effort and self._step(band)

    def _end(self, event: on.GestureEnd) -> bool:
        band = self._band(event)
        self._gate.release_stop(band.name)
        band.conditions.gesture = ""
        return not band.faulty and self._step(band)

    def _orient(self, event: on.Orientation) -> bool:
        """Tilt is read at the next prediction, so it does nothing without a healthy signal."""
        self._band(event, tick=False).conditions.orient(event.angles_deg)
        return False

    def _fault(self, event: on.Fault) -> bool:
        if not event.output:
            self._interrupt(self._band(event, tick=False), event.t)
        news = self._gate.fault(event)
        if self._gate.paused(event.output):
            self._expired.add(event.output)
        if event.output and event.reason != EXPIRED:
            self._regate(news)
        else:  # it may be only a pause, after which keys carry on
            self._news += news
            self._presses.drop(lambda _, binding: event.output in binding.outputs and binding.action in _ONE_SHOT)
            if any(spec.vehicle for spec in self.profile.outputs.values()):  # no gesture under way may arm it again
                for band in self._bands.values():
                    band.conditions.only_resume()
        self._owed |= {name for name in self.profile.outputs if event.output in ("", name)}
        return True

    def _interrupt(self, band: _Band, t: float) -> None:
        """Lets go of all that the band holds. Its toggles are kept, though not sent, in case it is soon back."""
        if not band.faulty:
            band.faulty, band.fault_t = True, t
        pressed = [binding for owner, binding in self._presses.active if owner == band.name]
        band.conditions.interrupt(pressed)
        self._presses.drop(lambda owner, binding: owner == band.name and binding.action != "toggle")
        if any(binding.action == "shift" for binding in pressed):  # or a held gesture would resume in another layer
            for each in self._bands.values():
                each.conditions.spend()
        self._restack()

    def _give_up(self, band: _Band) -> None:
        """The band has been away for too long for anything to resume."""
        self._presses.drop(lambda owner, binding: owner == band.name)
        band.conditions.require_rest(afresh=True)

    def _pause(self, event: on.Pause) -> bool:
        band = self._band(event, tick=False)
        if band.faulty and event.duration_s > MAX_PAUSE_S:
            self._give_up(band)
        return False

    def _recover(self, event: on.Recovered) -> bool:
        was_armed = self._gate.armed(event.output) or self._gate.paused(event.output)
        self._gate.recover(event)
        if not event.output:
            band = self._band(event, tick=False)
            if band.faulty and event.t - band.fault_t > MAX_FAULT_S:
                self._give_up(band)
            band.faulty = False
            self._presses.advance(band.name, event.t)  # a toggle's time limit may have run out
        elif self._gate.armed(event.output) != was_armed:
            self._require_rest()
        return True

    def _request(self, event: on.Request) -> bool:
        if event.action == "arm":
            self._regate(self._gate.arm("requested"))
        else:
            self._regate(self._gate.disarm(_REASONS[event.action]))
            self._require_rest()  # even if nothing was armed: an arming gesture may be under way
        if event.action == "land":
            self._landing |= self.profile.drones
        return True

    def _focus(self, event: on.Focus) -> bool:
        was_away, stack, first = self._layers.away, self._layers.stack, self._layers.focus is None
        self._layers.focus = event
        if self._layers.away and (first or not was_away):
            self._news.append(Notice(f"Waiting for the focus to be on {' or '.join(self.profile.windows)}."))
        if (was_away, stack) != (self._layers.away, self._layers.stack):
            self._release(*self._bands.values())
        return True

    def _band(self, event: Event, *, tick: bool = True) -> _Band:
        """The event's band. Only what the recogniser says moves its clock."""
        if not (band := self._bands.get(event.band)):
            band = self._bands[event.band] = _Band(event.band)
            self._bind(band)
            self._restack()
        if tick:
            self._t = band.conditions.t = event.t
        return band

    def _bind(self, band: _Band) -> None:
        band.conditions.use(binding for binding in self.profile.bindings if binding.fields.band in ("", band.name))

    def _step(self, band: _Band) -> bool:
        """Says whether any condition has changed."""
        levels = band.conditions.levels.copy()
        urgent = [tap for tap in self.profile.landings if not self._allowed(tap)]
        begun, ended = band.conditions.step(band.in_force, urgent)
        if not (begun or ended):
            return levels != band.conditions.levels
        for binding in ended:
            self._presses.end(band.name, binding)
        if any(binding.action in _LASTING for binding in ended):
            self._restack()
        if any(binding.action in ("enable", "centre") for binding in begun):
            band.conditions.centre()
            begun = [binding for binding in begun if not (binding.fields.tilt and binding.phases)]
        for binding in sorted(begun, key=lambda binding: _TURNS.get(binding.action, 0)):
            self._begin(band, binding)
        return True

    def _begin(self, band: _Band, binding: Binding) -> None:
        match binding.action:
            case "arm":
                news = self._gate.arm("arming gesture")
                self._regate(news)
                if any(isinstance(event, Arming) for event in news):
                    band.conditions.centre()
            case "disarm":
                self._regate(self._gate.disarm("disarming gesture"))
                self._require_rest()
            case "lock":
                self._layers.toggle_lock(band.name)
                self._presses.drop(lambda owner, binding: owner == band.name)
                self._release(band)
                band.conditions.centre()
            case "switch":
                self._layers.switch(binding)
                self._release(band)
            case "shift":
                self._presses.begin(band.name, binding, band.conditions.t)
                self._release(band)
            case "tap" if binding in self.profile.landings and not self._may_press(band, binding):
                self._landing |= self.profile.landings[binding]
            case "tap" | "macro" if binding.gestures and band.conditions.resuming and self._allowed(binding):
                self._presses.resume(band.name, binding, band.conditions.t)
            case _ if binding.action == "enable" or (binding.phases and self._allowed(binding)):
                self._presses.begin(band.name, binding, band.conditions.t)

    def _release(self, *bands: _Band) -> None:
        """Lets go of what these bands hold, as their bindings change."""
        names = {band.name for band in bands}
        self._presses.drop(lambda owner, binding: owner in names and binding.phases)
        for band in bands:
            band.conditions.spend()
        self._restack()

    def _restack(self) -> None:
        """Works out which bindings are in force, and lets go of the others."""
        self._layers.shifted = [binding.fields.shift for _, binding in self._presses.active if binding.fields.shift]
        top = self._layers.stack[-1]
        for band in self._bands.values():
            band.in_force = self._layers.in_force(band.name)
            if band.shown != (shown := (top, self._layers.locked(band.name))):
                band.shown = shown
                self._news.append(Layer("" if top == BASE_LAYER else top, shown[1], band=band.name))
        self._presses.drop(lambda owner, binding: binding.phases and binding not in self._bands[owner].in_force)

    def _regate(self, news: list[Event]) -> None:
        self._news += news
        if any(isinstance(event, Arming) for event in news):
            self._require_rest()

    def _require_rest(self) -> None:
        for band in self._bands.values():
            band.conditions.require_rest()

    def _may_press(self, band: _Band, landing: Binding) -> bool:
        """Whether all of a tap may act, and not just the landing in it."""
        return self._allowed(landing) and not (self._layers.away or self._layers.locked(band.name))

    def _allowed(self, binding: Binding) -> bool:
        """A trigger needs no enabling, since the hand that holds that gesture cannot also ask to land."""
        if not all(self._gate.armed(name) or self._gate.paused(name) for name in binding.outputs):
            return False
        if binding in self.profile.needs_enable:
            return any(held.action == "enable" for _, held in self._presses.active)
        return True

    def _needs_renewing(self, sent: Setpoint) -> bool:
        return bool(sent.values) or (sent.armed and self.profile.outputs[sent.output].vehicle)

    def _publish(self, t: float, band: str) -> list[Event]:
        """The only place where setpoints are made. Whatever led here, a disarmed output can only land."""
        self._presses.drop(lambda owner, binding: not self._allowed(binding))
        values = self._presses.values({name: band.conditions for name, band in self._bands.items() if not band.faulty})
        triggers = [target for target in self._presses.take_triggers() if self._gate.armed(target.output)]
        gone = [name for name in self._sent if name not in self.profile.outputs]
        events: list[Event] = [Setpoint(self._sent.pop(name).output, armed=False, t=t, band=band) for name in gone]
        for name, spec in self.profile.outputs.items():
            armed = self._gate.armed(name)
            state = values.get(name, {}) if armed and name not in self._expired else {}, armed
            fired = tuple(target.control for target in triggers if target.output == name)
            if name in self._landing:
                fired = ("land",)
            sent = self._sent.get(name)
            if fired or name in self._owed or state != ((sent.values, sent.armed) if sent else ({}, not spec.vehicle)):
                self._sent[name] = Setpoint(name, state[0], fired, state[1], t=t, band=band)
                events.append(self._sent[name])
        if events:
            self._live = any(map(self._needs_renewing, self._sent.values()))
        news, self._news, self._owed, self._landing = self._news, [], set(), set()
        return [replace(event, t=t, band=event.band or band) for event in news] + events
