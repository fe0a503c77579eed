"""The Windows build, on Windows' own Python and wheels. Wine is not Windows, but it takes the same calls."""

import os
import re
import subprocess
import sys

from myowire import load_model
from support import wait_for
from support.data import GESTURES
from support.gui import Desktop
from support.wine import LEFT_ARROW, ROOT, SPACE, Game, Run

TERMINAL = """
import queue
from myowire.live.keys import read_keys
requests = queue.SimpleQueue()
with read_keys(requests.put):
    print("listening", flush=True)
    print(*(requests.get(timeout=20).action for _ in range(4)))
"""


def test_the_demo_in_a_terminal(wine):
    assert "presses" in wine.python("-m", "myowire", "demo", "--headless")


def test_the_demo_draws_its_window(wine, monkeypatch):
    monkeypatch.setenv("DISPLAY", wine.display)
    with Desktop("demo", program=Run.program, env=wine.environment()) as desktop:
        desktop.wait("Sparks")
        wait_for(lambda: desktop.colours() > 100, "a drawn frame")
        desktop.close_window()
        desktop.finish()


def test_a_real_recording_calibrates(wine, person, tmp_path):
    wine.python("-m", "myowire", "calibrate", person.calibration, "--out", tmp_path / "Zoë.model")
    assert set(load_model(tmp_path / "Zoë.model").gestures) == set(GESTURES)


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
output = OutputProcess("markers", "lsl", {"buttons": ["fire"], "network": True}, print)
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
from myowire.app.launcher import login_entry, menu_entry, start_at_login, write_launcher
assert main(["launcher"]) == 0 and "play".encode("utf-16-le") in menu_entry().read_bytes()
assert main(["launcher", "--remove"]) == 0 and not menu_entry().exists()
start_at_login(True)
assert "play".encode("utf-16-le") in login_entry().read_bytes()
start_at_login(False)
assert not login_entry().exists()
write_launcher(link := pathlib.Path("Zoë's menu", "new.lnk").resolve(), ["plugins", "new", "output", "lamp"])
os.startfile(link)
"""
    wine.python("-c", code, cwd=tmp_path)
    wait_for((tmp_path / "lamp" / "pyproject.toml").exists, "the shortcut's command", 60)


def test_the_tests_are_collected_and_press_nothing(wine):
    """Some files need a package of the `test` extra that is not installed here, such as torch."""
    chosen = "test_sandbox or (test_bad_input and DISPLAY)"
    options = ["-q", "--assert=plain", "--continue-on-collection-errors", "-p", "no:cacheprovider", "-k", chosen]
    with Game(wine) as game:
        printed = wine.start("-m", "pytest", *options, cwd=ROOT).communicate(timeout=280)[0]
        assert not game.events
    errors = re.findall(r"(?m)^E +(.*)", printed)
    absent = re.findall(r"(?m)^E +ModuleNotFoundError: No module named '(\w+)", printed)
    assert len(absent) == len(errors) and not set(absent) & {*sys.stdlib_module_names, "Xlib", "evdev"}, printed
    assert re.search(r"\b\d\d+ passed", printed) and "FAILED" not in printed, printed
