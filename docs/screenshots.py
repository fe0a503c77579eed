"""Takes the pictures of the window in docs/images, by going through `myowire play` on the simulated armband.

It needs Linux with xdotool and ImageMagick, and takes about five minutes. The namespace keeps the search for armbands
off the network:

    unshare -rn sh -c 'ip link set lo up; xvfb-run -a -s "-screen 0 1200x750x24" python docs/screenshots.py'
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from myowire.app.gui.in_game import InGame
from myowire.util.clock import now

KEPT = ("calibration", "gestures", "monitor", "profiles", "editor", "game", "practice")


def xdotool(*words: object) -> str:
    return subprocess.run(["xdotool", *map(str, words)], capture_output=True, text=True).stdout.strip()


def title() -> str:
    return xdotool("search", "--class", "myowire", "getwindowname")


class Camera:
    def __init__(self, folder: Path, everything: bool) -> None:
        self._folder, self._everything, self._window = folder, everything, ""

    def wait(self, screen: str, then_s: float = 0.6) -> None:
        deadline = now() + 180
        while not re.match(f"myowire: {screen}", title()):
            if now() > deadline:
                sys.exit(f"The screen {screen!r} never came.")
            time.sleep(0.2)
        if (window := xdotool("search", "--class", "myowire")) != self._window:
            self._window = window
            xdotool(
                "windowmove", window, 0, 0, "windowsize", window, 1200, 750, "windowfocus", window, "mousemove", 0, 0
            )
        time.sleep(then_s)

    def shoot(self, name: str) -> None:
        if self._everything or name in KEPT:
            small = ["+dither", "-colors", "160", "-strip", f"PNG8:{self._folder / name}.png"]
            subprocess.run(["import", "-silent", "-window", self._window, *small], check=True)

    def step(self, screen: str, name: str, *keys: str, after_s: float = 0.6) -> None:
        self.wait(screen, after_s)
        self.shoot(name)
        if keys:
            xdotool("key", "--delay", 120, *keys)

    def pick(self, label: str) -> None:
        """Picks from the main menu. The title bar names the control that has the focus."""
        self.step("Ready to play", "menu")
        for _ in range(30):
            if title().endswith(f"› {label}"):
                xdotool("key", "Return")
                return
            xdotool("key", "Tab", "sleep", 0.3)
        sys.exit(f"The menu has no {label!r}.")

    def shoot_holding(self, key: str, name: str) -> None:
        xdotool("keydown", key, "sleep", 1.2)
        self.shoot(name)
        xdotool("keyup", key, "sleep", 1)


def tour(camera: Camera) -> None:
    camera.step("Choose your armband", "armband", "Return")
    camera.step("Teach it your gestures", "start", "Return")
    camera.step("Check the contact", "contact", "Return", after_s=2)
    camera.step("Choose your gestures", "gestures", "Return")
    camera.step("Type something", "rest")
    camera.step("Wave in", "calibration", after_s=1.3)
    camera.step("(Your|Some) gestures", "report", "Return")
    camera.wait("Try it out")
    for key in "125":
        camera.shoot_holding(key, "try-out")
    xdotool("key", "Right", "Return")
    camera.step("What will you play", "profiles", "Return")
    camera.pick("Play your game")
    camera.wait("Monitor", 5)
    camera.shoot_holding("2", "monitor")
    camera.shoot_holding("3", "monitor")
    xdotool("key", "Escape")
    camera.pick("Choose your keys")
    camera.step("Choose your keys", "editor", "Escape")
    camera.pick("Play Sparks")
    camera.step("Sparks", "game", "Escape", after_s=24)
    camera.pick("Practise")
    camera.step("Practice, presses", "presses", "Return")
    camera.step("Practice, presses", "presses", after_s=9)
    camera.step("Practice, pointing", "pointing", "Return")
    camera.step("Practice, aiming", "aiming", "Return")
    camera.step("Practice, aiming", "practice", after_s=4)
    camera.step("Practice, results", "results", "Escape")
    camera.pick("Person")
    camera.step("Who is playing", "people")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--all", type=Path, metavar="FOLDER", help="save every screen there instead")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="myowire-") as home:
        os.environ["MYOWIRE_HOME"] = home
        InGame(overlay=False, sounds=False).remember()  # the overlay would cover a corner of the monitor
        play = subprocess.Popen([sys.executable, "-m", "myowire", "play"])
        try:
            tour(Camera(args.all or Path(__file__).with_name("images"), everything=bool(args.all)))
        finally:
            play.terminate()
            play.wait()


if __name__ == "__main__":
    main()
