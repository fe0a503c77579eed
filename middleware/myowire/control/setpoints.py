"""When each output gets a setpoint: on a change, and often enough that one in use does not expire."""

from collections.abc import Collection, Mapping

from myowire.control.arming import Gate, State
from myowire.control.sequences import EPSILON_S
from myowire.events import Fault, Setpoint
from myowire.profiles import OutputSpec
from myowire.profiles.binding import Target

RENEW_S = 0.05


class Setpoints:
    """What each output was last sent. Only a prediction renews it, and only a healthy signal gives one."""

    def __init__(self, gate: Gate, outputs: Mapping[str, OutputSpec]) -> None:
        self._gate, self.outputs = gate, outputs
        self.due: set[str] = set()  # outputs that get a setpoint even if nothing has changed
        self._sent: dict[str, Setpoint] = {}
        self._expiring: set[str] = set()  # those whose setpoint needs renewing
        self._expired: set[str] = set()  # those that stay neutral until a fresh prediction
        self._renewed_t: dict[str, float] = {}  # by band

    def renew(self, band: str, t: float) -> None:
        """A fresh prediction has come from this band."""
        if self._expired:
            recovered = {name for name in self._expired if self._gate.state(name) is not State.PAUSED}
            self._expired -= recovered
            self.due |= recovered
        if self._expiring and not 0 <= t - self._renewed_t.get(band, 0.0) < RENEW_S - EPSILON_S:
            self._renewed_t[band] = t
            self.due |= self._expiring

    def fault(self, fault: Fault) -> None:
        """Every output that a fault concerns gets a setpoint."""
        if self._gate.state(fault.output) is State.PAUSED:
            self._expired.add(fault.output)
        self.due |= {name for name in self.outputs if fault.output in ("", name)}

    def make(
        self, wanted: Mapping[str, Mapping[str, float]], fired: Collection[Target], t: float, band: str
    ) -> list[Setpoint]:
        """The setpoints to send now, for these values on each output and these triggers."""
        setpoints, self._expiring = [], set()
        for name in sorted(self._sent.keys() - self.outputs.keys()):  # an edit has removed these
            del self._sent[name]
            setpoints.append(Setpoint(name, armed=False, t=t, band=band))
        for name, spec in self.outputs.items():
            values = {} if name in self._expired else wanted.get(name, {})
            triggers = tuple(target.control for target in fired if target.output == name) if fired else ()
            values, triggers, armed = self._gate.pass_through(name, values, triggers)
            sent = self._sent.get(name)
            before = (sent.values, sent.armed) if sent else ({}, not spec.vehicle)
            if triggers or name in self.due or (values, armed) != before:
                self._sent[name] = Setpoint(name, values, triggers, armed, t=t, band=band)
                setpoints.append(self._sent[name])
            if values or (armed and spec.vehicle):
                self._expiring.add(name)
        self.due.clear()
        return setpoints
