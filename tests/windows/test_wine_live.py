"""Live runs of the Windows build under Wine, on a real recording and a model that was made on Linux."""

import contextlib
import select
import socket
import time
import uuid

import pytest
from pythonosc.osc_message import OscMessage

from myowire import load_pylsl
from support import wait_for
from support.data import join
from support.live import Streamer
from support.stalls import repeat_if_stalled, watched
from support.vehicles import Rover, Tello, driving_bindings, get_moving, write_profile
from support.wine import LEFT_ARROW, SPACE, Game, Run, W

pytestmark = pytest.mark.realtime

DEADLINE_S = 0.5
RESTART_S = 30.0  # no deadline: six Pythons start at once, and Wine's speed at that says nothing of Windows'

PROFILE = """
windows = ["Doom"]
outputs = {keys.plugin = "keyboard", mouse.plugin = "mouse"}
bind = [
    {when = "fist", hold = "keys.space"},
    {when = "radial", hold = "keys.left"},
    {when = "extension", tap = "mouse.right"},
    {when = "extension", axis = "mouse.x", value = 0.1},
]
"""


def test_a_real_recording_gives_scan_codes_and_moves_the_mouse_in_the_focused_window(wine, person, tmp_path):
    (profile := tmp_path / "keys.toml").write_text(PROFILE)
    trials = [person.trial(name, before_s=0.5, after_s=1.5, hold_s=2) for name in ("fist", "extension", "radial")]
    with (
        Game(wine) as game,
        Streamer(person.rest(5).samples) as stream,
        Run(wine, tmp_path, "--source", f"lsl:{stream.name}", "--model", person.model, "--profile", profile) as run,
    ):

        def play():
            run.wait_resting()
            game.events.clear()
            with watched():
                stream.play(join(*trials).samples)
                wait_for(lambda: not game.held, "every key to come up")
                assert game.trace == [sign + name for name in (SPACE, "right", LEFT_ARROW) for sign in "+-"]

        game.retitle("Doom")
        repeat_if_stalled(play)
        assert game.moves > 50

        stream.loop(person.steady("fist"))
        wait_for(lambda: SPACE in game.held, "the key to go down")
        told = run.stderr.count("Waiting for the focus")
        game.retitle("A letter")
        wait_for(lambda: run.stderr.count("Waiting for the focus") > told, "myowire to see the new title")
        wait_for(lambda: not game.held, "the key to come up", 2)
        assert run.quit() == 0


class Receivers(contextlib.ExitStack):
    """Something at the far end of every output that Wine can carry."""

    def __init__(self, wine):
        super().__init__()
        self.game, self.rover, self.tello = (self.enter_context(end) for end in (Game(wine), Rover(), Tello()))
        self._osc = self.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self._osc.bind(("127.0.0.1", 0))
        self._name, self._inlet, self._last = uuid.uuid4().hex, None, {"osc": False, "lsl": False}
        self.outputs = {
            "keys": {"plugin": "keyboard"},
            "mouse": {"plugin": "mouse"},
            "osc": {"plugin": "osc", "port": self._osc.getsockname()[1], "buttons": ["fire"]},
            "lsl": {"plugin": "lsl", "name": self._name, "buttons": ["fire"], "network": True},
            "rover": self.rover.settings,
            "tello": self.tello.settings | {"land_after_s": 600, "max_distance_m": 1000},
        }

    def prepare(self):
        self.tello.phase, self.tello.height_m = "flying", 1.0
        lsl = load_pylsl()
        self._inlet = lsl.StreamInlet(wait_for(lambda: lsl.resolve_byprop("name", self._name, timeout=1))[0])
        self._inlet.open_stream(30)

    def active(self):
        """The names of the outputs that are not neutral."""
        while select.select([self._osc], [], [], 0)[0]:
            self._last["osc"] = OscMessage(self._osc.recv(99)).params == [1.0]
        while marker := self._inlet.pull_sample(0)[0]:
            self._last["lsl"] = marker == ["fire=1"]
        desktop = {"keys": W in self.game.held, "mouse": "left" in self.game.held}
        vehicles = {"rover": any(self.rover.velocity), "tello": any(self.tello.velocity)}
        return {name for name, active in (self._last | desktop | vehicles).items() if active}


@pytest.mark.alone
def test_every_output_works_and_lets_go(wine, person, tmp_path):
    holds = [{"when": "flexion", "hold": control} for control in ("keys.w", "mouse.left", "osc.fire", "lsl.fire")]
    with Receivers(wine) as ends, Streamer(person.rest(5).samples) as stream:
        profile = write_profile(tmp_path / "all.toml", ends.outputs, driving_bindings("rover", "tello") + holds)
        options = ["--source", f"lsl:{stream.name}", "--model", person.model, "--profile", profile]

        def lets_go(run, fault, deadline_s):
            stream.loop(person.rest(5).samples)
            stream.paused = False
            run.wait_resting()
            get_moving(person, stream, lambda: ends.active() == ends.outputs.keys(), ends.prepare)
            processes, waiting = run.outputs(), set(ends.outputs)
            assert len(processes) == len(ends.outputs)
            with watched():
                began = time.monotonic()
                fault(processes)
                while waiting := waiting & ends.active():
                    assert time.monotonic() < began + deadline_s, f"{waiting} did not let go"
                    time.sleep(0.005)
            print(f"{fault.__name__}: neutral after {time.monotonic() - began:.2f} s")

        def stop_the_stream(_):
            stream.paused = True

        def kill_the_outputs(processes):
            stream.loop(person.rest(5).samples)
            for process in processes:
                process.kill()

        def attempt():
            def kill_myowire(_):
                run.process.kill()

            with Run(wine, tmp_path, *options) as run:
                lets_go(run, stop_the_stream, DEADLINE_S)
                lets_go(run, kill_the_outputs, RESTART_S)
                lets_go(run, kill_myowire, DEADLINE_S)

        repeat_if_stalled(attempt)
