"""One real run that drives every output that can run here, each watched from its device's side."""

import contextlib
import os
import shutil
import socket
import time
import uuid
from functools import cache
from pathlib import Path
from unittest import mock

from myowire import load_pylsl
from myowire.app.demo import simulated_recording
from myowire.calibration import calibrate
from myowire.models import save_model
from support import wait_for
from support.live import Run, Streamer
from support.stalls import repeat_if_stalled, watched
from support.vehicles import ArduPilot, Rover, Tello, write_profile
from support.x11 import KeyListener, XServer

OUTPUTS = ("keyboard", "mouse", "osc", "lsl", "ros", "mavlink", "tello")
VEHICLES = OUTPUTS[4:]

# Every Python process of the run loads this, so that a test can move the wall clock without touching the machine's.
SITECUSTOMIZE = """
import os, time
jumped = lambda: 86_400 * os.path.exists(os.path.join(os.path.dirname(__file__), "tomorrow"))
time.time = lambda real=time.time: real() + jumped()
time.time_ns = lambda real=time.time_ns: real() + jumped() * 10**9
"""


@cache
def steady(gesture):
    return simulated_recording(f"{gesture}:5", seed=9).samples[200:]


def prepare_home(home):
    """A user's folder with the saboteur in it, and a model that uses it."""
    (home / "plugins").mkdir()
    shutil.copy(Path(__file__).with_name("saboteur.py"), home / "plugins")
    (home / "sitecustomize.py").write_text(SITECUSTOMIZE)
    with mock.patch.dict(os.environ, MYOWIRE_HOME=str(home)):
        save_model(calibrate([simulated_recording()], "saboteur"), home / "models" / "default.model")
    return home


class Rig(contextlib.ExitStack):
    """Holding extension arms the vehicles, and flexion then works every output."""

    def __init__(self, home, folder):
        super().__init__()
        self.home, self._folder = home, folder

    def __enter__(self):
        super().__enter__()
        try:
            self._start()
        except BaseException:
            self.close()
            raise
        return self

    def _start(self):
        from Xlib.display import Display

        self.sabotage("")
        self.x = self.enter_context(XServer())
        self._keys, self._pointer = self.enter_context(KeyListener(self.x.display)), Display(self.x.display)
        self._osc = self.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self._osc.bind(("127.0.0.1", 0))
        self._osc.setblocking(False)
        self._heard = {"osc": False, "lsl": False}
        self.vehicles = {"ros": Rover(), "mavlink": ArduPilot(), "tello": Tello()}
        for vehicle in self.vehicles.values():
            self.enter_context(vehicle)
        self.stream = self.enter_context(Streamer(steady("rest")))
        markers = f"markers-{uuid.uuid4().hex[:8]}"
        path = os.pathsep.join(filter(None, [str(self.home), os.environ.get("PYTHONPATH")]))
        environment = {"MYOWIRE_HOME": str(self.home), "PYTHONPATH": path, "DISPLAY": self.x.display}
        options = ["--source", f"lsl:{self.stream.name}", "--profile", self._profile(markers)]
        self.run = self.enter_context(Run(self._folder, *options, env=os.environ | environment))
        self.run.wait_resting()
        lsl = load_pylsl()
        self._markers = lsl.StreamInlet(lsl.resolve_byprop("name", markers, timeout=30)[0])
        self._markers.open_stream(30)
        self.callback(self._markers.close_stream)

    def _profile(self, markers):
        far = {"max_distance_m": 1000}
        outputs = {
            "keyboard": {"plugin": "keyboard"},
            "mouse": {"plugin": "mouse"},
            "osc": {"plugin": "osc", "port": self._osc.getsockname()[1], "buttons": ["go"]},
            "lsl": {"plugin": "lsl", "name": markers, "buttons": ["go"], "network": True},
            "ros": self.vehicles["ros"].settings,
            "mavlink": self.vehicles["mavlink"].settings | far | {"land_after_s": 600},
            "tello": self.vehicles["tello"].settings | far | {"land_after_s": 600},
            "brake": {"plugin": "brake"},
        }
        buttons = ["keyboard.w", "mouse.left", "osc.go", "lsl.go", "brake.pedal"]
        bindings = [  # one each, since a binding is let go as a whole when any of its outputs fails
            {"when": "extension", "held_s": 0.5, "do": "arm"},
            *({"when": "flexion", "hold": button} for button in buttons),
            *({"when": "flexion", "axis": f"{name}.forward", "value": 1.0} for name in VEHICLES),
        ]
        return write_profile(self._folder / "everything.toml", outputs, bindings)

    def sabotage(self, what):
        (self.home / "plugins" / "sabotage").write_text(what)

    def is_active(self, name):
        """Whether the device is being held or moved now."""
        from Xlib import X

        if name in self.vehicles:
            return any(self.vehicles[name].velocities[-1][1]) if self.vehicles[name].velocities else False
        if name == "keyboard":
            return bool(self._keys.held)
        if name == "mouse":
            return bool(self._pointer.screen().root.query_pointer().mask & X.Button1Mask)
        with contextlib.suppress(BlockingIOError):
            while name == "osc":
                self._heard[name] = any(self._osc.recv(100)[-4:])
        while name == "lsl" and (marker := self._markers.pull_sample(0.0)[0]):
            self._heard[name] = marker != ["go=0"]
        return self._heard[name]

    def engage(self, names=OUTPUTS):
        """Arms and moves."""

        def attempt():
            self.vehicles["tello"].phase, self.vehicles["tello"].height_m = "flying", 1.0
            self.vehicles["mavlink"].start_in_the_air("GUIDED")
            self.stream.loop(steady("rest"))
            self.run.wait_resting()
            with watched():
                self.stream.play(steady("extension")[:220])
                self.stream.play(steady("rest")[:160])
                self.stream.loop(steady("flexion"))
                with contextlib.suppress(AssertionError):  # the next line says which
                    wait_for(lambda: all(map(self.is_active, names)), timeout_s=3)
                self._check_active(names)

        repeat_if_stalled(attempt)

    def _check_active(self, names):
        idle = [name for name in names if not self.is_active(name)]
        assert not idle, f"{idle} should be active"

    def time_to_neutral(self, fault, names=OUTPUTS):
        """The seconds from the fault until each of these outputs is neutral. One that already was proves nothing."""
        self._check_active(names)
        seconds, began = {}, time.monotonic()
        fault()

        def all_neutral():
            for name in names:
                if name not in seconds and not self.is_active(name):
                    seconds[name] = time.monotonic() - began
            return len(seconds) == len(names)

        wait_for(all_neutral, "every output to go neutral", 15)
        return seconds

    def stays(self, active, names=OUTPUTS, seconds=0.7):
        """Whether these outputs all stay active, or all stay neutral."""
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            if any(self.is_active(name) != active for name in names):
                return False
            time.sleep(0.01)
        return True
