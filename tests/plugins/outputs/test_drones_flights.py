"""What ArduPilot's and PX4's own simulators showed, for every drone that it concerns. All in simulated time."""

import functools
import math

import pytest

from myowire import Fault, Pose, Velocity
from myowire.events import Request
from support.bad_link import Flight
from support.vehicles import ArduPilot, Px4, Tello

every_drone = pytest.mark.parametrize("kind", [Tello, ArduPilot, Px4])
every_autopilot = pytest.mark.parametrize("kind", [ArduPilot, Px4])


@pytest.fixture
def fly(monkeypatch):
    return functools.partial(Flight, monkeypatch)


def orders(drone):
    """All that it has been told to do, as against asked."""
    if isinstance(drone, Tello):
        return [command for command in drone.commands if command != "command" and not command.endswith("?")]
    return [*drone.commands, *[drone.setpoint_at] * (drone.setpoint_at > 0)]


def forget_orders(drone):
    drone.commands.clear()
    drone.setpoint_at = -math.inf


def flown_by_another(drone):
    if isinstance(drone, Tello):
        drone.phase, drone.height_m = "flying", 1.0
    else:
        drone.start_in_the_air(drone.steered)
        drone.drift = Velocity()


def place(drone):
    return *drone.pose[:2], drone.height_m


@every_drone
@pytest.mark.parametrize("prepare", [None, flown_by_another])
def test_until_it_is_armed_it_only_listens(fly, kind, prepare):
    flight = fly(kind, armed=False, prepare=prepare)
    flight.drone.battery_percent = 5
    flight.output.observe(Fault("noise"))
    flight.output.trigger("land")
    flight.run(8)
    assert (flight.quit(), orders(flight.drone)) == ("", [])
    assert flight.pilot.status.battery_percent == 5
    assert bool(flight.said("Not landing a flight that is not myowire's")) == bool(prepare)


@every_drone
def test_arming_takes_a_drone_that_is_in_the_air(fly, kind):
    flight = fly(kind, armed=False, prepare=flown_by_another)
    if kind is Px4:  # it refuses OFFBOARD until it gets setpoints
        flight.drone.switch("POSITION")
        flight.run(1)
        assert flight.said("Switch it to HOLD")
        flight.drone.switch("HOLD")
        flight.run(1)
    flight.arm()
    flight.output.set("forward", 1)
    flight.run(3)
    assert flight.drone.velocity.forward and not flight.said("refused")
    assert (flight.quit(), flight.drone.height_m) == ("", 0)


@every_drone
@pytest.mark.parametrize("ending", ["landing", "battery", "never flown"])
def test_a_landing_disarms_it_and_gives_it_back(fly, kind, ending):
    flight = fly(kind)
    if ending == "never flown":
        flight.stop()
    else:
        flight.take_off()
        if ending == "landing":
            flight.output.trigger("land")
        else:
            flight.drone.battery_percent = 10
    flight.run(8)
    assert flight.pilot.events.count(Request("disarm", reason="the flight is over")) == (ending != "never flown")
    forget_orders(flight.drone)
    flown_by_another(flight.drone)
    flight.run(3)
    assert (flight.quit(), orders(flight.drone)) == ("", [])


def test_a_ground_station_that_takes_over_from_the_pilot_is_left_alone(fly):
    flight = fly(ArduPilot)
    flight.fly_forward()
    flight.drone.switch("LOITER")
    flight.run(0.5)
    forget_orders(flight.drone)
    flight.drone.switch("GUIDED")
    flight.run(10)
    assert (flight.quit(), orders(flight.drone)) == ("", [])


def test_an_armed_myowire_lets_a_ground_stations_take_off_leave_the_ground(fly):
    flight = fly(ArduPilot)
    flight.drone.start_in_the_air("GUIDED", height_m=0)
    flight.drone.climb_to_m, flight.drone.spooling_s = 2, 2
    flight.run(8)
    assert flight.drone.height_m > 1.5 and not flight.drone.broken


@every_autopilot
@pytest.mark.parametrize("ending", ["stop", "fault", "land", "quit"])
@pytest.mark.parametrize("after_s", [0.1, 0.6, 1.5, 2.2, 2.6])
def test_a_stop_at_lift_off_ends_with_the_motors_off_and_the_next_take_off_works(fly, kind, ending, after_s):
    flight = fly(kind)
    flight.drone.spool_s = 2
    flight.output.trigger("takeoff")
    flight.run(after_s)
    output = flight.output
    actions = {"fault": lambda: output.observe(Fault("noise")), "land": lambda: output.trigger("land")}
    (actions | {"stop": flight.stop, "quit": flight.quit})[ending]()
    if ending != "quit":
        flight.run(3)
    assert (flight.drone.motors_armed, flight.drone.height_m, flight.drone.broken) == (False, 0, [])
    if ending != "quit":
        flight.arm()
        flight.take_off()


@every_autopilot
def test_a_take_off_that_is_refused_with_the_motors_running_stops_them(fly, kind):
    flight = fly(kind)
    flight.drone._take_off = lambda message: "Takeoff denied"
    flight.output.trigger("takeoff")
    flight.run(4)
    assert flight.said("Takeoff denied") and not flight.drone.motors_armed


@pytest.mark.parametrize("stopped", [True, False])
def test_px4_holds_its_place_though_it_drifts_at_zero_velocity(fly, stopped):
    flight = fly(Px4)
    flight.fly_forward()
    flight.output.set("forward", 0)
    flight.stop() if stopped else flight.output.set("yaw", 1)
    start = place(flight.drone)
    flight.run(50)
    assert math.dist(start, place(flight.drone)) < 0.3
    assert bool(flight.drone.velocity.yaw) != stopped and not flight.drone.broken


def test_a_stopped_px4_holds_inside_its_limits_and_never_dashes(fly):
    flight = fly(Px4, max_distance_m=10)
    flight.take_off()
    flight.drone.pose, flight.drone.height_m = Pose(10.3), 5.3
    flight.output.set("forward", -0.01)
    flight.run(0.2)
    flight.stop()
    flight.run(10)
    assert math.hypot(*flight.drone.pose[:2]) < 10.01 and flight.drone.height_m < 5.01
    flight.drone.pose = Pose(-20)  # as when its estimate jumps
    flight.run(0.5)
    assert math.dist(flight.drone.hold_at, place(flight.drone)) < 1.01


@every_drone
def test_it_comes_back_inside_its_limits_while_armed(fly, kind):
    flight = fly(kind, max_distance_m=10, max_height_m=3)
    flight.take_off()
    flight.drone.pose, flight.drone.height_m = Pose(12, -5, 70), 5.0
    flight.run(15)
    assert 2.5 < flight.drone.height_m < 3.06
    assert kind is Tello or 9 < math.hypot(*flight.drone.pose[:2]) < 10.01
    assert len(flight.said("is coming back")) == 1


@every_drone
def test_it_sinks_no_lower_than_its_least_height_and_says_so(fly, kind):
    flight = fly(kind)
    flight.take_off()
    flight.output.set("up", -1)
    flight.run(15)
    assert flight.drone.height_m == pytest.approx(0.5 if kind is Tello else 1, abs=0.1)
    assert len(flight.said("min_height_m")) == 1


@every_autopilot
@pytest.mark.parametrize("landing", ["quit", "land", "return"])
def test_a_quit_waits_until_the_motors_have_stopped(fly, kind, landing):
    flight = fly(kind, max_height_m=8, takeoff_height_m=8)
    flight.take_off()
    flight.run(10)
    if landing != "quit":
        flight.output.trigger(landing)
        flight.run(1)
    assert flight.drone.height_m > 6
    assert (flight.quit(), flight.drone.motors_armed) == ("", False)


@every_autopilot
def test_a_landing_that_never_comes_down_fails_the_quit(fly, kind):
    flight = fly(kind)
    flight.take_off()
    flight.drone.climb_m_s = 0
    assert "may still be in the air" in flight.quit()


@every_autopilot
@pytest.mark.parametrize("length", [49, 50, 51, 100, 120])
def test_a_long_warning_is_told_whole(fly, kind, length):
    flight = fly(kind)
    flight.drone.say(text := ("0123456789" * 12)[:length])
    flight.run(1)
    assert flight.pilot.said == [f"The autopilot says: {text}"]


def test_px4s_refusal_to_arm_is_told_with_its_cause(fly):
    flight = fly(Px4)
    flight.drone.arming_refusal = "Preflight Fail: Compass Sensor 0 missing\t"
    flight.output.trigger("takeoff")
    flight.run(2)
    (said,) = flight.pilot.said
    assert "Resolve system health failures first; Preflight Fail: Compass Sensor 0 missing." in said


@pytest.mark.parametrize(
    ("kind", "parameters", "words"),
    [
        (ArduPilot, {"GUID_TIMEOUT": 3.0, "FS_GCS_ENABLE": 0}, "GUID_TIMEOUT is 3, and should be at most 1; FS_GCS_EN"),
        (Px4, {"COM_OBL_RC_ACT": 7}, "set: COM_OBL_RC_ACT is 7, and should be 4. Set"),
        (Px4, {"GF_ACTION": None}, "did not tell its GF_ACTION."),
    ],
)
def test_failsafes_that_are_not_set_are_named_once(fly, kind, parameters, words):
    flight = fly(kind, armed=False, prepare=lambda drone: drone.parameters.update(parameters))
    flight.run(10)
    (said,) = flight.pilot.said
    assert words in said
