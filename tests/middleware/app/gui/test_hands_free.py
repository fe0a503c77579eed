"""Working the window by gestures alone."""

import shutil
from itertools import count

import pytest

from myowire import events as ev
from myowire.app.gui.choices import Choices
from myowire.app.gui.hands_free import moves_for
from myowire.app.gui.in_game import InGame
from myowire.app.gui.pages import Monitor, Setup
from myowire.app.guide.pages import Option, Page
from myowire.events import STANDARD_GESTURES
from myowire.profiles import load_profile
from support import wait_for
from support.gui import Bench, Desktop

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
            self._chunks = ["rest"] * 12 + [gesture] * round(40 * float(seconds)) + ["rest"] * 16 + [None]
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
    assert not wearer.make("fist", 1).make("pronation", 3.2).bench.actions
    assert wearer.make("fist", 1).bench.actions == [("a",)]


@pytest.mark.parametrize(
    "facts, hold_s, pause_s, leaves",
    [
        ({}, 3.2, 1, True),
        ({}, 2.5, 1, False),
        ({}, 3.2, 6, False),
        ({"held": ("pronation",)}, 3.2, 1, False),
        ({"held": ("pronation",)}, 10.2, 1, True),
        ({"outputs": {"drone": False}}, 10.2, 1, False),
    ],
)
def test_a_game_is_left_only_by_a_long_hold_and_then_a_choice(facts, hold_s, pause_s, leaves):
    wearer = Wearer(Monitor(title="", options=LEAVE, **facts)).make("fist", 1)
    wearer.make("pronation", hold_s).wait(pause_s).make("fist", 0.7)
    assert wearer.bench.actions == [("leave",)] * leaves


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
        choose("What will you play", "pick New profile", "flexion")
        choose("Name the new profile", "done")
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
        make("pronation", 3.6)
        make("fist", 1)
        choose("Ready to play", "quit", "flexion")
        desktop.finish()
    display.close()
