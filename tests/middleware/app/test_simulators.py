"""The vehicle demos."""

import re
import subprocess

import pytest

from support import MYOWIRE, myowire, require_program, wait_for
from support.stalls import repeat_if_stalled, watched

pytestmark = pytest.mark.realtime


@pytest.mark.parametrize(("kind", "ending"), [("drone", "on the ground"), ("rover", "at rest")])
def test_without_a_screen_it_makes_one_trip(kind, ending, home):
    (home / "profiles").mkdir()
    for name in ("tello", "turtlebot"):
        (home / "profiles" / f"{name}.toml").write_text("the user's own copy, which a demo must not use")

    def trip():
        with watched():
            told = myowire("demo", kind).stdout
            assert "Fault" not in told
        return told

    told = repeat_if_stalled(trip)
    assert f"{kind} is armed" in told
    right_m, turned_deg = re.search(rf"{kind} is {ending}, .* and (\S+) m to the right .* turned (\S+) ", told).groups()
    assert float(right_m) > 0.3
    assert float(turned_deg) > 45


def test_the_arm_picks_up_the_block_and_keeps_it_after_a_stop():
    def trip():
        with watched():
            told = myowire("demo", "arm").stdout
            assert "Fault" not in told
        return told

    told = repeat_if_stalled(trip)
    assert told.count("arm is disarmed") == 2
    height_cm, turned_deg = re.search(r"holds the block (\d+) cm above the table, turned (\d+) ", told).groups()
    assert int(height_cm) > 5
    assert int(turned_deg) > 15


def test_with_a_screen_it_draws_until_escape(xserver):
    xdotool = require_program("xdotool")

    def find():
        assert demo.poll() is None, demo.stderr.read()
        search = [xdotool, "search", "--onlyvisible", "--class", "."]
        return subprocess.run(search, capture_output=True, text=True).stdout.strip()

    def escape():
        subprocess.run([xdotool, "windowfocus", window, "key", "Escape", "sleep", "0.3"], capture_output=True)
        return demo.poll() is not None

    with subprocess.Popen([*MYOWIRE, "demo", "drone"], stderr=subprocess.PIPE, text=True) as demo:
        try:
            window = wait_for(find, "the window", 90)
            wait_for(escape, "the demo to end", 60)
        finally:
            demo.kill()
        assert demo.returncode == 0, demo.stderr.read()
