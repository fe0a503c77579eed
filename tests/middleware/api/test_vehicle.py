import dataclasses
import math
import random
from types import SimpleNamespace

import pytest

from myowire import (
    Arming,
    Drone,
    Fault,
    GestureEnd,
    GestureStart,
    Notice,
    OutputStatus,
    Pose,
    Prediction,
    Recovered,
    Velocity,
    registry,
)
from myowire.app.simulators.body import moved
from myowire.control.controller import Controller
from myowire.events import EXPIRY_S, Request, Setpoint
from myowire.live.outputs.driver import Driver
from myowire.profiles import load_profile
from support.vehicles import write_profile


class Toy(Drone):
    """It moves as it is told, by the test's clock."""

    flying = taken = True

    def __init__(self, **settings):
        super().__init__(**settings)
        self.pose, self.height_m, self.velocity = Pose(), 1.0, Velocity()
        self.events, self.orders = [], []
        self.listen(self.events.append)

    def drive(self, velocity):
        self.velocity = velocity

    def take_off(self):
        self.orders.append("takeoff")

    def land(self):
        self.orders.append("land")

    def move(self, seconds):
        forward, right, up, yaw = (speed * seconds for speed in self.velocity)
        self.pose, self.height_m = moved(self.pose, forward, right, yaw), self.height_m + up


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0)
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)

    def fly(drone, seconds, **axes):
        for axis, value in axes.items():
            drone.set(axis, value)
        drone.flush()
        for _ in range(round(seconds / 0.05)):
            clock.sleep(0.05)
            drone.move(0.05)
            drone.flush()
        return drone.velocity

    clock.fly = fly
    monkeypatch.setattr("myowire.api.vehicle.clock", SimpleNamespace(now=lambda: clock.now))
    monkeypatch.setattr("myowire.api.vehicle.time", clock)
    monkeypatch.setattr("myowire.live.outputs.driver.time", clock)
    return clock


def test_speed_is_gained_gently_and_lost_at_once(clock):
    drone = Toy(max_speed_m_s=2, max_acceleration_m_s2=1)
    clock.fly(drone, 1)
    assert clock.fly(drone, 0.5, forward=1).forward == pytest.approx(0.5)
    assert clock.fly(drone, 2).forward == 2
    assert clock.fly(drone, 0, forward=0.25).forward == 0.5
    assert clock.fly(drone, 0.1, forward=-1).forward == pytest.approx(-0.1), "a reversal starts with a stop"
    assert clock.fly(drone, 0, forward=0) == Velocity()


def test_no_input_passes_the_speed_limit(clock):
    velocity = clock.fly(Toy(), 2, forward=7, right=-1, up=math.nan, yaw=-3)
    assert velocity == pytest.approx((0.3 / math.sqrt(2), -0.3 / math.sqrt(2), 0, -45))


@pytest.mark.parametrize("heading_deg", [0, 90, -135])
def test_it_stops_at_its_limits_and_can_come_back(clock, heading_deg):
    drone = Toy(max_distance_m=3, max_height_m=2, max_speed_m_s=2)
    drone.pose = Pose(heading_deg=heading_deg)
    clock.fly(drone, 30, right=1, up=1)
    assert 2.99 < math.hypot(*drone.pose[:2]) <= 3
    assert 1.99 < drone.height_m <= 2
    assert clock.fly(drone, 0.2, right=-1, up=-1) == pytest.approx((0, -0.2, -0.2, 0))


def test_after_a_fault_it_hovers_and_then_lands_until_it_agrees(clock):
    drone = Toy(land_after_s=5)
    clock.fly(drone, 1, forward=1)
    drone.observe(Fault("the stream stalled"))
    assert clock.fly(drone, 0) == Velocity()
    clock.fly(drone, 3)
    drone.observe(Fault("a second fault does not put it off"))
    drone.observe(Arming("drone", False))
    clock.fly(drone, 1.9)
    assert drone.orders == []
    clock.fly(drone, 2.5)
    drone.flying = False
    clock.fly(drone, 10)
    assert drone.orders == ["land", "land"]
    assert drone.events == [Notice("Hovering. The drone lands in 5 s unless you arm it."), Notice("Landing the drone.")]


def test_arming_calls_off_the_landing_and_disarming_starts_none(clock):
    drone = Toy()
    for event in (Fault("the stream stalled"), Arming("drone", True), Arming("drone", False)):
        drone.observe(event)
    clock.fly(drone, 60)
    assert drone.orders == []


def test_closing_gives_up_on_a_drone_that_never_answers_within_its_linger(clock):
    drone, started_at = Toy(land_after_s=30), clock.now
    assert "may still be in the air" in Driver(drone, drone.events.append).close("myowire has stopped")
    assert len(drone.orders) > 3
    assert 30 < clock.now - started_at < drone.linger_s


@pytest.mark.parametrize(("armed", "expires_in_s"), [(False, 1), (True, -1)])
def test_land_is_obeyed_when_disarmed_or_late_and_nothing_else_is(clock, armed, expires_in_s):
    drone = Toy()
    setpoint = Setpoint("drone", {"forward": 1}, ("takeoff", "land"), armed)
    Driver(drone, drone.events.append).handle(setpoint, clock.now + expires_in_s, clock.now)
    assert (drone.orders, drone.velocity) == (["land"], Velocity())


def test_nothing_moves_during_a_problem_or_by_itself_afterwards(clock):
    drone = Toy()
    drone.flying = False
    clock.fly(drone, 1, forward=1)
    for _ in range(2):
        drone.report(OutputStatus(False), "It is silent.")
    drone.trigger("takeoff")
    assert clock.fly(drone, 1, yaw=1) == Velocity()
    drone.report(OutputStatus(True))
    assert clock.fly(drone, 1) == Velocity()
    assert drone.events == [Fault("It is silent."), OutputStatus(False), Recovered(), OutputStatus(True)]
    assert drone.orders == []


AXES = {"radial": ["forward"], "ulnar": ["forward", "right"], "flexion": ["up"], "extension": ["yaw", "right"]}


@pytest.mark.parametrize("seed", range(12))
def test_in_any_order_nothing_moves_disarmed_past_a_limit_or_after_expiry(seed, clock, tmp_path, monkeypatch):
    """The real controller, driver and vehicle, with a main process that freezes and a link that drops."""
    monkeypatch.setattr(registry, "load", lambda kind, name: Toy)
    limits = {"max_speed_m_s": 1.0, "max_distance_m": 1.0, "max_height_m": 1.5}
    bindings = [{"when": name, "axis": [f"drone.{a}" for a in axes], "value": 1.0} for name, axes in AXES.items()]
    bindings += [{"when": "fist", "do": "stop"}, {"when": "supination", "held_s": 0.5, "do": "arm"}]
    profile = write_profile(tmp_path / "toy.toml", {"drone": {"plugin": "toy", **limits}}, bindings)
    controller, drone, reports = Controller(load_profile(profile)), Toy(**limits), []
    driver, rng = Driver(drone, reports.append), random.Random(seed)
    state = SimpleNamespace(armed=False, fresh_until=0.0, held="rest", frozen_until=0.0)
    speeds, distances_m, heights_m = [], [], []

    def publish(event):
        if isinstance(event, Fault) or event in (Request("stop"), Request("disarm")):
            state.armed = False
        for each in (event, *controller.handle(event)):
            if isinstance(each, Arming):
                state.armed = each.armed
            if isinstance(each, Setpoint | Arming | Fault):
                driver.handle(each, clock.now + EXPIRY_S, clock.now)
        if isinstance(event, Prediction):
            state.fresh_until = clock.now + EXPIRY_S

    def change_gesture(gesture):
        if state.held != "rest":
            publish(GestureEnd(state.held, t=clock.now))
        state.held = gesture
        if gesture != "rest":
            publish(GestureStart(gesture, t=clock.now))

    happenings = {
        lambda: None: 900,
        lambda: change_gesture(rng.choice([*AXES, *AXES, "fist", "supination"])): 25,
        lambda: change_gesture("rest"): 20,
        lambda: publish(Request("arm")): 30,
        lambda: publish(Request(rng.choice(["stop", "disarm"]))): 3,
        lambda: publish(Fault("noise")): 2,
        lambda: publish(Recovered()): 30,
        lambda: drone.report(OutputStatus(False), "silent"): 2,
        lambda: drone.report(OutputStatus(True)): 30,
        lambda: setattr(state, "frozen_until", clock.now + rng.uniform(0.1, 1)): 4,
    }
    driver.open()
    for _ in range(6000):
        before = drone.velocity
        clock.sleep(0.025)
        drone.move(0.025)
        driver.tick(clock.now)
        if clock.now >= state.frozen_until:
            rng.choices(list(happenings), list(happenings.values()))[0]()
            while reports:
                if isinstance(report := reports.pop(0), Fault | Recovered):
                    publish(dataclasses.replace(report, output="drone"))
            publish(Prediction(state.held, 1.0, t=clock.now))
        forward, right, up, yaw = velocity = drone.velocity
        assert not any(velocity) or (state.armed and clock.now <= state.fresh_until)
        assert math.hypot(forward, right) <= 1 + 1e-9 and abs(up) <= 0.3 and abs(yaw) <= 45
        assert all(abs(now) <= abs(then) + 0.1 + 1e-9 for now, then in zip(velocity[:3], before, strict=False))
        speeds.append(abs(forward))
        distances_m.append(math.hypot(*drone.pose[:2]))
        heights_m.append(drone.height_m)
    assert max(speeds) > 0.3
    assert 0.8 < max(distances_m) < 1.05
    assert 1.3 < max(heights_m) <= 1.5
