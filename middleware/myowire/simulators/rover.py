"""A simulated wheeled robot behind a rosbridge server."""

import contextlib
import json
import logging
import math
import ssl
import threading
from typing import Any

from websockets.exceptions import WebSocketException
from websockets.sync.server import ServerConnection, serve

from myowire.simulators.body import LOOPBACK, SimulatedVehicle
from myowire.vehicle import Velocity

_QUIET = logging.Logger(__name__)
_QUIET.disabled = True


class SimulatedRover(SimulatedVehicle):
    """It follows /cmd_vel. Like many real bases it has no time-out, and keeps its last velocity for ever."""

    def __init__(self, port: int = 0, tls: ssl.SSLContext | None = None) -> None:
        super().__init__()
        self.clients: set[ServerConnection] = set()
        self._server = serve(self._talk, LOOPBACK, port, ssl=tls, logger=_QUIET, ping_interval=None, close_timeout=0.2)
        self.port: int = self._server.socket.getsockname()[1]
        self._url = f"{'wss' if tls else 'ws'}://{LOOPBACK}:{self.port}"
        threading.Thread(target=self._serve, daemon=True).start()

    @property
    def settings(self) -> dict[str, str | int]:
        return {"plugin": "ros", "url": self._url}

    def step(self, elapsed_s: float) -> None:
        self.move(self.velocity, elapsed_s)

    def answer(self, message: dict[str, Any], advertised: dict[str, str]) -> dict[str, Any] | None:
        """Acts on one rosbridge operation. A topic must be advertised before it is published on."""
        if message["op"] == "advertise":
            advertised[message["topic"]] = message["type"]
        elif message["op"] == "publish" and message["topic"] not in advertised:
            return {"op": "status", "level": "error", "msg": f"{message['topic']} is not advertised"}
        elif message["op"] == "publish" and message["topic"] == "/cmd_vel" and "Twist" in advertised["/cmd_vel"]:
            twist = message["msg"]["twist"] if advertised["/cmd_vel"].endswith("Stamped") else message["msg"]
            linear, turn = twist["linear"], twist["angular"]["z"]
            self.last_command = f"/cmd_vel  linear.x {linear['x']:.2f}  angular.z {turn:.2f}"
            self.obey(Velocity(linear["x"], -linear["y"], linear["z"], -math.degrees(turn)))
        return None

    def close(self) -> None:
        self._server.shutdown()
        for client in list(self.clients):
            client.close()

    def _serve(self) -> None:
        with contextlib.suppress(OSError, ValueError):  # closed before it began
            self._server.serve_forever()

    def _talk(self, client: ServerConnection) -> None:
        advertised: dict[str, str] = {}
        self.clients.add(client)
        with contextlib.suppress(WebSocketException):
            for text in client:
                if reply := self.answer(json.loads(text), advertised):
                    client.send(json.dumps(reply))
        self.clients.discard(client)
