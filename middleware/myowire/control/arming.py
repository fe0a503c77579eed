"""Which outputs may act. Disarming always wins: `arm` is the only way in, and anything can refuse it.

    disarmed ── arm, with no fault and no stop held ──▶ armed
    armed ── disarm, stop or, for a vehicle, any fault ──▶ disarmed

Vehicles start disarmed. Other outputs start armed, and a fault only pauses them. This gates myowire's
commands, and never touches a vehicle's motors. The one command that passes it is a landing.
"""

from collections.abc import Iterable, Mapping

from myowire.events import EXPIRED, Arming, Event, Fault, Notice, Recovered


class Gate:
    """The arming state of every output. Each change is returned as events."""

    def __init__(self) -> None:
        self._vehicles: list[str] = []
        self._armed: dict[str, bool] = {}
        self.halted = False  # the user has disarmed, so even a new keyboard starts disarmed
        self._band_faults: dict[str, str] = {}
        self._output_faults: dict[str, str] = {}
        self._stops: set[str] = set()  # the bands that hold a stop gesture

    def armed(self, output: str) -> bool:
        """Whether the output may be anything but neutral."""
        return self._armed.get(output, False) and output not in self._output_faults

    def paused(self, output: str) -> bool:
        """Whether the output is neutral only until the next decision reaches it. A vehicle never is."""
        return self._armed.get(output, False) and self._output_faults.get(output) == EXPIRED

    def use(self, is_vehicle: Mapping[str, bool], unchanged: Iterable[str] = ()) -> list[Event]:
        """Takes a profile's outputs. No vehicle stays armed under bindings that it was not armed with."""
        reason = "the profile changed" if self._armed else "not armed yet"
        self._vehicles = [name for name, vehicle in is_vehicle.items() if vehicle]
        self._armed = {name: not (vehicle or self.halted) for name, vehicle in is_vehicle.items()}
        self._output_faults = {name: self._output_faults[name] for name in unchanged if name in self._output_faults}
        return [Arming(name, False, reason) for name, armed in self._armed.items() if not armed]

    def arm(self, reason: str) -> list[Event]:
        """Arms every output that nothing speaks against. A refusal is not remembered: it takes a new request."""
        events: list[Event] = []
        for name in [name for name, armed in self._armed.items() if not armed]:
            if objection := self._objection(name):
                events.append(Notice(f"Cannot arm {name}: {objection.rstrip('.')}. Arm again when that is over."))
            else:
                self._armed[name], self.halted = True, False
                events.append(Arming(name, True, reason))
        return events

    def disarm(self, reason: str) -> list[Event]:
        """Disarms every output, until the user arms again."""
        self.halted = True
        return self._close(self._armed, reason)

    def hold_stop(self, band: str) -> list[Event]:
        """Disarms every output, and refuses to arm until `release_stop`."""
        self._stops.add(band)
        return self.disarm("stop gesture")

    def release_stop(self, band: str) -> None:
        """The band's stop gesture has ended. This arms nothing."""
        self._stops.discard(band)

    def fault(self, fault: Fault) -> list[Event]:
        """An output's fault disarms it, if it is a vehicle. A band's fault disarms every vehicle."""
        if fault.output:
            self._output_faults[fault.output] = fault.reason
        else:
            self._band_faults[fault.band] = fault.reason
        return self._close([name for name in self._vehicles if fault.output in ("", name)], fault.reason)

    def recover(self, recovered: Recovered) -> None:
        """A fault is over. This arms nothing."""
        if recovered.output:
            self._output_faults.pop(recovered.output, None)
        else:
            self._band_faults.pop(recovered.band, None)

    def _objection(self, output: str) -> str:
        if self._stops:
            return "the stop gesture is held"
        if output in self._output_faults:
            return self._output_faults[output] or "it has a fault"
        return next((reason or "the armband has a fault" for reason in self._band_faults.values()), "")

    def _close(self, outputs: Iterable[str], reason: str) -> list[Event]:
        closing = [name for name in outputs if self._armed[name]]
        self._armed.update(dict.fromkeys(closing, False))
        return [Arming(name, False, reason) for name in closing]
