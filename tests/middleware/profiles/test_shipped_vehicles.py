import pytest

from myowire.profiles import load_profile
from support.profiles import Player

SEQUENCE = "rest:0.5 fist:0.4 rest:0.5 fist:0.4 rest:0.5 flexion:1.2 rest:1"
TAKE_OFF = "radial:0.3 rest:0.3 radial:0.3 rest:3"
SLIDE = "extension:0.3 rest:0.3 extension:0.3 rest:2"


@pytest.mark.parametrize("name", ["turtlebot", "turtlesim", "tello", "ardupilot", "px4"])
def test_every_vehicle_is_steered_and_stopped_alike(name):
    player = Player(load_profile(name)).play("rest:0.5 radial:1")
    assert player.changes == ""
    player.play(f"{SEQUENCE} radial:1 rest:1 extension:1 rest:1 flexion:1 rest:1 fist:0.2 rest:1 radial:1")
    assert player.changes == "+forward -forward +yaw -yaw yaw=-1 -yaw"
    assert not player.armed


@pytest.mark.parametrize("name", ["tello", "ardupilot", "px4"])
def test_a_drone_takes_off_climbs_and_lands_only_on_purpose(name):
    player = Player(load_profile(name)).play(f"rest:0.5 {TAKE_OFF} {SEQUENCE} radial:3 rest:3")
    assert player.changes == "+forward -forward"
    player.play(f"{TAKE_OFF} {SLIDE} radial:1 rest:1 fist:1.4 rest:1")
    assert player.changes.endswith("!takeoff -forward +yaw -yaw +up -up")
    assert player.play("fist:1.6").changes.endswith("-up !land")


@pytest.mark.parametrize("ending", ["fist:0.3", "fist:2", "rest:31", f"fist:0.3 rest:1 {SLIDE}"])
def test_back_never_sinks_a_drone_that_has_just_been_armed(ending):
    player = Player(load_profile("tello")).play(f"{SEQUENCE} {SLIDE} ulnar:1")
    assert player.down == {"up": -1}
    assert not player.play(ending).armed
    assert player.play(f"{SEQUENCE} ulnar:1").down == {"forward": -1}


@pytest.mark.parametrize(
    "script",
    [
        "fist:0.4 rest:0.5 flexion:5",
        "fist:0.4 rest:0.5 fist:0.4 flexion:0.5",
        "fist:0.4 rest:3 fist:0.4 rest:0.5 flexion:2",
        "flexion:2 rest:0.5 fist:0.4 rest:0.5 fist:2",
        f"{SEQUENCE} {SEQUENCE}",  # the first fist of the second was a real stop
    ],
)
def test_nothing_but_the_whole_sequence_made_while_disarmed_arms(script):
    assert not Player(load_profile("turtlebot")).play(f"rest:1 {script} rest:1").armed


def test_the_gripper_closes_and_opens():
    player = Player(load_profile("gripper")).play(f"{SEQUENCE} flexion:1 rest:1 extension:1 rest:1 fist:1 extension:1")
    assert player.changes == "!close !open"


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("servo", "+up -up +close -close +forward -forward right=-1 -right +up -up +follow -follow"),
        ("arm", "+up -up +close -close +forward -forward right=-1 -right +up -up +follow -follow"),
        ("lerobot", "+up -up +close -close +forward -forward right=-1 -right +up -up"),
        (
            "so101",
            "elbow_flex=-1 -elbow_flex +close -close +shoulder_lift -shoulder_lift shoulder_pan=-1 -shoulder_pan "
            "wrist_flex=-1 -wrist_flex wrist_roll=-1 -wrist_roll",
        ),
    ],
)
def test_one_band_works_an_arm_in_three_layers(name, changes):
    player = Player(load_profile(name)).play(f"rest:0.5 flexion:1 rest:0.5 radial:1 {SEQUENCE}")
    player.play("radial:1 rest:1 flexion:1 rest:1 flexion:0.3 rest:0.3 flexion:0.3 rest:1 " * 3)
    assert player.changes == changes
    player.play("extension:1")
    assert player.down == {"open": 1}
    assert not player.play("fist:0.3 rest:1 extension:1").down


def test_two_bands_grip_and_move_at_once():
    player = Player(load_profile("servo-two-bands")).play("rest:1", "left").play(SEQUENCE, "right")
    player.play("rest:1 extension:0.6 rest:0.5 fist@0.625:1", "left").play("flexion:1", "right")
    assert player.down == {"grip": 0.5, "follow": 1}
    player.play("rest:0.5 extension:0.6 rest:0.5", "left").play("fist:0.2", "right")
    assert (player.down, player.notices) == ({}, "Episode 1 begins. Episode 1 ends.")
