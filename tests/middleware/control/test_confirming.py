"""Locking and arming wait for the detector's word, which here comes only when a test gives it."""

import pytest

from myowire import MyowireError
from myowire.events import Fault, GestureEnd, GestureStart, Layer, Recovered, Request
from support.profiles import Player, profile

LOCK, KEY = 'when="snap", do="lock"', 'when="fist", hold="keys.a"'
ARM, STOP = 'when=["radial", "radial"], do="arm"', 'when="ulnar", do="stop"'
TWICE = "radial:0.2 rest:0.2 radial:0.2 rest:0.2"


def player(*bindings, **options):
    return Player(profile(*bindings, **options), confirms=False).play("rest:1")


def locks(player):
    return [(round(layer.t, 3), layer.locked) for layer in player.of(Layer)]


def test_only_a_confirmed_snap_unlocks_and_the_next_gesture_counts():
    wearer = player(LOCK, KEY, top="locked=true").play("snap:0.2 rest:1.8 fist:1 snap:0.2 rest:0.3").confirm("snap")
    assert wearer.play("fist:1 rest:1").trace == "4.5 +a, 5.5 -a"
    assert locks(wearer) == [(0.025, True), (4.5, False)]


@pytest.mark.parametrize("between", ["rest:0.2", ""])
def test_a_gesture_begun_before_the_unlocking_was_confirmed_counts_from_then(between):
    wearer = player(LOCK, KEY, top="locked=true").play(f"snap:0.2 {between} fist:0.3")
    assert not wearer.down and wearer.confirm("snap").down == {"a": 1}
    assert wearer.play("rest:1").changes == "+a -a"


def test_one_that_was_held_before_the_snap_does_not():
    wearer = player(LOCK, KEY, top="locked=true").send(GestureStart("fist", t=1)).play("snap:0.2 rest:0.3")
    assert not wearer.confirm("snap").play("rest:1").changes


@pytest.mark.parametrize("top", ["locked=true", ""])
def test_the_gesture_that_changes_the_lock_presses_nothing_else(top):
    wearer = player(LOCK, 'when="snap", hold="keys.b"', 'when="snap", tap="keys.beep"', top=top).play("snap:0.5")
    assert not wearer.confirm("snap").play("snap:0.5 rest:1").changes
    assert locks(wearer)[-1] == (1.5, not top)


def test_a_confirmation_counts_for_its_own_press_only():
    wearer = player('when="fist", held_s=1, do="lock"').play("fist:0.5").confirm("fist").play("rest:1 fist:2")
    assert not locks(wearer)
    assert locks(wearer.play("rest:1 fist:0.5").confirm("fist").play("fist:1")) == [(6.5, True)]


def test_a_pair_needs_both_parts_confirmed():
    wearer = player('when="fist+radial", do="lock"').play("fist:0.5").send(GestureStart("radial", t=1.5))
    assert not locks(wearer.confirm("radial")) and locks(wearer.confirm("fist")) == [(1.5, True)]


def test_arming_waits_and_stopping_disarming_and_landing_do_not():
    wearer = player(ARM, STOP, 'when="fist", do="disarm"', 'when="flexion", tap="car.land"', car=True).play(TWICE)
    assert not wearer.armed and wearer.confirm("radial").armed == {"car"}
    assert not wearer.play("rest:1 fist:0").armed
    assert not wearer.play("rest:1").send(Request("arm")).play("ulnar:0").armed
    assert wearer.play("rest:1 flexion:0").changes == "!land"


@pytest.mark.parametrize("band", ["", "left"])
@pytest.mark.parametrize("late", [True, False])
@pytest.mark.parametrize("obstacle", ["stop", "disarm", "land", "gesture", "band", "car", "keys", "edit"])
def test_a_confirmation_after_a_stop_or_a_fault_arms_nothing(obstacle, late, band):
    wearer = player('when="fist", held_s=0.5, do="arm"', STOP, car=True).play(
        "fist:0.6 rest:0.1" if late else "fist:0.2"
    )
    if obstacle == "gesture":
        wearer.send(GestureStart("ulnar", band=band)).send(GestureEnd("ulnar", band=band))
    elif obstacle in ("band", "car", "keys"):
        output = obstacle.replace("band", "")
        wearer.send(Fault("lost", output, band=band)).send(Recovered(output, band=band))
    elif obstacle == "edit":
        wearer.switch(wearer.controller.profile)
    else:
        wearer.send(Request(obstacle))
    assert not wearer.confirm("fist").play("rest:1" if late else "fist:1 rest:1").armed
    assert "car" in wearer.play("fist:1").confirm("fist").armed


def test_arming_gestures_made_while_the_stop_is_held_do_not_arm_once_it_ends():
    wearer = player(ARM, STOP, car=True).play("ulnar:1", "left").play(f"rest:1 {TWICE}").play("rest:0.1", "left")
    assert not wearer.confirm("radial").armed


def test_a_brief_stop_on_one_band_cancels_arming_on_the_other_while_nothing_is_armed():
    wearer = Player(profile('when="fist", do="arm"', STOP, car=True)).send(Request("stop")).play("rest:1 fist:1")
    assert not wearer.play("rest:1 ulnar:0.1 rest:0.1", "left").play("fist:2").armed


def test_an_unused_profile_locks_itself():
    wearer = player(LOCK, KEY, 'when="radial", toggle="keys.b"', top="lock_after_s=3")
    wearer.play("fist:5 rest:2 radial:1 flexion:1 rest:2 fist:1")
    assert wearer.trace == "1 +a, 6 -a, 8 +b, 11 -b"
    wearer.play("snap:0.2").confirm("snap").play("rest:9")
    assert locks(wearer) == [(11, True), (13.2, False), (16.2, True)]


def test_a_late_confirmation_of_locking_does_not_undo_the_lock_that_came_by_itself():
    wearer = player(LOCK, top="lock_after_s=1.5").play("snap:0.2 rest:0.6").confirm("snap")
    assert locks(wearer) == [(1.525, True)]


def test_a_profile_that_locks_itself_needs_a_way_out():
    with pytest.raises(MyowireError, match="Nothing could unlock"):
        profile(KEY, top="lock_after_s=60")
