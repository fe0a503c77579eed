"""A drone and its output in simulated time, on a datagram network that misbehaves as it is told to."""

import heapq
import itertools
import random
import socket
import sys
from collections import deque
from dataclasses import dataclass
from types import SimpleNamespace

from myowire import Arming, MyowireError, registry
from support.vehicles import Pilot

STEP_S = 0.025
LOOPBACK = "127.0.0.1"
USERS = (
    "myowire.api.vehicle",
    "myowire.app.simulators.",
    "myowire_plugins.outputs.",
    "support.vehicles",
    "support.autopilots",
)


@dataclass
class Way:
    """One direction of the link. Jitter reorders. `drops` picks packets to lose."""

    loss: float = 0.0
    delay_s: float = 0.0
    jitter_s: float = 0.0
    duplication: float = 0.0
    drops: object = None


class Socket:
    """As much of a UDP socket as the outputs and the stand-ins use."""

    flight = None

    def __init__(self, *_, **__):
        self.inbox, self.error, self.port, self.peer = deque(), None, 0, None

    def bind(self, address):
        self.port = address[1] or next(self.flight.ports)
        self.flight.sockets[self.port] = self

    def connect(self, address):
        self.bind((LOOPBACK, 0))
        self.peer = address

    def send(self, data):
        self.sendto(data, self.peer)

    def sendto(self, data, address):
        self._raise_error()
        self.flight.carry(bytes(data), self.port, address[1])

    def recv(self, size):
        return self.recvfrom(size)[0]

    def recvfrom(self, size):
        self._raise_error()
        if not self.inbox:
            raise BlockingIOError
        return self.inbox.popleft()

    def getsockname(self):
        return LOOPBACK, self.port

    def getpeername(self):
        return self.peer

    def setblocking(self, flag):
        assert not flag

    def close(self):
        self.flight.sockets.pop(self.port, None)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _raise_error(self):
        error, self.error = self.error, None
        if error:
            raise error


class Flight:
    """Time passes only in `run`, and when the output sleeps. `up` leads to the drone, and `down` from it.

    `prepare` gets the drone before myowire connects.
    """

    def __init__(self, monkeypatch, kind, seed=0, *, armed=True, prepare=None, **settings):
        self.now, self.rng = 1000.0, random.Random(seed)
        self.up, self.down = Way(), Way()
        self.sockets, self.ports = {}, itertools.count(20000)
        self._packets, self._plans, self._order = [], [], itertools.count()
        for plugin in ("tello", "mavlink"):
            registry.load("output", plugin)
        clock = SimpleNamespace(monotonic=lambda: self.now, now=lambda: self.now, sleep=self._sleep)
        network = SimpleNamespace(**vars(socket) | {"socket": Socket})
        monkeypatch.setattr(Socket, "flight", self)
        for module in [module for name, module in sys.modules.items() if name.startswith(USERS)]:
            for name, stand_in in (("time", clock), ("clock", clock), ("now", clock.now), ("socket", network)):
                if hasattr(module, name):
                    monkeypatch.setattr(module, name, stand_in)
        self.drone = kind()
        self.drone.climb_m_s = 0.6
        if prepare:
            prepare(self.drone)
        self.pilot = Pilot(self.drone, armed=armed, **{"max_distance_m": 1000} | settings).__enter__()
        self.output = self.pilot.output
        self.run(2)

    @property
    def coming_down(self):
        """By the drone's own account: it is on the ground, or its autopilot is landing it."""
        if hasattr(self.drone, "phase"):
            return self.drone.phase == "on the ground"
        return self.drone.mode == "LAND" or not self.drone.motors_armed

    def said(self, words):
        return [text for text in self.pilot.said if words in text]

    def take_off(self):
        self.output.trigger("takeoff")
        self.run(6)
        assert self.drone.height_m > 0.7

    def fly_forward(self):
        self.take_off()
        self.output.set("forward", 1)
        self.run(1)
        assert self.drone.velocity.forward

    def arm(self):
        self.output.observe(Arming("drone", True))

    def stop(self):
        self.output.observe(Arming("drone", False))
        self.output.flush()

    def quit(self):
        """What the user is told went wrong, if anything did."""
        try:
            self.output.close()
        except MyowireError as error:
            return str(error)
        return ""

    def run(self, seconds):
        for _ in range(round(seconds / STEP_S)):
            self._sleep(STEP_S)
            self.output.flush()

    def after(self, seconds, action):
        heapq.heappush(self._plans, (self.now + seconds, next(self._order), action))

    def mend(self):
        self.up, self.down = Way(), Way()

    def cut(self, seconds=1e9):
        self.up, self.down = Way(loss=1), Way(loss=1)
        self.after(seconds, self.mend)

    def reset(self):
        """Loses what is under way, and leaves an error on myowire's sockets, as a dropped Wi-Fi association does."""
        self._packets.clear()
        for port, each in self.sockets.items():
            if port != self.drone.port:
                each.error = ConnectionResetError(104, "Connection reset")

    def carry(self, data, source, target):
        way = self.up if target == self.drone.port else self.down
        if self.rng.random() < way.loss or (way.drops and way.drops(data)):
            return
        for _ in range(1 + (self.rng.random() < way.duplication)):
            due_at = self.now + way.delay_s + self.rng.uniform(0, way.jitter_s)
            heapq.heappush(self._packets, (due_at, next(self._order), data, source, target))

    def _sleep(self, seconds):
        for _ in range(max(1, round(seconds / STEP_S))):
            self.now += STEP_S
            while self._plans and self._plans[0][0] <= self.now:
                heapq.heappop(self._plans)[-1]()
            self._deliver()
            self.drone.step(STEP_S)
            self._deliver()

    def _deliver(self):
        while self._packets and self._packets[0][0] <= self.now:
            _, _, data, source, target = heapq.heappop(self._packets)
            if target in self.sockets:
                self.sockets[target].inbox.append((data, (LOOPBACK, source)))
