import pytest

from myowire import MyowireError
from myowire.events import Arming, Fault, Focus, GestureEnd, GestureStart, Prediction, Recovered, Request, Setpoint
from support.profiles import Player, profile

DRIVE, LAND = 'when="flexion", axis="car.forward"', 'when="radial", tap="car.land"'
ARM, STOP, KEY = 'when="fist", do="arm"', 'when="extension", do="stop"', 'when="ulnar", hold="keys.a"'


def driver(*more, armed=True):
    player = Player(profile(DRIVE, LAND, STOP, KEY, *more, car=True)).play("rest:1")
    return player.send(Request("arm")) if armed else player


def test_a_vehicle_starts_disarmed_and_keys_do_not():
    player = driver('when="fist", tap="car.horn"', armed=False).play("flexion:1 fist:1 ulnar:1")
    assert player.changes == "+a"
    assert [(event.output, event.armed) for event in player.of(Arming)] == [("car", False)]


def test_arming_takes_a_long_press():
    player = driver(ARM, armed=False).play("fist:1.4 rest:1 flexion:1")
    assert not player.armed
    assert player.play("fist:1.5 rest:1 flexion:1 radial:1").changes == "+forward -forward !land"


def test_arming_by_a_sequence():
    player = driver('when=["fist", "pronation"], do="arm"', armed=False)
    assert not player.play("pronation:1 fist:2 pronation:1").armed
    assert player.play("fist:1 pronation:1").armed == {"car"}


def test_letting_go_of_the_arming_gesture_cannot_pass_for_another():
    assert not driver(ARM, armed=False).play("fist:2 flexion:1").changes


def test_a_gesture_held_at_arming_does_nothing_until_it_is_made_again():
    player = driver('when="flexion", held_s=1.5, tap="car.land"', armed=False).play("flexion:1").send(Request("arm"))
    assert player.play("flexion:1 rest:1 flexion:1").trace == "4 +forward"


def test_nor_does_one_that_the_recogniser_has_yet_to_report():
    player = driver(armed=False).send(Prediction("flexion", 1.0)).send(Request("arm"))
    assert player.play("flexion:1 rest:1 flexion:1").trace == "3 +forward"


@pytest.mark.parametrize("before", [[], ["flexion"]])
def test_nor_does_one_that_was_misread_as_rest_at_that_moment(before):
    player = Player(profile(DRIVE, car=True))
    for gesture in [*before, "rest"]:
        player.send(Prediction(gesture, 1.0))
    assert player.send(Request("arm")).play("flexion:1 rest:1 flexion:1").trace == "2 +forward"


def test_a_gesture_cut_short_by_the_end_of_the_stream_is_no_short_press():
    short, long = 'when="fist", wait=true, tap="car.land"', 'when="fist", held_s=2, hold="keys.b"'
    assert driver(short, long).play("fist:1 rest:1").changes == "!land"
    player = driver(short, long).play("fist:1")
    player.controller.finish()
    assert not player.send(GestureEnd("fist", t=player.t())).changes


def test_an_arm_that_is_tilted_at_arming_must_level_first():
    player = driver('tilt="left", axis="car.yaw"', armed=False).tilt("rest:1").tilt("rest:1", yaw=40)
    assert player.send(Request("arm")).play("rest:1").tilt("rest:1").tilt("rest:1", yaw=40).trace == "5.025 +yaw"


def test_an_armed_vehicle_is_renewed_at_rest_and_only_by_predictions():
    player = driver()
    player.events.clear()
    assert (
        not player.send(Request("arm")).send(GestureStart("pronation", t=2)).send(GestureEnd("pronation", t=3)).events
    )
    assert [(e.output, e.armed, e.values) for e in player.play("rest:1").events] == [("car", True, {})] * 20


@pytest.mark.parametrize("stop", [GestureStart("extension"), Request("stop"), Request("disarm")])
def test_a_stop_ends_toggles_and_macros_on_every_output(stop):
    macro = 'when="fist", macro=[{tap="car.yaw", for_s=5}, {tap="car.land"}]'
    player = driver('when="pronation", toggle=["car.forward", "keys.b"]', macro).play("pronation:1 fist:1 rest:1")
    assert set(player.down) == {"forward", "b", "yaw"}
    assert not player.send(stop).down
    assert not player.play("rest:9 flexion:1 ulnar:1 rest:1").armed
    assert player.send(Request("arm")).play("rest:9").changes == "+b +forward +yaw -b -forward -yaw"


def test_the_stop_gesture_works_while_locked_and_before_rest_has_been_seen():
    assert not driver('when="fist", do="lock"').play("fist:1 extension:0").armed
    assert not driver(ARM, armed=False).play("fist:2 extension:0").armed


def test_nothing_arms_while_the_stop_gesture_is_held():
    player = driver(ARM).play("extension:1", "left").send(Request("arm")).play("rest:1 fist:2")
    assert not player.play("rest:1", "left").play("fist:2").armed
    assert "Cannot arm car: the stop gesture is held." in player.notices


def test_a_stop_cancels_an_arming_gesture_that_is_under_way():
    assert not driver(ARM, armed=False).play("fist:1").send(Request("stop")).play("fist:5").armed


def test_disarming_wins_over_arming_at_the_same_moment():
    assert not driver('when="fist", held_s=1.5, do="disarm"', ARM, armed=False).play("fist:3").armed


def test_a_fault_disarms_vehicles_for_good_and_keys_come_back():
    player = driver().play("flexion:1").stall().send(Request("arm")).recover().play("rest:1 flexion:1 ulnar:1")
    assert player.changes == "+forward -forward +a"
    assert "Cannot arm car: the stream stalled." in player.notices


def test_after_a_long_fault_a_gesture_counts_only_once_rest_has_been_seen():
    player = driver().play("ulnar:1").stall().play("rest:2").recover().play("rest:0.025 ulnar:1 rest:0.1 ulnar:1")
    assert player.trace == "1 +a, 2 -a, 5.125 +a"


@pytest.mark.parametrize("obstacle", [GestureStart("extension"), Request("stop"), Fault("link lost", "car")])
def test_the_land_gesture_passes_a_stop_even_with_no_rest_between(obstacle):
    player = driver().play("flexion:1").send(obstacle).play("radial:1")
    assert player.changes == "+forward -forward !land"
    assert not player.of(Setpoint)[-1].armed


def test_only_the_landing_of_a_chord_passes_a_lock_or_another_window():
    bindings = 'when="radial", tap=["car.land", "car.horn", "keys.a"]', 'when="fist", do="lock"'
    locked = Player(profile(*bindings, top="locked=true", car=True))
    away = Player(profile(*bindings, top='windows=["game"]', car=True)).send(Focus("mail", ""))
    for player in (locked, away):
        assert player.send(Request("arm")).play("rest:1 radial:1").changes == "!land"


def test_the_land_key_stops_and_lands_whether_armed_or_not_and_without_a_signal():
    player = driver().play("flexion:1").send(Request("land"))
    assert (player.changes, player.armed) == ("+forward -forward !land", set())
    assert player.stall().send(Request("land")).changes.endswith("!land !land")


def test_a_fault_always_gives_a_neutral_setpoint():
    player = driver(armed=False).stall()
    assert [(e.output, e.values) for e in player.of(Setpoint)] == [("keys", {}), ("car", {})]


def test_a_reconnection_leaves_the_vehicle_disarmed_and_other_outputs_untouched():
    player = driver().play("ulnar:1").send(Fault("link lost", output="car")).send(Request("arm"))
    assert player.down == {"a": 1}
    assert not player.send(Recovered(output="car")).play("rest:1 flexion:1 rest:1").armed
    assert player.send(Request("arm")).play("flexion:1").changes == "+a -a +forward"


def test_a_keyboard_that_fails_comes_back_without_its_old_presses():
    player = driver().play("ulnar:1").send(Fault("hung", output="keys")).send(Recovered(output="keys"))
    assert player.play("ulnar:1 rest:1 ulnar:1").changes == "+a -a +a"
    assert player.armed == {"car"}


def test_hold_to_enable_with_the_other_hand():
    player = driver('band="left", when="fist", do="enable"', 'when="pronation", toggle="car.yaw"')
    assert not player.play("flexion:1").play("fist:1", "left").play("flexion:1").changes
    assert player.play("pronation:1 flexion:1").down == {"yaw": 1, "forward": 1}
    assert not player.play("rest:1", "left").down
    assert not player.play("fist:1", "left").play("flexion:1").down


def test_hold_to_enable_centres_the_tilt_and_leaves_landing_possible():
    player = driver('when="fist", do="enable"', 'when="fist", tilt="left", axis="car.yaw"')
    player.tilt("rest:1").tilt("rest:1 fist:1", yaw=40).tilt("fist:1 radial:1", yaw=80)
    assert player.trace == "4.025 +yaw, 5 -yaw, 5 !land"


def test_an_edit_disarms_vehicles_and_does_not_undo_a_stop():
    player = driver()
    assert not player.switch(player.controller.profile).armed
    assert not player.send(Request("stop")).switch(profile(KEY)).play("ulnar:1").changes


@pytest.mark.parametrize("landing", [GestureStart("radial", t=1), Request("disarm", "car", "the flight is over")])
def test_a_landing_disarms_its_drone_alone(landing):
    player = driver('when="fist", tap="car.horn"').send(landing).send(GestureEnd("radial", t=1))
    assert not player.armed
    assert player.play("rest:20 fist:1 rest:1 flexion:1 rest:1 ulnar:1").changes.removeprefix("!land ") == "+a"


def test_a_long_idle_time_disarms_a_vehicle_and_a_long_drive_does_not():
    player = driver('when="fist", tap="car.horn"').play("flexion:40 rest:25 fist:0.1 rest:10 ulnar:19.5")
    assert player.armed == {"car"}
    assert not player.play("ulnar:1").armed and player.of(Arming)[-1].reason == "no command for 30 s"
    assert player.send(Request("arm")).play("rest:29").armed == {"car"}


@pytest.mark.parametrize("binding", ['when=["fist", "extension"], do="arm"', 'when="extension", tap="car.land"'])
def test_the_stop_gesture_neither_ends_an_arming_sequence_nor_lands_at_once(binding):
    with pytest.raises(MyowireError, match="is the stop gesture"):
        driver(binding)
