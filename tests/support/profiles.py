"""Plays timed gestures through a profile, as the recogniser would send them, and lists what changes."""

import math
from pathlib import Path
from unittest.mock import patch

from myowire import registry
from myowire.control.controller import Controller
from myowire.events import (
    Arming,
    Effort,
    Fault,
    GestureConfirmed,
    GestureEnd,
    GestureStart,
    Notice,
    Orientation,
    Prediction,
    Recovered,
    Setpoint,
)
from myowire.profiles.editing import Condition, Draft
from myowire.profiles.loading import parse_profile
from myowire_plugins.outputs.virtual import Virtual

TICK_S = 0.025
OUTPUTS = """
[outputs]
keys = { plugin = "virtual", buttons = ["a", "b", "c", "ctrl"], axes = ["x"], triggers = ["beep"] }
"""
CAR = 'car = { plugin = "vehicle", axes = ["forward", "yaw"], triggers = ["land", "horn"] }\n'


class Car(Virtual):
    vehicle = True


def profile(*bindings, top="", car=False):
    """A profile with the output `keys`, and perhaps the vehicle `car`. Each binding is an inline table's inside."""
    text = f"{top}\nbind = [{', '.join('{' + binding + '}' for binding in bindings)}]{OUTPUTS}{CAR * car}"
    with patch.object(registry, "load", lambda kind, name: Car if name == "vehicle" else Virtual):
        return parse_profile(text, Path("test.toml"))


def attitude(roll=0.0, pitch=0.0, yaw=0.0):
    """The quaternion of these turns in degrees."""
    (cr, sr), (cp, sp), (cy, sy) = [
        (math.cos(math.radians(a) / 2), math.sin(math.radians(a) / 2)) for a in (roll, pitch, yaw)
    ]
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )


class Player:
    """`trace` reads as "0.5 +a, 1 -a": +down, -up, axis=value and !trigger, each after its stream time."""

    def __init__(self, profile, confirms=True):
        self.controller, self._confirms = Controller(profile), confirms
        self.events, self.state, self._changes = [], {}, []
        self.ticks, self.held, self.attitude = {}, {}, None

    def play(self, script, band=""):
        """Plays steps such as "rest:0.5 fist:1 fist@0.8:1", where @ gives the effort. The last one stays held."""
        for step in script.split():
            name, seconds = step.split(":")
            gesture, _, effort = name.partition("@")
            if gesture != self.held.get(band, "rest"):
                self._let_go(band)
                if gesture != "rest":
                    self.held[band] = gesture
                    self.send(GestureStart(gesture, t=self.t(band), band=band))
                    if self._confirms:
                        self.confirm(gesture, band)
            for _ in range(round(float(seconds) / TICK_S)):
                if effort:
                    self.send(Effort(gesture, float(effort), t=self.t(band), band=band))
                self.ticks[band] = self.ticks.get(band, 0) + 1
                if self.attitude:
                    self.send(Orientation(self.attitude, t=self.t(band), band=band))
                self.send(Prediction(gesture, 1.0, t=self.t(band), band=band))
        return self

    def confirm(self, gesture, band=""):
        return self.send(GestureConfirmed(gesture, t=self.t(band), band=band))

    def tilt(self, script, **angles_deg):
        self.attitude = attitude(**angles_deg)
        return self.play(script)

    def stall(self, band=""):
        self.send(Fault("the stream stalled", t=self.t(band), band=band))
        self._let_go(band)
        return self

    def recover(self, band=""):
        return self.send(Recovered(t=self.t(band), band=band))

    def send(self, event):
        return self._take(self.controller.handle(event))

    def switch(self, profile):
        return self._take(self.controller.switch(profile))

    def t(self, band=""):
        return self.ticks.get(band, 0) * TICK_S

    @property
    def trace(self):
        return ", ".join(f"{t:g} {change}" for t, change in self._changes)

    @property
    def changes(self):
        return " ".join(change for _, change in self._changes)

    @property
    def down(self):
        return {control: value for values in self.state.values() for control, value in values.items()}

    @property
    def armed(self):
        return {name for name, armed in {e.output: e.armed for e in self.of(Arming)}.items() if armed}

    @property
    def notices(self):
        return " ".join(notice.message for notice in self.of(Notice))

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def _let_go(self, band):
        if band in self.held:
            self.send(GestureEnd(self.held.pop(band), t=self.t(band), band=band))

    def _take(self, events):
        self.events += events
        for event in events:
            if isinstance(event, Setpoint):
                old, new = self.state.get(event.output, {}), event.values
                changes = [f"-{name}" for name in old if name not in new]
                changes += [f"+{n}" if v == 1 else f"{n}={v:g}" for n, v in new.items() if v != old.get(n)]
                self._changes += [(event.t, change) for change in changes + [f"!{name}" for name in event.triggers]]
                self.state[event.output] = new
        return self


def set_binding(name_or_path, gesture, control, action="hold", **options):
    """Sets what one plain gesture does, as the editor would, and returns the file that was saved."""
    draft = Draft(name_or_path)
    draft.bind(Condition((gesture,)), control, action, **options)
    return draft.save()
