"""The Windows build, on Windows' own Python and wheels. Wine is not Windows, but it takes the same calls."""

import contextlib
import os
import platform
import re
import select
import signal
import socket
import subprocess
import sys
import time
import uuid

import pytest
from pythonosc.osc_message import OscMessage

from myowire import load_pylsl
from support import wait_for
from support.data import join
from support.gui import Desktop
from support.live import Streamer
from support.stalls import repeat_if_stalled, watched
from support.vehicles import Rover, Tello, driving_bindings, get_moving, write_profile
from support.wine import ROOT, Game, Run, Wine

pytestmark = [
    pytest.mark.realtime,
    pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="Wine needs x86-64 Linux"),
]

DEADLINE_S = 0.5
RESTART_S = 5.0  # six Pythons start at once, and each takes Wine much longer than it takes Linux
SPACE, LEFT_ARROW, W = "39", "e04b", "11"  # scan codes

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

TERMINAL = """
import queue
from myowire.live.keys import read_keys
requests = queue.SimpleQueue()
with read_keys(requests.put):
    print("listening", flush=True)
    print(*(requests.get(timeout=20).action for _ in range(4)))
"""


@pytest.fixture(scope="module")
def wine():
    with Wine() as session:
        yield session


def test_the_demo_in_a_terminal(wine):
    assert "presses" in wine.python("-m", "myowire", "demo", "--headless")


def test_the_demo_draws_its_window(wine, monkeypatch):
    monkeypatch.setenv("DISPLAY", wine.display)
    with Desktop("demo", program=Run.program, env=wine.environment()) as desktop:
        desktop.wait("Sparks")
        wait_for(lambda: desktop.colours() > 100, "a drawn frame")
        desktop.close_window()
        desktop.finish()


def test_a_real_recording_gives_scan_codes_and_moves_the_mouse_in_the_focused_window(wine, person, tmp_path):
    wine.python("-m", "myowire", "calibrate", person.calibration, "--out", model := tmp_path / "me.model")
    (profile := tmp_path / "keys.toml").write_text(PROFILE)
    trials = [person.trial(name, before_s=0.5, after_s=1.5, hold_s=2) for name in ("fist", "extension", "radial")]
    with (
        Game(wine) as game,
        Streamer(person.rest(5).samples) as stream,
        Run(wine, tmp_path, "--source", f"lsl:{stream.name}", "--model", model, "--profile", profile) as run,
    ):

        def play():
            game.retitle("Doom")
            run.wait_resting()
            game.events.clear()
            with watched():
                stream.play(join(*trials).samples)
                wait_for(lambda: not game.held, "every key to come up")
                assert game.trace == [sign + name for name in (SPACE, "right", LEFT_ARROW) for sign in "+-"]

        repeat_if_stalled(play)
        assert game.moves > 50

        stream.loop(person.steady("fist"))
        wait_for(lambda: SPACE in game.held, "the key to go down")
        game.retitle("A letter")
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
            "lsl": {"plugin": "lsl", "name": self._name, "buttons": ["fire"]},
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
            print(f"neutral after {time.monotonic() - began:.2f} s")

        def stop_the_stream(_):
            stream.paused = True

        def kill_the_outputs(processes):
            stream.loop(person.rest(5).samples)
            for process in processes:
                process.kill()

        def attempt():
            with Run(wine, tmp_path, *options) as run:
                lets_go(run, stop_the_stream, DEADLINE_S)
                lets_go(run, kill_the_outputs, RESTART_S)
                lets_go(run, lambda _: run.signal(signal.SIGKILL), DEADLINE_S)

        repeat_if_stalled(attempt)


def test_scan_codes_and_the_mouse_reach_the_focused_window(wine):
    code = """
import queue
from myowire import registry
from myowire.live.focus import watch_focus
with watch_focus((focus := queue.SimpleQueue()).put):
    print(focus.get(timeout=20).title)
for plugin, control in [("keyboard", "space"), ("keyboard", "left"), ("mouse", "right")]:
    output = registry.create("output", plugin, {})
    output.open()
    output.set(control, 1)
    output.set(control, 0)
output.backend.move(30, 0)
"""
    with Game(wine) as game:
        assert wine.python("-c", code).split() == ["Game"]
        wait_for(lambda: game.moves >= 30, "the pointer to move")
        assert game.trace == [sign + name for name in (SPACE, LEFT_ARROW, "right") for sign in "+-"]


def test_an_output_that_imports_numpy_opens_in_its_process(wine):
    code = """
from myowire.live.outputs.process import OutputProcess
output = OutputProcess("markers", "lsl", {"buttons": ["fire"]}, print)
output.wait_open()
output.close()
"""
    assert "Recovered" in wine.python("-c", code)


def test_a_function_key_in_the_console_does_not_arm(wine):
    keyboard, terminal = os.openpty()
    ctrl_f4, f7, up, page_down = "\x1b[1;5S", "\x1b[18~", "\x1b[A", "\x1b[6~"
    with wine.start("-c", TERMINAL, stdin=terminal, start_new_session=True) as child:
        assert "listening" in child.stdout.readline()
        os.write(keyboard, f"{ctrl_f4}{f7}{up}d{page_down} a".encode())
        heard = child.stdout.read().split()
    os.close(keyboard)
    os.close(terminal)
    assert heard == ["disarm", "land", "stop", "arm"]


def test_the_null_device_is_no_terminal(wine):
    code = "import sys; from myowire.util.terminal import has_terminal; print(sys.stdin.isatty(), has_terminal())"
    assert wine.python("-c", code, stdin=subprocess.DEVNULL).split() == ["True", "False"]


def test_the_clock_is_fine_and_shared_between_processes(wine):
    code = """
import subprocess, sys, time
from myowire.util.clock import now
print(time.get_clock_info("monotonic").resolution, len({now() for _ in range(1000)}))
before = now()
theirs = subprocess.check_output([sys.executable, "-c", "from myowire.util.clock import now; print(now())"])
assert before < float(theirs) < now()
"""
    coarse_s, readings = map(float, wine.python("-c", code).split())
    assert coarse_s > 0.01 and readings > 100


def test_the_start_menu_gets_a_shortcut_that_runs(wine, tmp_path):
    code = """
import os, pathlib, sys
from myowire.app.cli.main import main
from myowire.app.launcher import menu_entry, write_launcher
assert main(["launcher"]) == 0 and "play".encode("utf-16-le") in menu_entry().read_bytes()
assert main(["launcher", "--remove"]) == 0 and not menu_entry().exists()
write_launcher(link := pathlib.Path("Zoë's menu", "new.lnk").resolve(), ["plugins", "new", "output", "lamp"])
os.startfile(link)
"""
    wine.python("-c", code, cwd=tmp_path)
    wait_for((tmp_path / "lamp" / "pyproject.toml").exists, "the shortcut's command")


def test_the_tests_are_collected_and_press_nothing(wine):
    """Some files need a package of the `test` extra that is too big to install here too, such as torch."""
    chosen = "test_sandbox or (test_bad_input and DISPLAY)"
    options = ["-q", "--assert=plain", "--continue-on-collection-errors", "-p", "no:cacheprovider", "-k", chosen]
    with Game(wine) as game:
        printed = wine.start("-m", "pytest", *options, cwd=ROOT).communicate(timeout=280)[0]
        assert not game.events
    errors = re.findall(r"(?m)^E +(.*)", printed)
    absent = re.findall(r"(?m)^E +ModuleNotFoundError: No module named '(\w+)", printed)
    assert len(absent) == len(errors) and not set(absent) & {*sys.stdlib_module_names, "Xlib", "evdev"}, printed
    assert re.search(r"\b\d\d+ passed", printed) and "FAILED" not in printed, printed
