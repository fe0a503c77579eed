"""A simulated wheeled robot behind a rosbridge server."""

import contextlib
import json
import logging
import math
import ssl
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from websockets.exceptions import WebSocketException
from websockets.sync.server import ServerConnection, serve

from myowire.api.vehicle import Velocity
from myowire.app.simulators.body import LOOPBACK, SimulatedVehicle

_QUIET = logging.Logger(__name__)
_QUIET.disabled = True


@dataclass
class Client:
    """What one connection has announced: the types of the topics that it publishes on, and those it listens to.

    `send` reaches it unasked.
    """

    advertised: dict[str, str] = field(default_factory=dict)
    subscribed: set[str] = field(default_factory=set)
    send: Callable[[dict[str, Any]], object] = bool


class SimulatedRover(SimulatedVehicle):
    """It follows /cmd_vel. Like many real bases it has no time-out, and keeps its last velocity for ever.

    Like rosbridge before Jazzy, it works through each client's messages in turn, and answers pings meanwhile. It drops,
    in silence, whatever has another type than `topic_types` gives.
    """

    topic_types: Mapping[str, str] = {}

    def __init__(self, port: int = 0, tls: ssl.SSLContext | None = None) -> None:
        super().__init__()
        self.clients: set[ServerConnection] = set()
        self._server = serve(
            self._talk, LOOPBACK, port, ssl=tls, logger=_QUIET, ping_interval=None, close_timeout=0.2, max_queue=None
        )
        self.port: int = self._server.socket.getsockname()[1]
        self._url = f"{'wss' if tls else 'ws'}://{LOOPBACK}:{self.port}"
        threading.Thread(target=self._serve, daemon=True).start()

    @property
    def settings(self) -> dict[str, str | int]:
        return {"plugin": "ros", "url": self._url}

    def step(self, elapsed_s: float) -> None:
        self.move(self.velocity, elapsed_s)

    def answer(self, message: dict[str, Any], client: Client) -> dict[str, Any] | None:
        """Acts on one rosbridge operation. A topic must be advertised before it is published on."""
        advertised = client.advertised
        kind = message.get("type") or advertised.get(message.get("topic", ""))
        if self.topic_types.get(message.get("topic", ""), kind) != kind and message["op"] != "advertise":
            return None
        if message["op"] == "advertise":
            advertised.setdefault(message["topic"], message["type"])
        elif message["op"] == "subscribe":
            client.subscribed.add(message["topic"])
        elif message["op"] == "publish" and message["topic"] not in advertised:
            return {"op": "status", "level": "error", "msg": f"{message['topic']} is not advertised"}
        elif message["op"] == "publish" and message["topic"] == "/cmd_vel" and "Twist" in advertised["/cmd_vel"]:
            twist = message["msg"]["twist"] if advertised["/cmd_vel"].endswith("Stamped") else message["msg"]
            linear, angular = ({"x": 0, "y": 0, "z": 0} | twist.get(part, {}) for part in ("linear", "angular"))
            self.last_command = f"/cmd_vel  linear.x {linear['x']:.2f}  angular.z {angular['z']:.2f}"
            self.obey(Velocity(linear["x"], -linear["y"], linear["z"], -math.degrees(angular["z"])))
        return message if message["op"] == "publish" and message["topic"] in client.subscribed else None

    def close(self) -> None:
        self._server.shutdown()
        for client in list(self.clients):
            client.close()

    def _serve(self) -> None:
        with contextlib.suppress(OSError, ValueError):  # closed before it began
            self._server.serve_forever()

    def _talk(self, client: ServerConnection) -> None:
        topics = Client(send=lambda message: client.send(json.dumps(message)))
        self.clients.add(client)
        with contextlib.suppress(WebSocketException):
            for text in client:
                if reply := self.answer(json.loads(text), topics):
                    client.send(json.dumps(reply))
        self.clients.discard(client)
