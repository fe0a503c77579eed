"""Chocolate Doom, and what its own demo file shows of the input."""

import contextlib
import os
import struct
import subprocess
from itertools import groupby
from pathlib import Path

from support import require, require_program, wait_for

WAD = Path("/usr/share/games/doom/freedoom1.wad")
SETTINGS = "force_software_renderer 1\nsmooth_pixel_scaling 0\nshow_endoom 0\nstartup_delay 0\n"  # no key is changed
HEADER_BYTES, END, ATTACK, CHANGE_WEAPON = 13, 0x80, 1, 4


@contextlib.contextmanager
def doom(folder, fullscreen=False):
    """Runs the game with the focus. Once the block ends, `folder` holds its demo.

    Full screen needs a window manager, which then gives it the focus.
    """
    from Xlib import XK, X
    from Xlib.display import Display
    from Xlib.ext import xtest

    program = require_program("chocolate-doom")
    require(WAD.exists(), "freedoom is not installed")
    (folder / "extra.cfg").write_text(SETTINGS)
    size = "-fullscreen" if fullscreen else "-geometry 320x240 -window"
    options = f"{size} -nosound -nomouse -nomonsters -nogui -warp 1 1 -record demo"
    game = subprocess.Popen(
        [program, "-iwad", WAD, "-extraconfig", "extra.cfg", *options.split()],
        cwd=folder,
        env=os.environ | {"HOME": str(folder), "XDG_DATA_HOME": str(folder), "SDL_VIDEODRIVER": "x11"},
    )
    try:
        with contextlib.closing(Display()) as display:
            root = display.screen().root
            screen = root.get_geometry()

            def is_drawn():
                assert game.poll() is None
                return (
                    len(
                        set(
                            root.get_image(
                                screen.width // 2 - 40, screen.height // 2 - 40, 80, 80, X.ZPixmap, 0xFFFFFF
                            ).data
                        )
                    )
                    > 10
                )

            wait_for(is_drawn, "the game's first frame", 120)
            if not fullscreen:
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


def weapons(demo):
    """The number key of each weapon that the player asked for."""
    asked = [1 + (buttons >> 3 & 7) for buttons in demo[HEADER_BYTES + 3 : -1 : 4] if buttons & CHANGE_WEAPON]
    return [key for key, _ in groupby(asked)]


def moves(demo):
    """What the player did, as a list of (moves, number of tics). A tic is 1/35 s."""
    assert demo[-1] == END
    tics = []
    for forward, _, turn, buttons in struct.iter_unpack("bbbB", demo[HEADER_BYTES:-1]):
        made = {"walk": forward > 0, "back": forward < 0, "left": turn > 0, "right": turn < 0, "fire": buttons & ATTACK}
        tics.append("+".join(name for name in made if made[name]))
    return [(name, len(list(run))) for name, run in groupby(tics)]
