"""The `tello` output."""

import math
import time
from typing import Any

from myowire import Drone, DroneSettings, Event, Fault, MyowireError, Notice, OutputStatus, Velocity, setting
from myowire_plugins.outputs.tello.link import Link
from myowire_plugins.outputs.tello.protocol import Reply, State, parse_reply, parse_state, rc

_ASK_S = 0.25
_MANOEUVRE_S = 12.0  # a Tello answers `takeoff` and `land` only when it has finished
_LAND_AGAIN_S = 2.0
_AIRBORNE_M = 0.2
_STALE_S = 1.0


class TelloSettings(DroneSettings):
    """Speeds stop short of full stick, because full sticks held together start or stop the motors."""

    host: str = setting("The drone's address.", default="192.168.10.1")
    port: int = setting("Its command port.", default=8889, low=1, high=65535)
    state_port: int = setting("The port that it sends its state to, or 0 for none.", default=8890, low=0, high=65535)
    timeout_s: float = setting("How long it may be silent before it counts as lost.", default=3.0, low=1, high=15)
    max_speed_m_s: float = setting("The nominal speed at full deflection.", default=0.4, low=0, high=0.8)
    max_climb_m_s: float = setting("The nominal speed up or down at full deflection.", default=0.3, low=0, high=0.8)
    max_yaw_deg_s: float = setting("The nominal rate of turn at full deflection.", default=45.0, low=0, high=80)


class Tello(Drone):
    """A Ryze Tello. It is never sent `emergency`, which cuts the motors."""

    settings: TelloSettings

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._link: Link | None = None
        self._airborne: bool | None = None  # None while it has told no height and has not been flown
        self._replacing = self._observed = False
        self._battery_percent: int | None = None
        self._question = ""
        self._manoeuvres: list[str] = []  # those not answered yet, oldest first
        self._manoeuvre_height_m = 0.0
        self._garbled = False
        self._heard_at = self._state_at = self._height_at = self._asked_at = self._manoeuvre_at = -math.inf

    @property
    def flying(self) -> bool:
        return self._replacing if self._airborne is None else self._airborne

    def open(self) -> None:
        self._link = link = Link(self.settings.host, self.settings.port)
        give_up_at = time.monotonic() + self.settings.timeout_s
        while self._heard_at == -math.inf:
            if time.monotonic() > give_up_at:
                raise MyowireError(self._silence(link))
            self._enquire()
            time.sleep(0.01)
            for data in link.replies():
                self._on_reply(parse_reply(data))
        if (port := self.settings.state_port) and not link.listen_for_state(port):
            self.emit(Notice(f"Another program has port {port}, so the Tello is asked for its height and battery."))
        self.poll()

    def close(self) -> None:
        if self._link:
            self._send(rc(Velocity()))
            super().close()
            self._link.close()
            self._link = None

    def observe(self, event: Event) -> None:
        if not self._observed:  # a process that replaces another begins with a fault, and perhaps in mid-air
            self._observed, self._replacing = True, isinstance(event, Fault)
        super().observe(event)

    def drive(self, velocity: Velocity) -> None:
        """Sticks are sent even at rest: they are the keep-alive, without which it lands after 15 s."""
        if self.height_m is not None and time.monotonic() > self._height_at + 2 * _STALE_S:
            velocity = velocity._replace(up=min(velocity.up, 0.0))
        if any(velocity) and self._airborne is None:
            self._airborne = True
        if "land" not in self._manoeuvres:
            self._send(rc(velocity))

    def take_off(self) -> None:
        if not self._manoeuvres:
            self._airborne = True
            self._begin("takeoff")

    def land(self) -> None:
        self.halt()
        if "land" not in self._manoeuvres:
            self._begin("land")

    def poll(self) -> None:
        if not (link := self._link):
            return
        for data in link.replies():
            self._on_reply(parse_reply(data))
        for data in link.states():
            self._on_state(parse_state(data))
        self._follow_manoeuvre()
        self._enquire()
        if self._manoeuvres and self._state_at == -math.inf and self._linked():
            self._heard_at = time.monotonic()  # with no state packets, it is silent until it has finished
        status = OutputStatus(self._linked(), self._battery_percent, self._describe())
        self.report(status, "" if status.linked else self._silence(link))

    def _begin(self, manoeuvre: str) -> None:
        if manoeuvre not in self._manoeuvres:
            self._manoeuvres.append(manoeuvre)
            self._manoeuvre_at = time.monotonic()
        self._manoeuvre_height_m = self.height_m or 0.0
        self._send(rc(Velocity()))
        self._ask(manoeuvre)

    def _follow_manoeuvre(self) -> None:
        """A `land` may have been lost, so it is sent again. A take-off never is: it would come as a surprise."""
        now = time.monotonic()
        if self._manoeuvres and now > self._manoeuvre_at + _MANOEUVRE_S:
            self.emit(Notice(f"The Tello has not answered {self._manoeuvres[-1]!r}."))
            self._manoeuvres.clear()
        descending = (self.height_m or 0.0) < self._manoeuvre_height_m
        if "land" in self._manoeuvres and now > self._asked_at + _LAND_AGAIN_S and not descending:
            self._begin("land")

    def _enquire(self) -> None:
        """Asks for what no state packet tells. If all is silent, it may have restarted and left SDK mode."""
        now = time.monotonic()
        if self._manoeuvres or now < self._asked_at + _ASK_S:
            return
        if now > self._heard_at + _STALE_S:
            self._ask("command")
            if not self._linked():
                self._send(rc(Velocity()))
        elif now > self._state_at + _STALE_S:
            self._ask("battery?" if self._question == "height?" else "height?")

    def _on_reply(self, reply: Reply) -> None:
        if reply.kind == "garbled":
            if self._linked() and not self._garbled:
                self.emit(Notice("Ignoring a garbled reply from the Tello."))
            self._garbled = True
            return
        if self._linked() or reply.kind != "error":
            self._hear()
        if reply.kind == "decimetres":
            self._on_height(reply.value / 10)
        elif reply.kind == "number" and self._question == "battery?" and 0 <= reply.value <= 100:
            self._battery_percent = reply.value
        elif reply.kind == "error" and len(self._manoeuvres) > 1:
            return  # it refuses `land` until its take-off is over
        elif reply.kind in ("ok", "error") and self._manoeuvres:
            self._finish(self._manoeuvres.pop(0), reply)

    def _finish(self, manoeuvre: str, reply: Reply) -> None:
        if reply.kind == "error":
            self.emit(Notice(f"The Tello refused {manoeuvre!r}: {reply.text}. Check its battery and the light."))
            self._airborne = (self.height_m or 0.0) > _AIRBORNE_M
        elif manoeuvre == "land":
            self._airborne = False
        if self._manoeuvres:
            self._begin("land")

    def _on_state(self, state: State) -> None:
        if state.battery_percent is not None:
            self._battery_percent = state.battery_percent
        if state.height_m is not None:
            self._hear()
            self._state_at = self._heard_at
            self._on_height(state.height_m)

    def _on_height(self, height_m: float) -> None:
        """A low height does not mean that it has landed: it may have flown down from a table."""
        self.height_m, self._height_at = height_m, time.monotonic()
        self._airborne = self._airborne or height_m > _AIRBORNE_M

    def _hear(self) -> None:
        self._heard_at = time.monotonic()
        if self._link:
            self._link.error = None

    def _linked(self) -> bool:
        return time.monotonic() < self._heard_at + self.settings.timeout_s

    def _ask(self, question: str) -> None:
        self._question, self._asked_at = question, time.monotonic()
        self._send(question)

    def _send(self, command: str) -> None:
        if self._link:
            self._link.send(command)

    def _describe(self) -> str:
        if self._manoeuvres:
            return "landing" if "land" in self._manoeuvres else "taking off"
        if self.height_m is None:
            return "height unknown"
        return f"flying at {self.height_m:.1f} m" if self._airborne else "on the ground"

    def _silence(self, link: Link) -> str:
        address = f"{self.settings.host}:{self.settings.port}"
        if isinstance(link.error, ConnectionError):
            return f"No Tello is at {address}: the connection was refused. Check host and port."
        if self._garbled and self._heard_at == -math.inf:
            return f"The replies from {address} are garbled. Check that it is a Tello, and close the Tello app."
        return f"The Tello at {address} does not answer. Check that it is on, and that this computer is on its Wi-Fi."
