"""One band holds several gestures, each with its own start, effort and end."""

import pytest

from myowire import MyowireError
from myowire.events import Effort, GestureEnd, GestureStart, Request
from support.profiles import Player, profile


def start(player, gesture):
    return player.send(GestureStart(gesture, t=player.t()))


def end(player, gesture):
    return player.send(GestureEnd(gesture, t=player.t()))


def test_a_second_gesture_leaves_the_first_held():
    player = Player(profile('when="flexion", hold="keys.a"', 'when="fist", hold="keys.b"')).play("rest:1 flexion:1")
    start(player, "fist").play("flexion:1")
    end(player, "fist").play("flexion:1 rest:1")
    assert player.trace == "1 +a, 2 +b, 3 -b, 4 -a"


def test_each_gesture_has_its_own_age_and_effort():
    player = Player(profile('when="flexion", above=0.5, hold="keys.a"', 'when="fist", held_s=0.5, hold="keys.b"'))
    start(player.play("flexion:1"), "fist").send(Effort("fist", 1.0, t=1)).play("flexion:1 flexion@0.9:1")
    assert player.trace == "1.5 +b, 2 +a"


def test_both_resume_after_a_pause():
    player = Player(profile('when="flexion", hold="keys.a"', 'when="fist", hold="keys.b"')).play("flexion:1")
    assert not end(start(player, "fist").stall(), "fist").down
    assert set(start(player.recover().play("flexion:0.1"), "fist").down) == {"a", "b"}


def test_a_stop_refuses_arming_until_it_has_itself_ended():
    player = start(Player(profile('when="ulnar", do="stop"', car=True)).play("fist:1"), "ulnar")
    assert not end(player, "fist").send(Request("arm")).armed
    assert "car" in end(player, "ulnar").send(Request("arm")).armed


def test_a_stop_cancels_an_arming_gesture_that_is_held_beside_it():
    player = Player(profile('when="ulnar", do="stop"', 'when="fist", do="arm"', car=True))
    player.play("ulnar:0.1 rest:1 fist:1")  # the first stop leaves nothing for the second to disarm
    assert not end(start(player, "ulnar"), "ulnar").play("fist:2").armed
    assert "car" in player.play("rest:1 fist:2").armed


PARTS, PAIR = ('when="flexion", hold="keys.a"', 'when="fist", hold="keys.b"'), 'when="flexion+fist", hold="keys.c"'


@pytest.mark.parametrize("first, second", [("flexion", "fist"), ("fist", "flexion")])
def test_a_pair_is_held_while_both_parts_are_and_their_own_bindings_go_on(first, second):
    player = start(Player(profile(*PARTS, PAIR)).play(f"{first}:1"), second)
    assert set(player.down) == {"a", "b", "c"}
    assert set(end(player, first).down) == {"b" if second == "fist" else "a"}
    assert "c" in start(player, first).down


def test_a_pair_needs_both_parts_on_one_band():
    assert not Player(profile(PAIR)).play("flexion:1").play("fist:1", "left").changes


def test_a_waiting_part_acts_only_alone():
    player = Player(profile('when="flexion", wait=true, tap="keys.a"', 'when="fist", wait=true, tap="keys.b"', PAIR))
    end(start(player.play("flexion:1"), "fist").play("flexion:1"), "fist").play("rest:1 fist:1 rest:1")
    assert player.changes == "+c -c +b -b"


def test_a_pair_can_be_a_step_of_a_sequence_and_has_its_parts_mean_effort():
    twice = 'when=["flexion+fist", "flexion+fist"], tap="keys.beep"'
    player = Player(profile(twice, 'when="fist + flexion", above=0.5, hold="keys.a"'))
    end(start(player.play("flexion:0.1"), "fist").play("flexion@0.9:0.2"), "fist").play("rest:0.2 flexion@0.9:0.1")
    assert start(player, "fist").changes == "!beep"
    assert player.send(Effort("fist", 0.2, t=player.t())).down == {"a": 1}


def test_a_pair_with_a_part_held_since_before_arming_moves_nothing():
    player = Player(profile('when="flexion+fist", axis="car.forward"', car=True)).play("flexion:1").send(Request("arm"))
    assert not start(player, "fist").play("flexion:1").changes


def test_a_pair_can_stop_and_its_end_is_seen_through_a_fault():
    player = Player(profile('when="flexion+fist", do="stop"', car=True)).send(Request("arm")).play("flexion:1")
    assert player.armed and not start(player, "fist").send(Request("arm")).armed
    assert "car" in end(player.stall(), "fist").recover().send(Request("arm")).armed


def test_a_gesture_that_is_only_named_with_a_plus_is_a_plain_one():
    bound = profile('when="a+b", hold="keys.a"', 'when="c++", hold="keys.b"', 'when="a", do="stop"')
    assert bound.check_gestures({"": ("rest", "a", "a+b", "c++")}) == []
    assert Player(bound).play("a+b:1 c++:1 rest:1").changes == "+a -a +b -b"


def test_a_pair_is_checked_against_the_model():
    parts = ("rest", "flexion", "fist")
    assert profile(PAIR).check_gestures({"": (*parts, "fist+flexion")}) == []
    with pytest.raises(MyowireError, match="but not both at once"):
        profile(PAIR).check_gestures({"": parts})
    with pytest.raises(MyowireError, match="Only the model's gestures"):
        profile(PAIR).check_gestures({"": ("rest", "fist", "fist+flexion")})
    (note,) = profile(PAIR, 'when="fist", do="stop"').check_gestures({"": (*parts, "flexion+fist")})
    assert "stops too" in note
