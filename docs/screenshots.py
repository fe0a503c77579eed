"""Takes the pictures in docs/images, by going through `myowire play` on the simulated armband as a user would.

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

KEPT = ("calibration", "gestures", "monitor", "profiles", "editor", "game", "practice")


def xdotool(*words: object) -> str:
    return subprocess.run(["xdotool", *map(str, words)], capture_output=True, text=True).stdout.strip()


class Camera:
    def __init__(self, folder: Path, everything: bool) -> None:
        self._folder, self._everything, self._window = folder, everything, ""

    def wait(self, title: str, then_s: float = 0.6) -> None:
        deadline = time.monotonic() + 180
        while not re.match(f"myowire: {title}", xdotool("search", "--class", "myowire", "getwindowname")):
            if time.monotonic() > deadline:
                sys.exit(f"The screen {title!r} never came.")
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

    def step(self, title: str, name: str, *keys: str, after_s: float = 0.6) -> None:
        self.wait(title, after_s)
        self.shoot(name)
        if keys:
            xdotool("key", "--delay", 120, *keys)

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
    camera.step("Get ready: Wave in", "ready")
    camera.step("Wave in", "calibration", after_s=1.3)
    camera.step("(Your|Some) gestures", "report", "Return")
    camera.wait("Try it out")
    for key in "125":
        camera.shoot_holding(key, "try-out")
    xdotool("key", "Right", "Return")
    camera.step("What will you play", "profiles", "Return")
    camera.step("Ready to play", "menu", "Return")
    camera.wait("Monitor", 5)
    camera.shoot_holding("2", "monitor")
    camera.shoot_holding("3", "monitor")
    xdotool("key", "Escape")
    camera.step("Ready to play", "menu", "Right", "Right", "Return")
    camera.step("Choose your keys", "editor", "Escape")
    camera.step("Ready to play", "menu", "Down", "Down", "Left", "Left", "Return")
    camera.step("Sparks", "game", "Escape", after_s=24)
    camera.step("Ready to play", "menu", "Right", "Return")
    camera.step("Practice, presses", "presses", "Return")
    camera.step("Practice, presses", "presses", after_s=9)
    camera.step("Practice, pointing", "pointing", "Return")
    camera.step("Practice, pointing", "practice", after_s=6)
    camera.step("Practice, aiming", "aiming", "Return")
    camera.step("Practice, results", "results")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--all", type=Path, metavar="FOLDER", help="save every screen there instead")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="myowire-") as home:
        play = subprocess.Popen([sys.executable, "-m", "myowire", "play"], env={**os.environ, "MYOWIRE_HOME": home})
        try:
            tour(Camera(args.all or Path(__file__).with_name("images"), everything=bool(args.all)))
        finally:
            play.terminate()
            play.wait()


if __name__ == "__main__":
    main()
