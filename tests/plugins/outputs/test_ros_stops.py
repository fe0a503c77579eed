"""What could leave a ROS robot moving, on real sockets."""

import signal
import threading
import time

import pytest

from myowire import Arming, Fault, MyowireError, Pose, Recovered
from myowire.profiles import load_profile
from myowire.testing import check_vehicle
from support import wait_for
from support.live import Run
from support.stalls import repeat_if_stalled, watched
from support.tcp import Relay
from support.vehicles import Pilot, Rover, write_profile

pytestmark = pytest.mark.realtime


def twist(topic="/cmd_vel", **message):
    return {"topic": topic, "type": "geometry_msgs/Twist", "message": message}


def set_off(pilot, rover):
    pilot.output.set("forward", 1)
    pilot.until(lambda: rover.velocity.forward == 0.3)


def test_it_keeps_the_rules_of_every_vehicle(monkeypatch):
    class StandIn(Relay):
        moving = property(lambda _: any(rover.velocity))
        commands = property(lambda _: len(rover.velocities))

        def _link(self, up):
            self.refusing = not up
            if not up:
                self.reset()

        linked = property(fset=_link)

    monkeypatch.setattr("myowire_plugins.outputs.ros.output._LAST_STOP_PATIENCE_S", 0.6)
    with Rover() as rover, StandIn(rover.port) as robot:
        check_vehicle(lambda: Pilot(robot).output, robot)


def test_a_service_that_has_not_answered_holds_up_neither_a_stop_nor_another_call():
    called, over = [], threading.Event()
    with Rover() as rover, Pilot(rover, triggers={"grip": {"service": "/grip"}}) as pilot:
        rover.services["/grip"] = lambda request: called.append(request) or over.wait(10) or over.set()
        set_off(pilot, rover)
        for count in (1, 2):
            pilot.output.trigger("grip")
            pilot.until(lambda count=count: len(called) == count)
        pilot.output.set("forward", 0)
        pilot.until(lambda: not any(rover.velocity))
        assert not over.is_set(), "they waited for the service"
        over.set()


def test_a_call_that_has_not_gone_out_at_a_stop_never_does():
    with Rover() as rover, Pilot(rover, triggers={"grip": {"service": "/grip"}}) as pilot:
        pilot.output.trigger("grip")
        pilot.output.observe(Arming("rover", False))
        pilot.hear("/grip was not called")
        pilot.idle(0.3)
        assert "call_service" not in [message["op"] for message in rover.messages]


def test_a_reset_just_before_closing_still_ends_in_a_stop():
    with Rover() as rover, Relay(rover.port) as relay:
        with Pilot(relay) as pilot:
            set_off(pilot, rover)
            relay.refusing = True
            relay.reset()
            pilot.idle(0.2)
            assert any(rover.velocity)
            relay.refusing = False
        assert not any(rover.velocity)


def test_a_run_that_cannot_stop_its_robot_says_so_and_fails(sim_model, tmp_path):
    with Rover() as rover, Relay(rover.port) as relay:
        bindings = [{"when": "flexion", "axis": "rover.forward", "value": 1.0}]
        profile = write_profile(tmp_path / "rover.toml", {"rover": relay.settings}, bindings)
        options = ["--source", "sim:rest:2 flexion:60", "--model", sim_model, "--profile", profile, "--armed"]

        def attempt():
            relay.refusing = False
            with Run(tmp_path, *options) as run:
                run.wait_resting()
                with watched():
                    wait_for(lambda: rover.velocity.forward == 0.3, "the rover to move", 10)
                    relay.refusing = True
                    relay.reset()
                run.signal(signal.SIGINT, group=True)
                return run.process.wait(30), run.stderr

        status, told = repeat_if_stalled(attempt)
        assert any(rover.velocity)
    assert status == 1
    assert "The robot may still be moving" in told
    assert "Traceback" not in told


class SlowRover(Rover):
    """It answers pings at once, but can be slow over each message."""

    pause_s = 0

    def answer(self, message, client):
        time.sleep(self.pause_s)
        return super().answer(message, client)


@pytest.mark.parametrize("slow", ["network", "rosbridge"])
def test_lag_is_a_fault_and_no_command_is_added_to_the_queue(slow):
    triggers = {"light": {"topic": "/light", "type": "std_msgs/Bool"}}
    with SlowRover() as rover, Relay(rover.port) as relay, Pilot(relay, triggers=triggers) as pilot:
        set_off(pilot, rover)
        relay.lag_s, rover.pause_s = (1.2, 0) if slow == "network" else (0, 0.15)
        pilot.hear("lags by more than 0.5 s")
        assert isinstance(pilot.events[-2], Fault)
        pilot.output.set("yaw", 1)
        pilot.output.trigger("light")
        pilot.idle(0.2)
        relay.lag_s = rover.pause_s = 0
        pilot.until(lambda: Recovered() in pilot.events and not any(rover.velocity))
        pilot.idle(0.2)
        assert not any(velocity.yaw for _, velocity in rover.velocities)
        assert not rover.published("/light")


@pytest.mark.parametrize("stop", [Arming("rover", False), Fault("test")])
@pytest.mark.parametrize("own_topic", ["/cmd_vel", "/other", ""])
def test_a_stop_undoes_a_triggers_velocity(own_topic, stop):
    with Rover() as rover, Pilot(rover, topic=own_topic, triggers={"dash": twist(linear={"x": 0.2})}) as pilot:
        pilot.output.trigger("dash")
        pilot.idle(0.2)
        pilot.until(lambda: rover.velocity.forward == 0.2)
        pilot.output.observe(stop)
        pilot.until(lambda: not any(rover.velocity))


def test_a_triggers_velocity_ends_at_the_distance_limit():
    with Rover() as rover, Pilot(rover, triggers={"dash": twist(linear={"x": 0.2})}) as pilot:
        pilot.output.trigger("dash")
        pilot.until(lambda: rover.velocity.forward)
        pilot.output.pose = Pose(10, 0, 0)
        pilot.until(lambda: not any(rover.velocity))
        pilot.output.trigger("dash")
        pilot.hear("at max_distance_m")


@pytest.mark.parametrize(
    ("trigger", "words"),
    [
        (twist(linear={"x": 5.0}), "5 m/s, but max_speed_m_s is 0.3"),
        (twist(linear={"x": 0.3, "y": -0.3}), "0.424 m/s"),
        (twist("/other", linear={"z": -1}), "max_climb_m_s"),
        (twist(twist={"angular": {"z": -3.2}}), "183 degrees a second"),
        (twist(points=[{"velocities": [{"linear": {"x": 5}}]}]), "5 m/s"),
        (twist(linear={"x": "5"}), "not a number"),
        (twist(linear={"x": 5}) | {"type": "std_msgs/Bool"}, "5 m/s"),
        (twist("/drive", drive={"speed": 2}) | {"type": "ackermann_msgs/AckermannDriveStamped"}, "2 m/s"),
        (twist("/joy", axes=[0, 9]) | {"type": "sensor_msgs/Joy"}, "9 on a stick"),
        ({"service": "/go", "message": {"linear": {"x": 0.1}}}, "no stop could undo it"),
    ],
)
def test_a_profile_whose_trigger_gets_round_the_limits_is_refused(trigger, words, tmp_path):
    outputs = {"rover": {"plugin": "ros", "triggers": {"light": trigger}}}
    with pytest.raises(MyowireError, match=f"'light'.*{words}"):
        load_profile(write_profile(tmp_path / "rover.toml", outputs, [{"when": "fist", "tap": "rover.light"}]))


def test_a_slow_action_never_delays_a_stop():
    """As on Humble, rosbridge works through none of a client's messages while its goal is unfinished."""
    over = threading.Event()

    class Slow(Rover):
        def answer(self, message, client):
            reply = super().answer(message, client)
            return over.wait(30) and None if message["op"] == "send_action_goal" else reply

    with Slow() as rover, Pilot(rover, gripper_action="/grip", max_lag_s=5, timeout_s=10) as pilot:
        pilot.output.set("forward", 1)
        pilot.output.set("close", 1)
        goals = lambda: [message for message in rover.messages if message["op"] == "send_action_goal"]  # noqa: E731
        pilot.until(lambda: goals() and rover.velocity.forward == 0.3)
        pilot.output.observe(Fault("test"))
        pilot.until(lambda: not any(rover.velocity), "the stop")
        assert pilot.output._services.awaits("/grip") and len(goals()) == 1
        over.set()
