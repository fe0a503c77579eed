"""From a run's events to the overlay's words."""

from collections.abc import Iterator, Mapping

from myowire.app.gui.overlay.card import Card, Line
from myowire.app.gui.phrases import unlocking
from myowire.app.guide.words import caption
from myowire.events import Arming, Event, Fault, GestureEnd, GestureStart, Layer, Opened, Recovered, Setpoint
from myowire.live.alerts import CONNECTING
from myowire.profiles import Profile


class Status:
    """The last gesture and what it pressed stay on show after it ends, since a tap is too brief to read."""

    KINDS = (Opened, GestureStart, GestureEnd, Setpoint, Layer, Arming, Fault, Recovered)

    def __init__(self) -> None:
        self._connected = False
        self._held: list[tuple[str, str]] = []  # as (band, gesture)
        self._latest: list[tuple[str, str]] = []
        self._down: dict[str, Mapping[str, float]] = {}  # by output
        self._pressed: list[str] = []  # since the latest gesture began
        self._layer = ""
        self._locked: dict[str, bool] = {}  # by band
        self._armed: dict[str, bool] = {}  # by output
        self._faults: dict[tuple[str, str], str] = {}  # by (output, band), of which one is empty

    def update(self, event: Event) -> None:
        """Takes the next event."""
        match event:
            case Opened():
                self._connected = True
            case GestureStart(gesture):
                self._pressed = self._pressed if self._held else []
                self._held = self._latest = [*self._held, (event.band, gesture)]
            case GestureEnd(gesture):
                self._held = [each for each in self._held if each != (event.band, gesture)]
            case Setpoint(output, values, triggers):
                new = [control for control in values if control not in self._down.get(output, {})]
                self._pressed = list(dict.fromkeys([*self._pressed, *new, *triggers]))
                self._down[output] = values
            case Layer(name, locked):
                self._layer, self._locked[event.band] = name, locked
            case Arming(output, armed):
                self._armed[output] = armed
            case Fault(reason, output) if reason != CONNECTING:
                self._faults[output, "" if output else event.band] = reason
            case Recovered(output):
                self._faults.pop((output, "" if output else event.band), None)

    def card(self, profile: Profile) -> Card:
        """What to show now."""
        gestures = " + ".join(_named(band, caption(gesture)) for band, gesture in self._held or self._latest)
        controls = dict.fromkeys([*self._pressed, *(control for values in self._down.values() for control in values)])
        return (
            Line(f"{profile.name}  ·  layer {self._layer}" if self._layer else profile.name, "note"),
            Line(
                gestures or ("Ready" if self._connected else "No armband"), "gesture" if self._held else "past gesture"
            ),
            Line(" + ".join(control.replace("_", " ") for control in controls), "pressed"),
            *self._obstacles(profile),
        )

    def _obstacles(self, profile: Profile) -> Iterator[Line]:
        for band, locked in self._locked.items():
            if locked:
                yield Line(_named(band, f"Locked. To unlock: {unlocking(profile, band)}."), "warning")
        if disarmed := [name for name in profile.outputs if not self._armed.get(name, True)]:
            yield Line(f"Disarmed: {', '.join(disarmed)}", "warning")
        for (output, band), reason in self._faults.items():
            if not output or output in profile.outputs:
                yield Line(_named(output or band, reason), "fault")


def _named(owner: str, text: str) -> str:
    return f"{owner}: {text}" if owner else text
