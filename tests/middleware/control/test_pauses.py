"""What comes back after a short pause in the signal, and a toggle's time limit."""

import pytest

from myowire import MyowireError
from myowire.events import EXPIRED, Fault, Pause, Recovered, Request
from support.profiles import Player, profile

HOLD, TOGGLE = 'when="fist", hold="keys.a"', 'when="ulnar", toggle="keys.b"'


def playing(*bindings, car=False):
    return Player(profile(*bindings, car=car)).play("rest:1").send(Request("arm"))


def pause(player, duration_s=0.3, meanwhile=()):
    """As in a live run: the band stalls, the outputs expire, and both recover."""
    outputs = player.controller.profile.outputs
    player.stall()
    assert not player.down
    for event in [*(Fault(EXPIRED, name) for name in outputs), *map(Recovered, outputs), *meanwhile]:
        assert not player.send(event).down
    return player.send(Pause(duration_s)).recover()


@pytest.mark.parametrize("car", [False, True])
@pytest.mark.parametrize(("duration_s", "down"), [(0.3, {"a", "b"}), (1.0, {"a", "b"}), (1.3, set())])
def test_held_keys_and_toggles_return_within_a_second(duration_s, down, car):
    player = pause(playing(HOLD, TOGGLE, car=car).play("ulnar:1 fist:1"), duration_s)
    assert set(player.play("fist:0.1").down) == down


def test_a_key_that_was_let_go_meanwhile_stays_up():
    assert pause(playing(HOLD).play("fist:1")).play("rest:1").changes == "+a -a"


@pytest.mark.parametrize("condition", ['when="fist", held_s=0.8', 'when=["ulnar", "fist"]', 'when="fist", above=0.5'])
def test_a_hold_returns_at_once_whatever_its_condition(condition):
    player = pause(playing(f'{condition}, hold="keys.a"').play("ulnar:0.5 fist@1:1"))
    assert player.play("fist@1:0.05").changes == "+a -a +a"


def test_a_tilt_returns():
    player = pause(playing('tilt="left", hold="keys.a"').tilt("rest:1").tilt("rest:1", yaw=40))
    player.ticks[""] += 20
    assert player.play("rest:0.1").changes == "+a -a +a"


@pytest.mark.parametrize(
    ("action", "changes"),
    [
        ('tap="keys.beep"', "!beep"),
        ('wait=true, tap="keys.a"', "+a -a"),
        ('macro=[{tap="keys.a", for_s=5}, {tap="keys.b"}]', "+a -a"),
        ('toggle="keys.a"', "+a -a +a"),
    ],
)
def test_nothing_fires_twice_though_the_gesture_is_misread_as_rest_at_first(action, changes):
    player = playing(f'when="fist", {action}').play("fist:1")
    assert pause(player).play("rest:0.15 fist:1 rest:9").changes == changes
    assert player.play("fist:1").changes != changes


def test_a_tap_that_begins_during_the_pause_fires():
    assert pause(playing('when="fist", tap="keys.beep"')).play("fist:1").changes == "!beep"


def test_a_repeating_tap_carries_on_after_its_gap():
    player = pause(playing('when="fist", tap="keys.beep", repeat_s=1').play("fist:0.5"))
    assert player.play("fist:1.5").trace == "1 !beep, 2.45 !beep"


def test_vehicles_stay_disarmed_even_if_the_arming_gesture_is_held():
    bindings = 'when="fist", do="arm"', 'when="ulnar", toggle="car.yaw"', 'when="radial", axis="car.forward"'
    for before, after in (("ulnar:1 radial:1", "radial:1"), ("fist:1", "fist:3"), ("rest:1", "fist:3")):
        player = pause(playing(*bindings, car=True).play(before)).play(after)
        assert not player.armed and not player.down
        assert not player.send(Request("arm")).play(after).down


def test_a_stop_during_the_pause_cancels_what_would_return():
    player = pause(playing(HOLD, TOGGLE).play("ulnar:1 fist:1"), meanwhile=[Request("stop")])
    assert not player.send(Request("arm")).play("fist:1").down


def test_a_gesture_that_did_nothing_before_the_pause_does_nothing_after_it():
    player = playing(HOLD, 'when="fist", switch="menu"', 'layer="menu", when="fist", hold="keys.b"').play("fist:1")
    assert not pause(player).play("fist:1").down


def test_a_gesture_does_not_resume_in_another_layer():
    player = playing(HOLD, 'band="left", when="ulnar", shift="menu"', 'layer="menu", when="fist", hold="keys.b"')
    player.play("ulnar:1", "left").play("rest:1 fist:1").stall().stall("left").recover()
    assert player.play("fist:1").changes == "+b -b"


def test_a_pause_that_only_the_output_noticed_ends_at_the_next_prediction():
    player = playing(HOLD, TOGGLE, 'when="fist", tap="keys.c", for_s=5').play("ulnar:1 fist:1")
    assert not player.send(Fault(EXPIRED, "keys")).down
    assert not player.send(Recovered("keys")).down
    assert set(player.play("fist:0.025").down) == {"a", "b"}


def test_a_toggle_ends_at_its_time_limit_and_starts_afresh():
    player = playing(f"{TOGGLE}, limit_s=2").play("ulnar:1 rest:2 ulnar:0.5 rest:0.5 ulnar:0.5 rest:0.5 ulnar:3")
    assert player.trace == "1 +b, 3 -b, 4 +b, 5 -b, 6 +b, 8 -b"
    assert player.controller.profile.bindings[0].describe()[1] == "toggle keys.b for at most 2 s"


def test_a_toggle_whose_limit_passed_during_a_pause_does_not_return():
    assert playing(f"{TOGGLE}, limit_s=1.2").play("ulnar:1").stall().play("rest:0.5").recover().changes == "+b -b"


def test_only_a_toggle_takes_a_limit():
    with pytest.raises(MyowireError, match="limit_s goes only with toggle"):
        profile(f"{HOLD}, limit_s=2")
