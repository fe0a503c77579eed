"""A real person's recording, printed as an Arduino would, presses keys in an X server."""

import sys

import pytest

from myowire.models import save_model
from support.data import join
from support.live import Run
from support.sensors import Sensors
from support.stalls import repeat_if_stalled, watched

if sys.platform == "win32":
    pytest.skip("needs a pseudo-terminal", allow_module_level=True)
from support.arduino import BANNER, Board, printed

pytestmark = pytest.mark.realtime


def test_one_sensors_envelope_presses_once_through_torn_lines_and_stray_bytes(person, keys, tmp_path):
    sensors = Sensors(person, 1, envelope=True)
    save_model(sensors.model, tmp_path / "one.model")
    take = join(person.rest(1), person.trial("fist", before_s=1, after_s=1.5, hold_s=2))
    resting, lines = (printed(sensors.see(part.samples), offset=0) for part in (person.rest(2), take))
    for start in (60, 620):  # at rest, and in the hold
        lines[start], lines[start + 20] = lines[start][:-2], lines[start + 20][1:]
        lines[start + 40], lines[start + 60] = b"\xff\x00" + lines[start + 40], BANNER

    def play():
        keys.events.clear()
        with Board(tmp_path / "tty", resting) as board:
            options = ["--source", f"serial:{board.port},rate_hz=200", "--model", tmp_path / "one.model"]
            with Run(tmp_path, *options, "--profile", "one-button") as run:
                run.wait_resting()
                with watched():
                    board.play(lines)
                    keys.wait_released()
                    assert run.events("fault") == []
                assert run.quit() == 0

    repeat_if_stalled(play)
    assert keys.trace == ["+space", "-space"]
