"""A real person's recording, sent as each kind of board would, presses keys in an X server."""

import sys

import numpy as np
import pytest
from scipy.signal import resample_poly

from myowire import Recording, calibrate
from myowire.models import save_model
from support.boards import MESSAGE, chords, olimex, spiker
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

    press_once(keys, tmp_path, lambda: Board(tmp_path / "tty", resting), lines, ",rate_hz=200")


@pytest.mark.parametrize(
    ("encode", "rate_hz", "channels", "habits"),
    [
        (chords, 500, 6, {"baud": 230400, "name": b"UNO-R4"}),
        (olimex, 256, 6, {"baud": 57600}),
        (spiker, 10_000, 1, {"baud": 230400}),
    ],
)
def test_a_binary_board_presses_once_through_lost_and_stray_bytes(
    person, keys, tmp_path, encode, rate_hz, channels, habits
):
    loudest = np.sort(np.argsort(-np.abs(person.steady("fist", 0)).mean(0))[:channels])

    def sampled(take):
        samples = np.rint(512 + 2 * resample_poly(take.samples[:, loudest], rate_hz, 200)).clip(0, 1023)
        return Recording(samples, rate_hz, take.labels[np.arange(len(samples)) * 200 // rate_hz])

    def sent(take):  # in 200 pieces a second, and for whole rounds of the counter
        rows = sampled(take).samples.astype(int)
        data = np.frombuffer(b"".join(encode(rows[: len(rows) // 256 * 256])), np.uint8)
        return [piece.tobytes() for piece in np.array_split(data, round(len(rows) // 256 * 256 * 200 / rate_hz))]

    taught = join(person.rest(10), *(person.trial("fist", cue) for cue in (0, 1)))
    save_model(calibrate([sampled(taught)]), tmp_path / "one.model")
    pieces = sent(join(person.rest(1), person.trial("fist", before_s=0.5, after_s=1.5, hold_s=1.5)))
    for start in (60, 450):  # at rest, and in the hold
        pieces[start], pieces[start + 20] = pieces[start][:-1], b"\xff\x00" + pieces[start + 20]
        pieces[start + 40] += MESSAGE
    resting = sent(person.rest(2.1))
    press_once(keys, tmp_path, lambda: Board(tmp_path / "tty", resting, whole_loops=True, **habits), pieces)


def press_once(keys, tmp_path, make_board, lines, settings=""):
    def play():
        keys.events.clear()
        with make_board() as board:
            options = ["--source", f"serial:{board.port}{settings}", "--model", tmp_path / "one.model"]
            with Run(tmp_path, *options, "--profile", "one-button") as run:
                run.wait_resting()
                with watched():
                    board.play(lines)
                    keys.wait_released()
                    assert run.events("fault") == []
                assert run.quit() == 0

    repeat_if_stalled(play)
    assert keys.trace == ["+space", "-space"]
