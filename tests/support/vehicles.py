"""Simulated vehicles that keep a log, and ways to drive them: one output by hand, or a whole `myowire run`."""

import time

import numpy as np
import tomlkit

from myowire import Arming, Fault, Notice, OutputStatus, registry
from myowire.app.simulators.rover import SimulatedRover
from myowire.app.simulators.tello import SimulatedTello
from support import autopilots, wait_for
from support.data import GESTURES
from support.stalls import repeat_if_stalled, watched


class Logged:
    """`velocities` holds (time.monotonic(), Velocity) for each velocity that came off the wire."""

    def __init__(self, *args, **options):
        self.velocities = []
        super().__init__(*args, **options)

    def obey(self, velocity):
        self.velocities.append((time.monotonic(), velocity))
        super().obey(velocity)

    def wait_moving(self):
        wait_for(lambda: any(self.velocity), f"{type(self).__name__} to move", 60)

    def wait_stopped(self, since):
        """The seconds from `since` until its first zero velocity."""
        stops = lambda: [at for at, velocity in self.velocities if at > since and not any(velocity)]  # noqa: E731
        return wait_for(stops, f"{type(self).__name__} to stop")[0] - since

    def moved_since(self, since):
        return any(at > since and any(velocity) for at, velocity in self.velocities)


class Tello(Logged, SimulatedTello):
    climb_m_s = 4.0

    def __init__(self, port=0):
        self.commands, self.mute = [], False
        super().__init__(port)

    def answer(self, command):
        self.commands.append(command)
        return super().answer(command)

    def reply(self, text):
        if not self.mute:
            super().reply(text)

    def send_state(self):
        if not self.mute:
            super().send_state()


class Rover(Logged, SimulatedRover):
    """`services` holds a function for each service. As on Humble, its caller's other messages wait for it."""

    def __init__(self, *args, **options):
        self.messages, self.services = [], {}
        super().__init__(*args, **options)

    def answer(self, message, client):
        self.messages.append(message)
        if message["op"] != "call_service":
            return super().answer(message, client)
        service = self.services.get(message["service"])
        values = service(message["args"]) if service else "no such service"
        return {"op": "service_response", "id": message["id"], "result": bool(service), "values": values}

    def published(self, topic):
        return [m["msg"] for m in self.messages if m["op"] == "publish" and m["topic"] == topic]

    def send(self, text):
        for client in wait_for(lambda: list(self.clients)):
            client.send(text)


class ArduPilot(Logged, autopilots.ArduPilot):
    pass


class Px4(Logged, autopilots.Px4):
    pass


class Pilot:
    """Calls an output as its process would. It opens and closes with a `with` block."""

    def __init__(self, vehicle=None, *, armed=True, **settings):
        self._armed = armed
        settings = (vehicle.settings if vehicle else {}) | settings
        self.output = registry.create("output", settings.pop("plugin"), settings)
        self.events = []
        self.output.listen(self.events.append)

    def __enter__(self):
        try:
            self.output.open()
        except BaseException:
            self.output.close()
            raise
        self.output.observe(Arming("vehicle", self._armed))
        return self

    def __exit__(self, *_):
        self.output.close()

    def until(self, condition, what="the condition"):
        """Keeps the output going until the condition holds."""
        return wait_for(lambda: self.output.flush() or condition(), what)

    def idle(self, seconds):
        """Keeps the output going, for a test that something does not happen."""
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def hear(self, words):
        """The first notice or fault with these words in it."""
        return self.until(lambda: [text for text in self.said if words in text], f"{words!r}")[0]

    @property
    def said(self):
        return [e.message if isinstance(e, Notice) else e.reason for e in self.events if isinstance(e, Notice | Fault)]

    @property
    def status(self):
        return [event for event in self.events if isinstance(event, OutputStatus)][-1]


def write_profile(path, outputs, bindings):
    """A profile from {name: table} and a list of bindings."""
    path.write_text(tomlkit.dumps({"outputs": outputs, "bind": bindings}), encoding="utf-8")
    return path


def driving_bindings(*outputs):
    """A fist held arms, and every gesture drives forwards: so no misread signal can pass for a stop."""
    axes = [f"{output}.forward" for output in outputs]
    moves = [{"when": gesture, "axis": axes, "value": 0.5} for gesture in GESTURES[1:]]
    return [{"when": "fist", "held_s": 0.5, "do": "arm"}, *moves]


def get_moving(person, stream, moving, prepare=lambda: None):
    """Arms `driving_bindings` and holds a gesture until `moving()`."""
    rest = person.rest(0.8).samples

    def attempt():
        prepare()
        with watched():
            stream.play(np.concatenate([rest, person.steady("fist")[:200], rest]))
            stream.loop(person.steady("flexion"))
            wait_for(moving, "the vehicles to move", 10)

    repeat_if_stalled(attempt)
