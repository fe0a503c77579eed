"""Layers, the lock, the focus, two bands and live edits. None of them leaves a key down."""

import pytest

from myowire.events import Focus, Layer, Request, Setpoint
from support.profiles import Player, profile

HOLD, TOGGLE = 'when="fist", hold="keys.a"', 'when="radial", toggle="keys.c"'
MENU = 'layer="menu", when="fist", hold="keys.b"'
LOCK = 'when="ulnar", held_s=1, do="lock"'


def test_a_layer_replaces_what_it_binds_and_lets_go_of_toggles():
    player = Player(profile(HOLD, TOGGLE, MENU, 'when="ulnar", switch="menu"'))
    player.play("radial:1 ulnar:1 fist:1 radial:1 ulnar:1 fist:1 rest:1")
    assert player.trace == "0 +c, 1 -c, 2 +b, 3 -b, 3 +c, 4 -c, 5 +a, 6 -a"
    assert [layer.name for layer in player.of(Layer)] == ["menu", ""]


def test_layers_can_form_a_ring():
    ring = [f'layer="{a}", when="ulnar", switch="{b}"' for a, b in (("base", "one"), ("one", "two"), ("two", "base"))]
    player = Player(profile(*ring)).play("ulnar:1 rest:1 " * 4)
    assert [layer.name for layer in player.of(Layer)] == ["one", "two", "", "one"]


def test_a_layer_can_mask_a_gesture():
    player = Player(profile(HOLD, 'layer="quiet", when="fist", do="nothing"', 'when="ulnar", switch="quiet"'))
    assert player.play("ulnar:1 fist:1 ulnar:1 fist:1").trace == "3 +a"


def test_the_gesture_that_switches_does_nothing_in_the_new_layer():
    player = Player(profile('when="fist", switch="menu"', MENU + ", held_s=0.5"))
    assert player.play("fist:2").trace == ""


def test_one_hand_shifts_the_other():
    player = Player(profile(HOLD + ', band="r"', MENU + ', band="r"', 'band="l", when="fist", shift="menu"'))
    assert not player.play("fist:1", "r").play("fist:1", "l").play("fist:1", "r").down
    assert player.play("rest:1 fist:1", "r").down == {"b": 1}
    assert player.play("rest:1", "l").play("fist:1", "r").changes == "+a -a +b -b"


@pytest.mark.parametrize("change", ["shift", "switch"])
@pytest.mark.parametrize("upper", ['when="fist", hold="keys.a"', 'when="radial", hold="keys.b"'])
def test_a_key_that_is_alike_in_both_layers_stays_down_until_its_gesture_ends(change, upper):
    player = Player(profile(HOLD, f'layer="menu", {upper}', f'when="ulnar", {change}="menu"'))
    player.play("fist:1", "r").play("ulnar:1 rest:1 ulnar:1 rest:1 ulnar:1", "l").play("fist:1", "r")
    assert player.changes == "+a" and len(player.of(Layer)) > 4
    assert player.play("rest:1", "r").changes == "+a -a"


@pytest.mark.parametrize("upper", ['hold="keys.a"', 'tap="keys.a"'])
def test_only_a_hold_carries_on_into_a_windows_layer(upper):
    player = Player(profile(HOLD, f'layer="menu", when="fist", {upper}', top='layers.menu.windows=["Slides"]'))
    player.play("fist:1").send(Focus("Slides", "")).play("fist:1 rest:1")
    assert player.trace == ("0 +a, 2 -a" if "hold" in upper else "0 +a, 0 -a")


def test_the_lock_lets_go_and_ignores_all_but_itself():
    player = Player(profile(HOLD, TOGGLE, LOCK)).play("radial:1 ulnar:2 fist:1 radial:1 ulnar:2 fist:1")
    assert player.trace == "0 +c, 2 -c, 7 +a"
    assert [layer.locked for layer in player.of(Layer)] == [True, False]


def test_a_profile_can_start_locked():
    assert Player(profile(HOLD, LOCK, top="locked=true")).play("fist:1 ulnar:1 fist:1").trace == "2 +a"


def test_a_players_lock_and_layers_leave_the_other_alone():
    player = Player(profile(HOLD, LOCK, 'when="radial", switch="menu"', MENU + ', band="two"'))
    assert player.play("fist:1", "one").play("radial:1 ulnar:2 fist:1", "two").changes == "+a"


def test_each_band_keeps_its_own_time():
    player = Player(profile('band="l", when="fist", tap="keys.a", for_s=1', 'band="r", when="fist", hold="keys.b"'))
    player.play("fist:0.5", "l").play("rest:100 fist:1", "r").play("fist:1", "l")
    assert player.trace == "0 +a, 100 +b, 1 -a"


def test_a_fault_releases_all_of_one_band_though_its_clock_has_stopped():
    player = Player(profile(TOGGLE, 'when="ulnar", tap="keys.b", for_s=9', HOLD))
    player.play("radial:1 ulnar:1 fist:1", "l").play("fist:1", "r")
    assert player.stall("l").down == {"a": 1}
    assert player.play("rest:1", "r").down == {}


def test_keys_go_only_to_the_named_window():
    player = Player(profile(HOLD, TOGGLE, top='windows=["doom"]'))
    assert not player.play("fist:1").send(Focus("Freedoom - Chocolate DOOM", "game")).play("fist:1").changes
    assert player.play("radial:1 fist:1").send(Focus("E1M2", "chocolate-doom")).down == {"c": 1, "a": 1}
    assert not player.send(Focus("Mail", "mail")).play("rest:1 fist:1").down
    assert player.notices == "Waiting for the focus to be on doom."


def test_a_layer_follows_the_focus():
    player = Player(profile(HOLD, MENU, top='layers.menu.windows=["Slides"]'))
    player.play("fist:1").send(Focus("My slides", "")).play("fist:1 rest:1 fist:1").send(Focus("", ""))
    assert player.changes == "+a -a +b -b"


def test_an_edit_lets_go_and_waits_for_a_new_gesture():
    player = Player(profile(HOLD, TOGGLE)).play("radial:1 fist:1").switch(profile('when="fist", hold="keys.b"'))
    assert player.play("fist:1 rest:1 fist:1").trace == "0 +c, 1 +a, 2 -c, 2 -a, 4 +b"


def test_an_edit_keeps_the_lock_unless_nothing_could_unlock_it():
    player = Player(profile(HOLD, LOCK)).play("ulnar:1 rest:1")
    assert not player.switch(profile(HOLD, LOCK)).play("fist:1 rest:1").changes
    assert player.switch(profile(HOLD)).play("fist:1").changes == "+a"


def test_an_output_that_an_edit_removes_goes_neutral():
    player = Player(profile('when="fist", axis="car.forward"', car=True)).send(Request("arm")).play("fist:1")
    assert player.switch(profile(HOLD)).events[-1] == Setpoint("car", armed=False, t=1)
