"""Real ROS 2 subscribers, behind a real rosbridge server."""

import json
import math
import time

import pytest

from myowire import GestureStart, Orientation
from myowire.profiles import load_profile
from support import wait_for
from support.live import Run, Streamer
from support.network import free_port
from support.profiles import attitude
from support.ros import Rosbridge, Subscriber
from support.vehicles import Pilot, driving_bindings, get_moving, write_profile

pytestmark = pytest.mark.realtime


@pytest.fixture(scope="module")
def robot(tmp_path_factory):
    with Subscriber(tmp_path_factory.mktemp("ros")) as subscriber:
        yield subscriber


def test_a_recording_drives_a_robot_and_no_old_command_survives_the_server(robot, person, tmp_path):
    port = free_port()
    outputs = {"rover": {"plugin": "ros", "url": f"ws://127.0.0.1:{port}"}}
    profile = write_profile(tmp_path / "rover.toml", outputs, driving_bindings("rover"))

    def cruising():
        return robot.heard("/cmd_vel", since=time.monotonic() - 0.2)[-1:] == [[0.15, 0, 0, 0]]

    with (
        Rosbridge(port, tmp_path) as server,
        Streamer(person.rest(5).samples) as stream,
        Run(tmp_path, "--source", f"lsl:{stream.name}", "--model", person.model, "--profile", profile) as run,
    ):
        run.wait_resting()
        get_moving(person, stream, cruising)
        server.kill()
        wait_for(lambda: "Lost the connection to rosbridge" in run.stderr, "word of the loss")
        stream.play(person.steady("flexion")[:200])  # the gesture goes on while the server is away
        restarted_at = time.monotonic()
        with Rosbridge(port, tmp_path):
            wait_for(lambda: robot.heard("/cmd_vel", restarted_at), "a stop through the new server")
            print(f"the stop came {time.monotonic() - restarted_at:.1f} s after the server's restart")
            stream.play(person.steady("flexion")[:200])
            assert all(speeds == [0, 0, 0, 0] for speeds in robot.heard("/cmd_vel", restarted_at))
            get_moving(person, stream, cruising)
            assert run.quit() == 0
            wait_for(lambda: robot.heard("/cmd_vel")[-1] == [0, 0, 0, 0], "the last stop")


def test_the_last_stop_arrives_when_a_moving_output_closes(robot, tmp_path):
    port = free_port()

    def close_in_motion():
        began = time.monotonic()
        with Pilot(plugin="ros", url=f"ws://127.0.0.1:{port}") as pilot:
            pilot.output.set("forward", 1)
            pilot.until(lambda: any(map(any, robot.heard("/cmd_vel", began))), "motion")

    with Rosbridge(port, tmp_path):
        for _ in range(10):
            close_in_motion()
            wait_for(lambda: robot.heard("/cmd_vel")[-1] == [0, 0, 0, 0], "the last stop")


def test_stamped_twists_gestures_and_the_shipped_gripper_arrive(robot, tmp_path):
    port, name = free_port(), 'pinch", "x": "\n\x1b[2J握'
    settings = {"topic": "/stamped", "message": "TwistStamped", "gesture_topic": "/gestures"}
    settings |= {"url": f"ws://127.0.0.1:{port}", "max_yaw_deg_s": 57.29578}
    settings |= {"triggers": load_profile("gripper").outputs["gripper"].settings["triggers"]}
    with Rosbridge(port, tmp_path), Pilot(plugin="ros", **settings) as pilot:
        pilot.output.set("right", 1)
        pilot.output.set("yaw", 1)
        pilot.until(lambda: [m for m in robot.heard("/stamped") if m[2] == pytest.approx([0, -0.3, 0, -1])])
        frame, stamp_s, _ = robot.heard("/stamped")[-1]
        assert frame == "base_link"
        assert stamp_s == pytest.approx(time.time(), abs=60)

        pilot.until(lambda: pilot.output.observe(GestureStart(name, t=1.5)) or robot.heard("/gestures"))
        assert json.loads(robot.heard("/gestures")[0]) == {
            "t": 1.5,
            "event": "gesture_start",
            "gesture": name,
            "band": "",
        }
        began = time.monotonic()
        pilot.until(lambda: pilot.output.trigger("open") or robot.heard("/gripper_controller/commands", began))
        assert robot.heard("/gripper_controller/commands", began)[0] == [0.02]
        assert pilot.said == []


def test_an_arms_twist_pose_and_gripper_arrive(robot, tmp_path):
    port, axes = free_port(), ["roll", "pitch"]
    settings = {"plugin": "ros", "url": f"ws://127.0.0.1:{port}", "axes": axes, "max_lag_s": 5, "timeout_s": 10}
    arm = {"topic": "/arm/twist", "message": "TwistStamped", "pose_topic": "/arm/pose", "target_topic": "/arm/target"}
    arm |= {"gripper_topic": "/gripper_controller/commands", "gripper_joint": "finger", "max_follow_deg": 10}
    joy = {"topic": "/joy", "message": "Joy", "buttons": ["a"], "gripper_topic": "/hand", "gripper_message": "Float64"}

    def follows(roll_deg, turned_deg):
        pilot.output.observe(Orientation(attitude(roll=roll_deg)))
        half = math.asin(0.6) + math.radians(turned_deg) / 2
        target = ["base", pytest.approx(time.time(), abs=60), pytest.approx([math.cos(half), math.sin(half), 0, 0])]
        return robot.heard("/arm/target")[-1:] == [target]

    with Rosbridge(port, tmp_path):
        with Pilot(**settings, **arm) as pilot:
            for control, value in {"roll": 1, "pitch": 1, "grip": 0.75}.items():
                pilot.output.set(control, value)
            pilot.until(lambda: pytest.approx([math.pi / 4, -math.pi / 4, 0]) in robot.heard("/arm/twist"), "a twist")
            pilot.output.set("follow", 1)
            pilot.until(lambda: follows(20, 0) and robot.heard("/arm/twist")[-1] == [0, 0, 0], "the robot's own pose")
            pilot.until(lambda: follows(50, 10), "a turn to the limit")
            pilot.output.set("grip", 1)
            pilot.until(lambda: [0.0] in robot.heard("/gripper_controller/commands"), "a closed gripper")
            released_at = time.monotonic()
            for control in ("roll", "pitch", "follow"):
                pilot.output.set(control, 0)
            pilot.until(lambda: robot.heard("/arm/twist", released_at)[-5:] == [[0, 0, 0]] * 5, "the stop")
            assert follows(50, 10), "the stop was a pose"
            assert pilot.said == []
        with Pilot(**settings, **joy) as pilot:
            for control, value in {"roll": 0.5, "pitch": 1, "a": 1}.items():
                pilot.output.set(control, value)
            pilot.until(lambda: [[0, 0, 0, 0, 0.5, -1], [1]] in robot.heard("/joy"), "the sticks")
            pilot.output.set("close", 1)
            pilot.until(lambda: 0.0 in robot.heard("/hand"), "a closed hand")


def test_a_real_action_servers_verdicts_are_understood(robot, tmp_path):
    """control_msgs cannot be installed, so the goals are of another type than a gripper's."""
    port = free_port()

    def verdict(order):
        services, complaints = pilot.output._services, []
        services.send_goal(
            "/count", "test_msgs/action/Fibonacci", {"order": order}, lambda why, _: complaints.append(why)
        )
        pilot.until(lambda: not services.awaits("/count"), "the goal's end")
        return "".join(complaints)

    # It opens once the joint is reported. A goal that is sent before rosbridge has found the robot is lost.
    settings = {"url": f"ws://127.0.0.1:{port}", "gripper_joint": "finger", "timeout_s": 10}
    with Rosbridge(port, tmp_path), Pilot(plugin="ros", **settings) as pilot:
        assert verdict(1) == ""
        assert "The action /count failed: it was aborted" in verdict(2)
        assert "rejected" in verdict(0)


def test_the_server_echoes_receipts_also_after_a_restart(tmp_path):
    port = free_port()
    with Rosbridge(port, tmp_path) as server, Pilot(plugin="ros", url=f"ws://127.0.0.1:{port}") as pilot:
        pilot.until(lambda: pilot.output._link.receipts.echoes, "an echo")
        server.kill()
        pilot.hear("Lost the connection")
        with Rosbridge(port, tmp_path):
            pilot.until(lambda: pilot.status.linked, "an echo from the new server")


def test_the_servers_refusals_reach_the_user(tmp_path):
    port = free_port()
    triggers = {"grip": {"topic": "/grip", "type": "std_msgs/Bool", "message": {"data": "maybe"}}}
    with Rosbridge(port, tmp_path), Pilot(plugin="ros", url=f"ws://127.0.0.1:{port}", triggers=triggers) as pilot:
        pilot.output.trigger("grip")
        assert "Bool.data" in pilot.hear("rosbridge says")
