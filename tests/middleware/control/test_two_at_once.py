"""One band holds several gestures, each with its own start, effort and end."""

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
