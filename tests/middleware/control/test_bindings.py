"""Each kind of binding: this profile, these gestures, these keys."""

import math

import pytest

from myowire.events import Orientation, Setpoint
from support.profiles import Player, attitude, profile

A, B = 'when="fist", tap="keys.a"', 'when="fist", tap="keys.b"'
DOUBLE, LONG = 'when=["fist", "fist"], within_s=1, tap="keys.b"', 'when="fist", held_s=1, hold="keys.c"'
MACRO = 'when="fist", macro=[{tap="keys.a", for_s=0.1, pause_s=0.2}, {tap=["keys.b", "keys.beep"], pause_s=0}, {tap="keys.x", value=-0.5}]'  # noqa: E501
EFFORT = 'when="fist", axis="keys.x", follow="effort", dead_zone=0.2'

CASES = {
    "hold": (['when="fist", hold="keys.a"'], "rest:0.5 fist:1 ulnar:1", "0.5 +a, 1.5 -a"),
    "tap": ([A], "fist:1 rest:1 fist:0", "0 +a, 0.05 -a, 2 +a, 2.05 -a"),
    "long tap": ([A + ", for_s=0.5"], "fist:0.1", "0 +a, 0.5 -a"),
    "trigger": (['when="fist", tap="keys.beep"'], "fist:1 rest:1 fist:1", "0 !beep, 2 !beep"),
    "axis": (['when="fist", axis="keys.x", value=-0.5'], "fist:1", "0 x=-0.5, 1 -x"),
    "toggle": (['when="fist", toggle="keys.a"'], "fist:1 rest:1 fist:1", "0 +a, 2 -a"),
    "release": (
        ['when="fist", toggle="keys.a"', 'when="ulnar", release="keys.a"'],
        "fist:1 ulnar:1 rest:1 ulnar:1 fist:1",
        "0 +a, 1 -a, 4 +a",
    ),
    "chord": (['when="fist", hold=["keys.ctrl", "keys.c"]'], "fist:1", "0 +ctrl, 0 +c, 1 -ctrl, 1 -c"),
    "repeat": ([A + ", repeat_s=0.2"], "fist:0.5", "0 +a, 0.05 -a, 0.2 +a, 0.25 -a, 0.4 +a, 0.45 -a"),
    "repeat made again at once": ([A + ", repeat_s=1"], "fist:0.2 rest:0.2 fist:0.2", "0 +a, 0.05 -a, 0.4 +a, 0.45 -a"),
    "long press": ([LONG], "fist:0.9 rest:0.1 fist:2", "2 +c, 3 -c"),
    "double": ([DOUBLE], "fist:0.2 rest:0.2 fist:0.2", "0.4 +b, 0.45 -b"),
    "double too slow": ([DOUBLE], "fist:0.2 rest:1 fist:0.2", ""),
    "triple is one double": ([DOUBLE], "fist:0.2 rest:0.2 " * 3, "0.4 +b, 0.45 -b"),
    "sequence": (['when=["ulnar", "radial", "fist"], hold="keys.a"'], "ulnar:1 radial:1 fist:1", "2 +a, 3 -a"),
    "broken sequence": (['when=["ulnar", "fist"], hold="keys.a"'], "ulnar:0.2 radial:0.2 fist:1", ""),
    "a plain binding never waits": ([A, LONG], "fist:2", "0 +a, 0.05 -a, 1 +c, 2 -c"),
    "wait, short": ([A + ", wait=true", LONG], "fist:0.5", "0.5 +a, 0.55 -a"),
    "wait, long": ([A + ", wait=true", LONG], "fist:2", "1 +c, 2 -c"),
    "wait, single": ([A + ", wait=true", DOUBLE], "fist:0.2", "1 +a, 1.05 -a"),
    "wait, double": ([A + ", wait=true", DOUBLE], "fist:0.2 rest:0.2 fist:0.2", "0.4 +b, 0.45 -b"),
    "wait, then another gesture": ([A + ", wait=true", DOUBLE], "fist:0.2 ulnar:0.2", "0.2 +a, 0.25 -a"),
    "wait, with nothing to wait for": ([A + ", wait=true"], "fist:1", "0 +a, 0.05 -a"),
    "macro": ([MACRO], "fist:0.1 rest:0.05 fist:0.05", "0 +a, 0.1 -a, 0.3 +b, 0.3 !beep, 0.35 -b, 0.35 x=-0.5, 0.4 -x"),
    "two actions": ([A, B], "fist:1", "0 +a, 0 +b, 0.05 -a, 0.05 -b"),
    "shared key": (
        ['when="fist", toggle="keys.a"', 'when="ulnar", hold="keys.a"'],
        "fist:1 ulnar:1 rest:1 fist:1",
        "0 +a, 3 -a",
    ),
    "axes add up, to at most 1": (
        ['when="fist", toggle="keys.x", value=0.75', 'when="ulnar", axis="keys.x", value=0.5'],
        "fist:1 ulnar:1",
        "0 x=0.75, 1 +x, 2 x=0.75",
    ),
    "effort axis": ([EFFORT], "fist@0.1:1 fist@0.6:1 fist@1.5:1 fist@nan:1", "1 x=0.5, 2 +x, 3 -x"),
    "effort curve": ([EFFORT + ", curve=2"], "fist@0.6:1", "0 x=0.25, 1 -x"),
    "effort key, without chatter": (
        ['when="fist", above=0.7, hold="keys.a"'],
        "fist@0.6:1 fist@0.75:1 fist@0.65:1 fist@0.5:1",
        "1 +a, 3 -a",
    ),
}


@pytest.mark.parametrize(("bindings", "script", "trace"), CASES.values(), ids=CASES)
def test_binding(bindings, script, trace):
    assert Player(profile(*bindings)).play(f"{script} rest:3").trace == trace


def test_repeat_does_not_drift():
    player = Player(profile(A + ", repeat_s=0.11")).play("fist:10.95 rest:1")
    assert player.changes == " ".join(["+a -a"] * 100)


@pytest.mark.parametrize(
    ("tilt", "angle", "sign"),
    [("up", "pitch", -1), ("down", "pitch", 1), ("left", "yaw", 1), ("right", "yaw", -1), ("roll-right", "roll", 1)],
)
def test_a_tilt_axis_runs_both_ways_from_its_centre(tilt, angle, sign):
    player = Player(profile(f'tilt="{tilt}", axis="keys.x", dead_zone=0.2, full_deg=25'))
    centre = {"roll": 170, "pitch": 20, "yaw": -175}  # so that turns cross 180 degrees
    for turn in (0, 4, 15, 40, -15, 0):
        player.tilt("rest:0.1", **centre | {angle: centre[angle] + sign * turn})
    assert player.changes == "x=0.5 +x x=-0.5 -x"


def test_a_tilt_key_lets_a_player_move_and_fire():
    player = Player(profile('tilt="left", hold="keys.a"', 'when="fist", hold="keys.b"'))
    player.tilt("rest:1").tilt("rest:1", yaw=-20).tilt("rest:1 fist:1", yaw=8).tilt("rest:1", yaw=7).tilt("rest:1")
    assert player.trace == "2.025 +a, 3 +b, 4 -b, 5.025 -a"


def test_a_gesture_can_be_a_clutch_for_tilt_and_another_can_centre_it():
    player = Player(profile('when="fist", tilt="left", axis="keys.x"', 'when="ulnar", do="centre"'))
    player.tilt("rest:1").tilt("rest:1 fist:1 ulnar:1 fist:1", yaw=40).tilt("fist:1")
    assert player.trace == "2 +x, 3 -x, 5.025 x=-1"


def test_tilt_does_nothing_without_predictions():
    player = Player(profile('tilt="left", hold="keys.a"')).tilt("rest:1")
    assert not player.send(Orientation(attitude(yaw=40), t=1.1)).events


@pytest.mark.parametrize("broken", [None, (math.nan,) * 4])
def test_tilt_lets_go_when_the_orientation_stops_and_waits_for_a_level_arm(broken):
    player = Player(profile('tilt="left", hold="keys.a"')).tilt("rest:1").tilt("rest:1", yaw=20)
    player.attitude = broken
    player.play("rest:1").tilt("rest:1", yaw=20).tilt("rest:1").tilt("rest:1", yaw=20)
    assert player.trace == "1.025 +a, 2.25 -a, 5.025 +a"


def test_a_setpoint_is_renewed_every_50_ms_and_only_while_something_is_held():
    player = Player(profile('when="fist", hold="keys.a"')).play("rest:1 fist:0.2 rest:1")
    assert [round(setpoint.t, 3) for setpoint in player.of(Setpoint)] == [1, 1.025, 1.075, 1.125, 1.175, 1.2]
