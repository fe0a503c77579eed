"""Working the window by gestures alone."""

import shutil
from itertools import count

import numpy as np
import pytest

from myowire import events as ev
from myowire.api.source import StreamInfo
from myowire.app.gui.choices import Choices
from myowire.app.gui.in_game import InGame
from myowire.app.gui.pages import Game, Monitor, Setup
from myowire.app.guide.pages import Cue, Option, Page
from myowire.control.menu import moves_for
from myowire.events import STANDARD_GESTURES
from myowire.profiles import load_profile
from support import wait_for
from support.gui import Bench, Desktop
from support.sensors import printed

MENU = Page(title="Pick", options=(*(Option(name, name, "a detail") for name in "abcd"), Option("back", "Back")))
LEAVE = (Option("leave", "Menu"),)

ARM = '''
"""An armband on a simulated arm, which makes each GESTURE SECONDS that is written to a file."""
import pathlib

import myowire
from myowire import registry

ORDERS = pathlib.Path(__file__).with_name("orders")


class Arm(myowire.Source):
    def open(self):
        speed = 1 if ORDERS.with_name("playing").exists() else 4  # menus go by the stream's time
        self._sim, self._chunks = registry.from_spec("source", f"sim,script=,reaction_s=0,speed={speed}"), []
        return self._sim.open()

    def read(self):
        if not self._chunks and ORDERS.exists():
            gesture, seconds = ORDERS.read_text().split()
            self._chunks = ["rest"] * 8 + [gesture] * round(40 * float(seconds)) + ["rest"] * 12 + [None]
        if self._chunks and (cue := self._chunks.pop(0)):
            self._sim.cue(cue)
            if self._chunks == [None]:
                ORDERS.unlink()
        return self._sim.read()

    def close(self):
        if self._chunks[1:]:  # the gesture has led to another screen
            ORDERS.unlink()


@myowire.hookimpl
def myowire_plugins():
    yield myowire.Plugin("source", "arm", Arm, interface=1)
'''


class Wearer:
    """Gives one screen the events of gestures."""

    def __init__(self, page, gestures=STANDARD_GESTURES):
        self.bench, self._steps = Bench(page, size=(96, 60)), count()
        self.bench.give(Setup(moves=moves_for(gestures)))

    def make(self, gesture, seconds=0.3):
        self.bench.give(ev.GestureStart(gesture, t=next(self._steps) / 10))
        self.wait(seconds)
        self.bench.give(ev.GestureEnd(gesture, t=next(self._steps) / 10))
        return self

    def wait(self, seconds):
        for _ in range(round(seconds * 10)):
            self.bench.give(ev.Prediction("rest", 1.0, t=next(self._steps) / 10))
        return self


def test_gestures_move_choose_and_go_back_but_a_twitch_chooses_nothing():
    wearer = Wearer(MENU).make("extension").make("ulnar").make("flexion").make("fist").make("fist", 2)
    assert wearer.make("pronation").make("pronation", 0.7).bench.actions == [("c",), ("back",)]


def test_a_held_move_repeats():
    assert Wearer(MENU).make("extension", 1.2).make("fist", 0.7).bench.actions == [("d",)]


def test_one_gesture_is_enough():
    assert Wearer(MENU, ["pinch"]).make("pinch").make("pinch").make("pinch", 1).bench.actions == [("c",)]


def test_missing_gestures_are_replaced_by_the_least_needed():
    assert moves_for(["radial", "extension", "pinch", "a+b"]) == {
        "pinch": "choose",
        "extension": "next",
        "radial": "previous",
    }
    assert moves_for(STANDARD_GESTURES, left_arm=True)["flexion"] == "next"


def test_the_hand_on_the_mouse_or_in_another_window_chooses_nothing():
    wearer = Wearer(MENU)
    wearer.bench.input("MOUSEMOTION", pos=(0, 0))
    wearer.make("fist", 1).bench.give(seconds=2)
    wearer.bench.input("WINDOWFOCUSLOST")
    assert not wearer.make("fist", 1).make("pronation", 4.2).bench.actions
    assert wearer.bench.app.ui.wanted_place == "front"
    assert wearer.make("fist", 1).bench.actions == [("a",)]


@pytest.mark.parametrize(
    "kind, hold_s, pause_s, leaves",
    [(Game, 4.2, 1, True), (Game, 3.5, 1, False), (Game, 4.2, 6, False), (Monitor, 11, 1, False)],
)
def test_sparks_is_left_by_a_long_hold_and_then_a_choice_and_a_profile_is_not(kind, hold_s, pause_s, leaves):
    wearer = Wearer(kind(title="", options=LEAVE)).make("fist", 1)
    wearer.make("pronation", hold_s).wait(pause_s).make("fist", 0.7)
    assert wearer.bench.actions == [("leave",)] * leaves


def squeeze(bench, person, script, see=lambda samples: samples):
    """Real rest and real contractions of these lengths, in turn. This person's fist is not a strong one."""
    sources = np.tile(person.trial("extension").samples[:300], (9, 1)), np.tile(person.steady("extension"), (4, 1))
    for index, seconds in enumerate(script):
        for chunk in np.array_split(see(sources[index % 2][: round(200 * seconds)]), round(seconds * 5) + 1):
            bench.give(ev.Samples(chunk))


def scanning_bench(page, channels=8):
    bench = Bench(page, size=(96, 60))
    bench.give(Setup(worn=True), ev.Opened(StreamInfo("arm", channels, 200.0)))
    return bench


CALL = 3, 0.4, 0.6, 0.4, 0.6, 0.4, 0.6


@pytest.mark.parametrize("envelope", [None, False, True])
def test_with_no_model_any_strong_contraction_works_the_menus_once_called(person, envelope):
    loudest = np.abs(person.steady("extension")).mean(0).argmax()
    see = (lambda samples: samples) if envelope is None else (lambda samples: printed(samples[:, [loudest]], envelope))
    bench = scanning_bench(MENU, 8 if envelope is None else 1)
    squeeze(bench, person, (3, 9, 2, 0.5, 3), see)
    assert not bench.actions and bench.app.ui.focus == "a"
    squeeze(bench, person, (*CALL, 3.3, 3, 0.6, 0.6), see)
    assert bench.actions == [("c",)]
    bench.press("tab")
    squeeze(bench, person, (3, 0.6, 1), see)
    assert bench.actions == [("c",)]


@pytest.mark.parametrize("armed, hold_s, leaves", [(False, 10.3, True), (False, 8, False), (True, 10.3, False)])
def test_the_call_leaves_a_game_but_never_an_armed_vehicle(person, armed, hold_s, leaves):
    bench = scanning_bench(Monitor(title="", options=LEAVE, outputs={"drone": False}))
    bench.give(ev.Arming("drone", armed))
    squeeze(bench, person, (*CALL, hold_s, 1))
    assert bench.actions == [("leave",)] * leaves


def test_the_call_pauses_a_recording(person):
    facts = {"gestures": ("fist",), "done": 0, "phase_s": 5, "phase_left_s": 2, "left_s": 9, "effort": 0.5}
    bench = scanning_bench(Cue(title="", phase="type", options=(Option("pause", "Pause"),), **facts))
    squeeze(bench, person, (*CALL, 3.3, 1))
    assert bench.actions == [("pause",)]


@pytest.mark.realtime
def test_a_profile_is_made_and_played_with_no_keyboard_or_mouse(keys, sim_model, home):
    from Xlib.display import Display

    for folder in ("models", "plugins"):
        (home / folder).mkdir()
    shutil.copy(sim_model, home / "models" / "default.model")
    (home / "plugins" / "arm.py").write_text(ARM)
    Choices("arm", profile="arrows").remember()
    InGame(overlay=False, sounds=False).remember()
    orders, display = home / "plugins" / "orders", Display()
    display.screen().root.warp_pointer(0, 0)  # off the window, or it would take that for the user's hand
    display.sync()

    def make(gesture, seconds):
        orders.with_suffix(".new").write_text(f"{gesture} {seconds}")
        orders.with_suffix(".new").replace(orders)
        wait_for(lambda: not orders.exists(), gesture)

    def choose(screen, control, way="extension"):
        """Moves the focus as a user does, by watching it."""
        wait_for(lambda: desktop.title.startswith(screen) and "›" in desktop.title, f"the screen {screen}", 60)
        for _ in range(15):
            if (before := desktop.title).endswith(f" › {control}"):
                return make("fist", 1)
            make(way, 0.35)
            wait_for(lambda: desktop.title != before, f"the focus to leave {before}")
        pytest.fail(f"{control} is out of reach")

    with Desktop("play") as desktop:
        choose("Ready to play", "Profiles")
        choose("What will you play", "New profile", "flexion")
        choose("Name the new profile", "Done")
        for step in [
            ("Choose your keys", "Wave in"),
            ("Wave in", "Press"),
            ("Wave in: press", "The mouse"),
            ("What should the mouse do", "Pointer right"),
            ("Choose your keys", "Wave out"),
            ("Wave out", "Press"),
            ("Wave out: press", "A key"),
            ("Which kind of key", "Game keys"),
            ("Game keys", "Space"),
            ("Choose your keys", "Tilt up"),
            ("Tilt up", "Press"),
            ("Tilt up: press", "Lock"),
        ]:
            choose(*step)
        wait_for(lambda: desktop.title.startswith("Choose your keys"))
        make("pronation", 1)
        wait_for(lambda: desktop.title.startswith("Ready to play"))
        orders.with_name("playing").touch()
        choose("Ready to play", "Play your game", "flexion")
        wait_for(lambda: desktop.title == "Monitor", "the monitor")
        assert [binding.describe() for binding in load_profile("game-1").bindings] == [
            ("flexion", "axis mouse.x 1 by effort"),
            ("extension", "hold keys.space"),
            ("radial", "lock"),
        ]
        keys.window.set_input_focus(2, 0)  # the game's window, as a window manager would give it
        keys.window.display.flush()
        for gesture in ("rest", "extension", "radial", "extension", "flexion"):
            make(gesture, 1)
        assert keys.trace == ["+space", "-space"] and display.screen().root.query_pointer().root_x == 0
        for gesture in ("radial", "flexion"):
            make(gesture, 1)
        assert display.screen().root.query_pointer().root_x > 0
        orders.with_name("playing").unlink()
        for step in [("extension", 0.4), ("extension", 3), ("flexion", 0.3), ("flexion", 0.3), ("radial", 0.3)]:
            make(*step)  # `play` has given this profile a menu, in which Open myowire comes last but one
        choose("Ready to play", "Quit", "flexion")
        choose("Quit myowire", "Quit")
        desktop.finish()
    display.close()
