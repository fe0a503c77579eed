"""A simulated Tello, which keeps the rules of the SDK's guide."""

import contextlib
import re
import socket
from typing import Any

from myowire.api.vehicle import Velocity
from myowire.app.simulators.body import LOOPBACK, SimulatedVehicle
from myowire.util import clock

HOVER_M = 0.8
_STATE_S = 0.1
_RC = re.compile(r"rc" + r" (-?100|-?\d\d?)" * 4)


class SimulatedTello(SimulatedVehicle):
    """It is deaf until `command`, keeps its sticks until the next `rc`, and lands by itself after a long silence."""

    climb_m_s = 0.6
    silence_s = 15.0

    def __init__(self, port: int = 0) -> None:
        super().__init__()
        self.phase = "on the ground"
        self.battery_percent = 87
        self.sdk_mode = False
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind((LOOPBACK, port))
        self._socket.setblocking(False)
        self.port: int = self._socket.getsockname()[1]
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind((LOOPBACK, 0))
            self.state_port: int = probe.getsockname()[1]
        self._pilot: Any = None
        self._answer_due = False
        self._heard_at = self._state_at = 0.0

    @property
    def settings(self) -> dict[str, str | int]:
        return {"plugin": "tello", "host": LOOPBACK, "port": self.port, "state_port": self.state_port}

    def step(self, elapsed_s: float) -> None:
        with contextlib.suppress(OSError):
            while True:
                data, self._pilot = self._socket.recvfrom(2048)
                self._heard_at = clock.now()
                self.reply(self.answer(data.decode("ascii", "replace")))
        self._fly(elapsed_s)
        if self.sdk_mode and clock.now() > self._state_at + _STATE_S:
            self._state_at = clock.now()
            self.send_state()

    def answer(self, command: str) -> str:
        """Acts on a command. `takeoff` and `land` are answered when they are done, and `rc` never."""
        self.sdk_mode |= command == "command"
        if not self.sdk_mode:
            return ""
        self.last_command = command
        if sticks := _RC.fullmatch(command):
            right, forward, up, yaw = map(int, sticks.groups())
            self.obey(Velocity(forward / 100, right / 100, up / 100, yaw))
            return ""
        if command in ("takeoff", "land"):
            return self._manoeuvre(command)
        if command == "emergency":
            self.phase, self.height_m = "crashed", 0.0
        answers = {"battery?": f"{self.battery_percent}\r\n", "height?": f"{round(self.height_m * 10)}dm\r\n"}
        return "ok" if command in ("command", "emergency") else answers.get(command, f"unknown command: {command}")

    def reply(self, text: str) -> None:
        """Answers whoever spoke last."""
        if text:
            self._send(text, self._pilot)

    def send_state(self) -> None:
        """Ten times a second. Its height comes in steps of 10 cm."""
        height_cm, yaw = round(self.height_m * 100), round((self.pose.heading_deg + 180) % 360 - 180)
        heights = f"tof:{height_cm + 10};h:{round(height_cm, -1)}"
        state = f"pitch:0;roll:0;yaw:{yaw};{heights};bat:{self.battery_percent};\r\n"
        self._send(state, (LOOPBACK, self.state_port))

    def close(self) -> None:
        self._socket.close()

    def _manoeuvre(self, command: str) -> str:
        if command == "takeoff" and self.phase == "on the ground" and self.battery_percent >= 10:
            self.phase = "taking off"
        elif command == "land" and self.phase == "flying":
            self.phase = "landing"
        else:
            return "error"
        self._answer_due = True
        return ""

    def _fly(self, elapsed_s: float) -> None:
        if self.phase == "flying":
            self.move(self.velocity, elapsed_s)
            if clock.now() > self._heard_at + self.silence_s:
                self.phase = "landing"
        elif self.phase == "taking off":
            self.height_m = min(HOVER_M, self.height_m + self.climb_m_s * elapsed_s)
            self._arrive("flying", HOVER_M)
        elif self.phase == "landing":
            self.move(Velocity(up=-self.climb_m_s), elapsed_s)
            self._arrive("on the ground", 0.0)

    def _arrive(self, phase: str, height_m: float) -> None:
        if self.height_m == height_m:
            self.reply("ok" if self._answer_due else "")
            self.phase, self._answer_due = phase, False

    def _send(self, text: str, address: Any) -> None:
        with contextlib.suppress(OSError):
            self._socket.sendto(text.encode(), address)
