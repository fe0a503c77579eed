"""A real person's recording plays a real game through the shipped profile, as the game's own demo file shows."""

import contextlib
import os
import struct
import subprocess
from itertools import groupby
from pathlib import Path

import pytest

from support import require, require_program, wait_for
from support.data import Person, join
from support.live import Run, Streamer

WAD = Path("/usr/share/games/doom/freedoom1.wad")
SETTINGS = "force_software_renderer 1\nsmooth_pixel_scaling 0\nshow_endoom 0\nstartup_delay 0\n"  # no key is changed
HEADER_BYTES, END, ATTACK = 13, 0x80, 1

pytestmark = pytest.mark.realtime


@contextlib.contextmanager
def doom(folder):
    """Runs the game with the focus. Once the block ends, `folder` holds its demo."""
    from Xlib import XK, X
    from Xlib.display import Display
    from Xlib.ext import xtest

    program = require_program("chocolate-doom")
    require(WAD.exists(), "freedoom is not installed")
    (folder / "extra.cfg").write_text(SETTINGS)
    options = "-geometry 320x240 -window -nosound -nomouse -nomonsters -nogui -warp 1 1 -record demo"
    game = subprocess.Popen(
        [program, "-iwad", WAD, "-extraconfig", "extra.cfg", *options.split()],
        cwd=folder,
        env=os.environ | {"HOME": str(folder), "XDG_DATA_HOME": str(folder), "SDL_VIDEODRIVER": "x11"},
    )
    try:
        with contextlib.closing(Display()) as display:
            root = display.screen().root

            def is_drawn():
                assert game.poll() is None
                return len(set(root.get_image(600, 360, 80, 80, X.ZPixmap, 0xFFFFFF).data)) > 10

            wait_for(is_drawn, "the game's first frame", 120)
            shown = [each for each in root.query_tree().children if each.get_attributes().map_state == X.IsViewable]
            shown[-1].set_input_focus(X.RevertToParent, X.CurrentTime)
            display.sync()
            yield
            xtest.fake_input(display, X.KeyPress, display.keysym_to_keycode(XK.XK_q))  # ends the recording
            display.sync()
            game.wait(60)
    finally:
        game.kill()
        game.wait()


def moves(demo):
    """What the player did, as a list of (moves, number of tics). A tic is 1/35 s."""
    assert demo[-1] == END
    tics = []
    for forward, _, turn, buttons in struct.iter_unpack("bbbB", demo[HEADER_BYTES:-1]):
        made = {"walk": forward > 0, "back": forward < 0, "left": turn > 0, "right": turn < 0, "fire": buttons & ATTACK}
        tics.append("+".join(name for name in made if made[name]))
    return [(name, len(list(run))) for name, run in groupby(tics)]


def test_a_recording_walks_turns_and_fires(xserver, tmp_path):
    person = Person(tmp_path, "22222-1")  # whose gestures are all told apart, so that any slip here is the profile's
    gestures = ["flexion", "extension", "radial", "fist", "ulnar", "fist", "ulnar"]
    trials = [person.trial(name, before_s=0.5, after_s=1.5, hold_s=2) for name in gestures]
    with Streamer(person.rest(5).samples) as stream, doom(tmp_path):
        options = ["--source", f"lsl:{stream.name}", "--model", person.model, "--profile", "doom"]
        with Run(tmp_path, *options) as run:
            run.wait_resting()
            stream.play(join(*trials).samples)
            run.wait_resting()
            assert run.quit() == 0

    played = moves((tmp_path / "demo.lmp").read_bytes())
    assert [name for name, _ in played if name] == ["left", "right", "walk", "fire", "walk", "walk+fire", "walk"]
    assert all(tics > 10 for name, tics in played if name)
    assert played[0][0] == played[-1][0] == ""
