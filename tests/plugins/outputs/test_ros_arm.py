"""An arm behind the real output and its driver, from the websocket up, in simulated time."""

import math
import random
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from myowire import Arming, Command, Fault, MyowireError, Notice, Orientation, Setpoint
from myowire.api.arm.following import MAX_LEAD_DEG, MAX_LEAD_M
from myowire.app.simulators import arm as robot
from myowire.live.outputs.driver import Driver
from myowire.profiles import load_profile
from myowire_plugins.outputs.ros.output import Ros
from support.profiles import attitude
from support.tcp import Network, Spell, random_spells, wire

TICK_S = 0.05
JOG, TWIST, POSE = robot.COMMAND_TOPICS
SETTINGS = {**load_profile("servo").outputs["arm"].settings, "joints": ["joint1", "joint4"], "max_pitch_deg_s": 30}
BY_TOPIC = {"gripper_action": "", "gripper_topic": robot.GRIPPER_TOPIC}


class Arm(robot.SimulatedArm):
    """Worse than Servo: it keeps its last command for ever. `blocked`, it does not move."""

    timeout_s, blocked, mute = math.inf, False, False

    def __init__(self):
        self.messages = []
        super().__init__()

    def answer(self, message, client):
        self.messages.append(message)
        return super().answer(message, client)

    def published(self, topic):
        return [m["msg"] for m in self.messages if m["op"] == "publish" and m["topic"] == topic]

    def called(self, service):
        return [m["args"] for m in self.messages if m.get("service") == service]

    @property
    def angles_deg(self):
        return self.rotation.as_euler("xyz", degrees=True)

    @property
    def place(self):
        return np.r_[self.position, self.rotation.as_rotvec(), list(self.joints.values())]

    def _obey(self, command, elapsed_s):
        if not self.blocked:
            super()._obey(command, elapsed_s)

    def _report(self):
        if not self.mute:
            super()._report()


class Operator:
    """Sends setpoints as the controller would: none moves anything between a fault and the next arming."""

    def __init__(self, arm, monkeypatch, rng=None, spells=(), **settings):
        self.arm, self.events, self.armed, self.wearer = arm, [], False, attitude()
        self.network = Network(rng or random.Random(0), spells, lambda: None)
        self.watch = lambda: None
        wire(self.network, arm, monkeypatch)
        self.driver = Driver(Ros(**SETTINGS | settings), self._hear)
        self.network.at(0, self._step)
        self.driver.open()
        self.rearm()

    def rearm(self):
        self.armed = True
        self._send(Setpoint("arm", armed=False), Arming("arm", True))
        return self.hold(0.1)

    def hold(self, seconds, **values):
        return self._run(seconds, lambda: [Setpoint("arm", values if self.armed else {}, armed=self.armed)])

    def stop(self, seconds):
        self.armed = False
        self._send(Arming("arm", False))
        return self.hold(seconds)

    def hang(self, seconds):
        """No setpoint comes, so the last one expires."""
        return self._run(seconds, list)

    @property
    def said(self):
        return " ".join(getattr(e, "message", "") or e.reason for e in self.events if isinstance(e, Notice | Fault))

    def _run(self, seconds, setpoints):
        for _ in range(round(seconds / TICK_S)):
            self._send(*[Orientation(self.wearer)] * bool(self.wearer), *setpoints())
            self.driver.tick(self.network.now)
            self.network.sleep(TICK_S)
        return self

    def _send(self, *events):
        for event in events:
            self.driver.handle(event, self.network.now + 0.25, self.network.now)

    def _hear(self, event):
        self.events.append(event)
        self.armed = self.armed and not isinstance(event, Fault)

    def _step(self):
        self.arm.step(TICK_S)
        self.watch()
        self.network.at(self.network.now + TICK_S, self._step)


@pytest.fixture
def arm():
    arm = Arm()
    yield arm
    arm.close()


def rotation_in(message):
    return Rotation.from_quat([message["pose"]["orientation"][name] for name in "xyzw"])


def degrees_between(a, b):
    return math.degrees((a * b.inv()).magnitude())


def test_roll_and_pitch_are_ramped_to_their_limits_with_the_signs_of_ros(arm, monkeypatch):
    Operator(arm, monkeypatch).hold(1, roll=1, pitch=5).hold(0.1)
    turns = np.degrees([[twist["twist"]["angular"][name] for name in "xy"] for twist in arm.published(TWIST)])
    assert (turns[:, 0].max(), turns[:, 1].min()) == pytest.approx((45, -30))
    assert np.diff(np.abs(turns), axis=0).max() <= 180 * TICK_S + 1e-6
    assert not turns[-1].any()


@pytest.mark.parametrize(("axes", "sticks"), [(["yaw"], [0, 0, 0, 0]), (["yaw", "roll"], [0, 0, 0, 0, 0.5, 0])])
def test_a_joy_grows_only_for_a_profile_that_names_the_new_axes(axes, sticks, arm, monkeypatch):
    Operator(arm, monkeypatch, message="Joy", topic="/joy", axes=axes).hold(0.5, roll=0.5)
    assert arm.published("/joy")[-1]["axes"] == sticks


def test_joints_are_jogged_by_name_and_servo_is_switched_to_each_kind(arm, monkeypatch):
    operator = Operator(arm, monkeypatch).hold(2, joint4=-0.5).hold(1, up=1).hold(0.2)
    assert math.degrees(arm.joints["joint4"]) == pytest.approx(-20, abs=1.5)
    assert arm.position[2] == pytest.approx(0.29, abs=0.015)
    assert [request["command_type"] for request in arm.called(robot.SWITCH_SERVICE)] == [0, 1]
    assert arm.published(JOG)[-1]["velocities"] == [0, 0]
    jogs = [event.message for event in operator.events if isinstance(event, Command) and event.topic == JOG]
    assert jogs[-2]["velocities"] == [0, math.radians(-10)]


@pytest.mark.parametrize("heading_deg", [0, 130])
@pytest.mark.parametrize(("facing_deg", "turned_deg"), [(0, [30, 0, 0]), (90, [0, 30, 0])])
def test_it_follows_from_where_both_were(heading_deg, facing_deg, turned_deg, arm, monkeypatch):
    start = arm.rotation = Rotation.from_euler("xyz", [170, 20, -50], degrees=True)
    operator = Operator(arm, monkeypatch, facing_deg=facing_deg)
    operator.wearer = attitude(roll=-40, yaw=heading_deg)
    operator.hold(0.5, follow=1)
    assert max(degrees_between(rotation_in(pose), start) for pose in arm.published(POSE)) < 1e-6
    operator.wearer = attitude(roll=-10, yaw=heading_deg)
    operator.hold(1.5, follow=1).hold(0.2)
    assert (arm.rotation * start.inv()).as_rotvec(degrees=True) == pytest.approx(turned_deg, abs=0.01)
    operator.wearer = attitude(roll=50, pitch=40)  # the clutch is open
    operator.hold(0.5).hold(0.5, follow=1)
    assert degrees_between(arm.rotation, start) == pytest.approx(30, abs=0.01)


def test_following_keeps_to_its_angle_and_speed_and_the_axes_move_the_target(arm, monkeypatch):
    operator = Operator(arm, monkeypatch, max_follow_deg=50, max_follow_deg_s=40).hold(0.2, follow=1)
    operator.wearer = attitude(yaw=120)
    operator.hold(2, follow=1, right=0.5)
    targets = [rotation_in(pose) for pose in arm.published(POSE)]
    assert max(map(degrees_between, targets, targets[1:])) == pytest.approx(40 * TICK_S)
    assert arm.angles_deg == pytest.approx([0, 0, 50])
    assert arm.position == pytest.approx([0.4, -0.1, 0.2], abs=0.01)


def test_a_blocked_arm_builds_up_no_jump_and_an_old_pose_never_pulls_it_back(arm, monkeypatch):
    operator, arm.blocked = Operator(arm, monkeypatch).hold(0.2, follow=1), True
    operator.wearer = attitude(roll=60)
    operator.hold(2, follow=1, up=1)
    assert degrees_between(rotation_in(arm.command), arm.rotation) == pytest.approx(MAX_LEAD_DEG - 1.2, abs=1.2)
    assert 0.2 < arm.command["pose"]["position"]["z"] <= 0.2 + MAX_LEAD_M
    count, before = len(arm.published(POSE)), arm.place
    operator.hold(0.1)
    arm.blocked = False
    operator.hold(0.5).driver.close()
    assert (arm.place == before).all() and len(arm.published(POSE)) == count and not operator.said


PANDA_HAND = np.array([0, 0, -0.1]), Rotation.from_euler("z", -45, degrees=True)


@pytest.mark.parametrize("link", [PANDA_HAND, (PANDA_HAND[0], Rotation.identity()), (np.zeros(3), PANDA_HAND[1])])
@pytest.mark.parametrize("roll_deg", [0, 40])
def test_an_arm_that_moves_away_from_its_target_is_a_fault(link, roll_deg, arm, monkeypatch):
    arm.reported_link = link
    operator = Operator(arm, monkeypatch).hold(0.05, follow=1)
    operator.wearer = attitude(roll=roll_deg)
    operator.hold(3, follow=1)
    assert "moves away from its target" in operator.said and "pose_topic" in operator.said and not operator.armed
    assert math.degrees(arm.rotation.magnitude()) < 30 and math.dist(arm.position, [0.4, 0, 0.2]) < 0.08


@pytest.mark.parametrize("end", ["hold", "stop", "hang", "quit"])
def test_no_stop_asks_for_motion(end, arm, monkeypatch):
    arm.reported_link, arm.blocked = PANDA_HAND, True
    operator = Operator(arm, monkeypatch).hold(0.5, follow=1)
    before = arm.place
    operator.driver.close() if end == "quit" else getattr(operator, end)(0.4)
    arm.blocked = False
    operator.network.sleep(1)
    assert arm.published(POSE) and (arm.place == before).all()


def test_an_arm_that_lags_behind_a_restless_wearer_is_no_fault(arm, monkeypatch):
    monkeypatch.setattr("support.tcp.TRANSIT_S", 0.1)
    operator, rng = Operator(arm, monkeypatch).hold(1), random.Random(0)
    for _ in range(40):
        operator.wearer = attitude(*(rng.uniform(-60, 60) for _ in range(3)))
        operator.hold(rng.uniform(0.1, 0.8), follow=1, up=rng.choice([-1, 0, 1]), right=rng.choice([-1, 0, 1]))
    assert not operator.said and arm.rotation.magnitude() > 0.1


@pytest.mark.parametrize(("skew_s", "words"), [(60, "60 s ahead of .* never time out"), (-900, "900 s behind")])
def test_a_clock_that_servo_would_not_trust_is_a_fault_until_it_is_set_right(skew_s, words, arm, monkeypatch):
    arm.skew_s, before = skew_s, arm.place
    operator = Operator(arm, monkeypatch).hold(0.1).hold(1, up=1)
    assert re.search(f"{words}.*use_sim_time", operator.said) and (arm.place == before).all()
    arm.skew_s = 0
    operator.hold(2.5).rearm().hold(1, up=1)
    assert arm.position[2] > 0.25


@pytest.mark.parametrize("settings", [{}, {"servo_service": ""}], ids=["as shipped", "no switch"])
def test_humbles_servo_is_started(settings, arm, monkeypatch):
    arm.release = "humble"
    operator = Operator(arm, monkeypatch, **settings).hold(0.5, up=1).hold(0.2).hold(0.5, up=1)
    assert arm.position[2] > 0.25 and not operator.said and len(arm.called(robot.START_SERVICE)) == 1


def test_a_servo_that_can_be_neither_switched_nor_started_is_a_fault(arm, monkeypatch):
    operator = Operator(arm, monkeypatch, servo_service="/servo/switch_command_type").hold(0.5, up=1)
    assert "/servo/switch_command_type does not exist. Check servo_service" in operator.said and not operator.armed


@pytest.mark.parametrize(
    ("release", "told", "within_s"), [("jazzy", "jazzy", 1.5), ("kilted", "kilted", 1.5), ("kilted", "jazzy", 12)]
)
def test_both_gripper_actions_are_served(release, told, within_s, arm, monkeypatch):
    arm.release = told  # Jazzy has controllers of both types
    operator, arm.release = Operator(arm, monkeypatch), release
    operator.hold(within_s, close=1)
    assert arm.finger_m == 0
    operator.hold(1.5, open=1)
    assert (arm.finger_m, operator.said) == (pytest.approx(robot.OPEN_M), "")


def test_following_with_no_orientation_says_so(arm, monkeypatch):
    operator = Operator(arm, monkeypatch, follow_band="right").hold(2, follow=1)
    assert operator.said.count("no orientation comes from the band 'right'") == 1
    assert not arm.published(POSE)


@pytest.mark.parametrize("settings", [{}, BY_TOPIC], ids=["action", "topic"])
def test_the_gripper_follows_grip_and_stays_where_a_hold_leaves_it(settings, arm, monkeypatch):
    operator = Operator(arm, monkeypatch, **settings).hold(1)
    assert not [m for m in arm.messages if "gripper" in m.get("action", m.get("topic", "")) and "type" not in m]
    for seconds, values, closure in [(2, {"grip": 0.75}, 0.75), (2, {"grip": 0.25}, 0.25), (2, {}, 0)]:
        operator.hold(seconds, **values)
        assert arm.finger_m == pytest.approx(robot.OPEN_M * (1 - closure))
    operator.hold(0.5, close=1).hold(2)
    assert arm.finger_m == pytest.approx(robot.OPEN_M / 2)
    operator.hold(1, open=1).hold(0.5)
    assert (arm.finger_m, operator.said) == (pytest.approx(robot.OPEN_M), "")


@pytest.mark.parametrize("settings", [{}, BY_TOPIC], ids=["action", "topic"])
@pytest.mark.parametrize("mishap", ["stop", "expiry", "sag and fault", "outage", "quit", "killed"])
def test_the_load_is_kept_through_every_mishap_and_the_next_arming(mishap, settings, arm, monkeypatch):
    arm.position = arm.block.copy()
    operator = Operator(arm, monkeypatch, spells=[Spell("dead", 3.2, 6)] * (mishap == "outage"), **settings)
    operator.hold(3, grip=0.9, up=0.5)
    assert arm.holding and arm.block[2] > 0.1
    if mishap in ("quit", "killed"):
        operator.hold(0.05 * (mishap == "quit")).driver.close("cut off" * (mishap == "killed"))
        operator.network.sleep(3)
        operator = Operator(arm, monkeypatch, **settings)
    elif mishap == "sag and fault":
        operator.hold(0.15, grip=0.2).hold(0.15)._send(Fault("The signal is flat."))
    else:
        {"stop": operator.stop, "expiry": operator.hang, "outage": lambda s: operator.hold(s, grip=0.9)}[mishap](6)
    operator.hold(1).rearm().hold(2).hold(2, grip=0.1)
    assert arm.holding and arm.block[2] > 0.1
    assert arm.finger_goal_m == pytest.approx(0.1 * robot.OPEN_M)
    assert not [message for message in arm.messages if message["op"] == "cancel_action_goal"]
    operator.hold(3)
    assert arm.finger_m == pytest.approx(robot.OPEN_M)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"joints": ["joint1", "jiont2"]}, r"On /joint_states: .*'jiont2'.*Did you mean 'joint2'"),
        ({"gripper_joint": "thumb"}, "'thumb'"),
        ({"joint_state_topic": "/states"}, "No joint state arrives on /states"),
        ({"pose_topic": "/tool"}, "No pose arrives on /tool"),
    ],
)
def test_a_wrong_name_is_told_and_nothing_moves(settings, words, arm, monkeypatch):
    before = arm.place
    with pytest.raises(MyowireError, match=words):
        Operator(arm, monkeypatch, **settings)
    assert not any(any(jog["velocities"]) for jog in arm.published(JOG))
    assert (arm.place == before).all()


def test_reports_that_cease_are_a_fault(arm, monkeypatch):
    operator, arm.mute = Operator(arm, monkeypatch, joints=[], gripper_joint="").hold(0.3, follow=1), True
    operator.wearer = attitude(roll=60)
    operator.hold(2.5, follow=1)
    assert "No pose arrives" in operator.said and not operator.armed
    assert arm.angles_deg[0] <= MAX_LEAD_DEG + 1e-6


def test_a_refused_goal_is_a_fault_that_stops_the_arm(arm, monkeypatch):
    operator = Operator(arm, monkeypatch, gripper_action="/hand/gripper_cmd").hold(0.3, close=1)
    assert "The action /hand/gripper_cmd failed: No action server available. Check its name" in operator.said
    before = arm.place
    operator.hold(1, close=1, up=1)
    assert (arm.place == before).all() and arm.finger_m == robot.OPEN_M


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"joints": ["roll"]}, "called 'roll'"),
        ({"joint_topic": ""}, "joint_topic is empty"),
        ({"gripper_topic": "/hand"}, "either a gripper_topic or a gripper_action"),
        ({"gripper_open": 0}, "are the same"),
        ({"triggers": {"spin": {"topic": JOG, "type": "control_msgs/JointJog"}}}, "get round the arm's limits"),
        ({"pose_topic": POSE}, "used twice"),
    ],
)
def test_a_mistake_in_the_settings_is_found_before_connecting(settings, words):
    with pytest.raises(MyowireError, match=words):
        Ros(**SETTINGS | settings)


@pytest.mark.parametrize("seed", range(10))
def test_on_any_link_it_keeps_its_limits_stops_and_never_loosens_its_grip(seed, arm, monkeypatch):
    rng = random.Random(seed)
    operator = Operator(arm, monkeypatch, rng, random_spells(rng, (0.35, 2, 4, 4)), **rng.choice([{}, BY_TOPIC]))
    network, stopped_at, last, moves = operator.network, None, (arm.place, arm.finger_goal_m), 0

    def watch():
        nonlocal last, moves
        moved = np.abs(arm.place - last[0]).max() > 1e-9
        moves += moved
        if moved and stopped_at is not None:  # the stop's own journey, then the way back from a lead
            assert min(network.working_s(), network.now - stopped_at) < 0.3 + 0.25
        assert arm.finger_goal_m <= last[1] + 1e-9
        command = arm.command or {}
        assert max(map(abs, command.get("velocities", [0]))) <= math.radians(20) + 1e-9
        if "twist" in command:
            assert (np.abs(list(command["twist"]["angular"].values())) <= np.radians([45, 30, 45]) + 1e-9).all()
        if "pose" in command and moved:
            assert degrees_between(rotation_in(command), arm.rotation) <= 2 * MAX_LEAD_DEG
        last = arm.place, arm.finger_goal_m

    operator.watch = watch
    while network.now < (25 if moves > 10 else 60):
        controls = rng.sample(["roll", "pitch", "up", "joint1", "joint4"], rng.randrange(3))
        values = {control: rng.uniform(-1.5, 1.5) for control in controls} | rng.choice([{}, {"follow": 1}])
        grip = rng.choice([{}, {"close": 1}, {"grip": 1}])
        stopped_at = None
        operator.rearm()
        for _ in range(3):
            operator.wearer = attitude(*(rng.uniform(-80, 80) for _ in range(3)))
            operator.hold(rng.uniform(0.1, 0.5), **values, **grip)
        end = rng.choice([operator.stop, operator.hang, *[operator.hold] * ("grip" not in grip)])
        stopped_at = network.now + 0.25 * (end == operator.hang)
        end(rng.uniform(0.4, 2))
    assert moves > 10
