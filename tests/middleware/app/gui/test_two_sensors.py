"""Two channels of a real recording, and no keyboard or mouse: from no model, to a web page, and back."""

import numpy as np
import pytest

from myowire.app.gui.choices import Choices
from myowire.app.gui.in_game import InGame
from myowire.profiles.profile import GestureTiming
from support import wait_for
from support.browser import chromium, serving
from support.data import Person
from support.gui import Desktop
from support.sensors import Sensors
from support.x11 import window_manager

pytestmark = pytest.mark.realtime

ARM = '''
"""Sends the samples of next.npy, or else those that the last cue names. Outside a game, those come quickly."""
import pathlib, time
import numpy as np
import myowire

HERE = pathlib.Path(__file__).parent


class Arm(myowire.Source):
    def open(self):
        self._clips, self._due, self._cue = np.load(HERE / "clips.npz"), time.monotonic(), "rest"
        self._ahead, self._ordered, self._cues = self._clips["rest"], False, 0
        return myowire.StreamInfo("two sensors", 2, 200.0)

    def cue(self, gesture):
        if gesture != self._cue:
            self._ahead = self._clips[gesture if gesture != "rest" else f"after {self._cue}"]
        self._cue, self._cues = gesture, self._cues + 1

    def read(self):
        if not self._ordered and (HERE / "next.npy").exists():
            self._ahead, self._ordered = np.load(HERE / "next.npy"), True
        if len(self._ahead) < 5:
            self.close()
            self._ahead = self._clips["rest"]
        quick = self._ordered or self._cues > 1
        self._due += 0.025 / (4 if quick and not (HERE / "playing").exists() else 1)
        time.sleep(max(0, self._due - time.monotonic()))
        chunk, self._ahead = self._ahead[:5], self._ahead[5:]
        return chunk.astype("f4")

    def close(self):
        if self._ordered:
            self._ordered = (HERE / "next.npy").unlink()


@myowire.hookimpl
def myowire_plugins():
    yield myowire.Plugin("source", "arm", Arm, interface=1)
'''


def test_they_calibrate_follow_a_link_scroll_and_come_back(home, tmp_path, monkeypatch):
    person, arm = Person(tmp_path, "22222-1"), home / "plugins"
    see = Sensors(person, 2, envelope=False).see
    clips = {"rest": person.trial("fist", 0).samples[:400]}
    for name in ("fist", "extension"):
        clips |= {name: person.burst(name, 0, 4), f"after {name}": person.burst(name, 0, 0.2, rest_s=1.5)[40:]}
    arm.mkdir()
    np.savez(arm / "clips.npz", **{name: see(samples) for name, samples in clips.items()})
    (arm / "arm.py").write_text(ARM)
    (tmp_path / "index.html").write_text('<a href="long.html" style="position:fixed;inset:300px 0 0 200px">More</a>')
    (tmp_path / "long.html").write_text('<title>Long</title><p style="height:9000px">Read on')
    Choices("arm", profile="two-sensor-pointer", timing=GestureTiming(scan_s=10)).remember()
    InGame(sounds=False).remember()

    def make(*steps):
        parts = [clips[name][: 200 * s] if name == "rest" else person.burst(name, 2, s) for name, s in steps]
        np.save(arm / "new.npy", see(np.concatenate(parts)))
        (arm / "new.npy").replace(arm / "next.npy")
        wait_for(lambda: not (arm / "next.npy").exists(), str(steps), 90)

    def at(title):
        wait_for(lambda: desktop.title.startswith(title), title, 60)

    with window_manager("1280x800") as display, serving(tmp_path) as port:
        monkeypatch.setenv("DISPLAY", display.get_display_name())
        display.screen().root.warp_pointer(20, 200)
        display.sync()
        with chromium(tmp_path / "browser", headless=False) as page, Desktop("play") as desktop:
            page.open(f"http://127.0.0.1:{port}/")
            at("Teach it your gestures")
            make(*[("extension", 0.5)] * 3, ("extension", 3.6))
            for control in (
                "Teach it your gestures › Calibrate",
                "Place the sensors › Continue",
                "Choose your gestures › Start",
            ):
                at(control)
                make(("rest", 1), ("extension", 0.6))
            at("Your gestures are learnt ›")
            while not (before := desktop.title).endswith("Finish"):
                make(("extension", 0.5))
                wait_for(lambda: desktop.title != before, "the focus to move")
            make(("fist", 1))
            at("Ready to play › Play your game")
            (arm / "playing").touch()
            make(("fist", 1))
            at("Monitor")
            wait_for(lambda: page("document.hasFocus()"), "the browser to get the focus", 60)
            wait_for(lambda: not (arm / "next.npy").exists())
            make(("extension", 1.2), ("fist", 0.4), ("extension", 1), ("fist", 1.3), ("fist", 0.4))
            wait_for(lambda: page("document.title") == "Long", "the link to be followed")
            make(("fist", 1.3), *[("extension", 0.4)] * 2, ("fist", 1))
            assert page("scrollY") > 100
            make(*[("extension", 0.4)] * 9, ("fist", 0.4))
            at("Ready to play")
            wait_for(lambda: display.get_input_focus().focus.id == desktop.window.id, "myowire to come forward")
