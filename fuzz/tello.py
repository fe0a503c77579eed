"""Fuzzes the Tello output with replies and state packets: `python fuzz/tello.py -max_total_time=120`.

Whatever the drone says, the output must not raise, pass a limit, cut the motors, or show text that is not printable.
"""

import sys
from collections.abc import Iterator
from types import SimpleNamespace

import atheris

with atheris.instrument_imports(include=["myowire_plugins", "myowire.api.vehicle"]):
    from myowire import Arming, Fault, Notice, OutputStatus
    from myowire.api import vehicle
    from myowire_plugins.outputs.tello import output

WORDS = [b"ok", b"error", b"error Not joystick", b"87\r\n", b"12dm", b"h:150;bat:40;", b"h:-9;", b"h:", b"bat:", b""]


class FakeLink:
    """Stands in for the sockets."""

    error = None

    def __init__(self) -> None:
        self.waiting: tuple[list[bytes], list[bytes]] = [], []

    def replies(self) -> Iterator[bytes]:
        while self.waiting[0]:
            yield self.waiting[0].pop(0)

    def states(self) -> Iterator[bytes]:
        while self.waiting[1]:
            yield self.waiting[1].pop(0)

    def send(self, command: str) -> None:
        word, *sticks = command.split()
        assert word in ("command", "rc", "takeoff", "land", "battery?", "height?")
        assert all(abs(int(stick)) <= 45 for stick in sticks)


def check(event: object) -> None:
    if isinstance(event, Notice):
        assert event.message.isprintable() and len(event.message) < 200
    elif isinstance(event, OutputStatus):
        assert event.state.isprintable() and 0 <= (event.battery_percent or 0) <= 100


def fly(data: bytes) -> None:
    """Steps are split at 0xFE. A step's first byte picks an action, a port and a pause; its second, a first word."""
    clock = SimpleNamespace(now=0.0)
    output.now = lambda: clock.now
    vehicle.clock = SimpleNamespace(now=output.now)
    drone, link = output.Tello(host="127.0.0.1"), FakeLink()
    drone._link = link
    drone.listen(check)
    actions = [("trigger", "takeoff"), ("trigger", "land"), ("set", "up", 1), ("set", "yaw", -1), ("set", "up", 0)]
    actions += [("observe", Fault("fuzz")), ("observe", Arming("drone", True)), ("flush",)]
    for step in data.split(b"\xfe"):
        if len(step) > 1:
            method, *arguments = actions[step[0] % 8]
            getattr(drone, method)(*arguments)
            link.waiting[step[0] >> 3 & 1].append(WORDS[step[1] % len(WORDS)] + step[2:])
            clock.now += (step[0] >> 4) ** 2 / 20
            drone.flush()


if __name__ == "__main__":
    atheris.Setup(sys.argv, fly)
    atheris.Fuzz()
