"""The LeRobot plugin, on LeRobot's real base classes, configuration and discovery. It has its own test of recording."""

import contextlib
import sys
import time
import tomllib
import types
from pathlib import Path
from unittest import mock

import pytest

from myowire import ArmCommand, MyowireError, Velocity, now
from support import robot_learning, wait_for
from support.stalls import repeat_if_stalled, watched

PACKAGE = Path(__file__).parents[2] / "lerobot_teleoperator_myowire"
MOTORS = ("shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll", "gripper")
START = {f"{motor}.pos": at for motor, at in zip(MOTORS, (10.0, -40.0, 170.0, 5.0, 0.0, 60.0), strict=True)}
STAY = {"delta_x": 0, "delta_y": 0, "delta_z": 0, "gripper": 1}

pytestmark = pytest.mark.realtime


@pytest.fixture(scope="module")
def lerobot(tmp_path_factory):
    """Its motor drivers, which no teleoperator here needs, are left out: they are written for Python 3.12."""
    site = tmp_path_factory.mktemp("site")
    name = tomllib.loads((PACKAGE / "pyproject.toml").read_text())["project"]["name"]
    (site / f"{name}-0.dist-info").mkdir()
    (site / f"{name}-0.dist-info" / "METADATA").write_text(f"Name: {name}\nVersion: 0\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HF_HOME", str(site))
        patch.setitem(sys.modules, "lerobot.motors", mock.Mock())
        for path in (robot_learning.packages(), site, PACKAGE):
            patch.syspath_prepend(path)
        from lerobot import teleoperators, utils

        utils.register_third_party_plugins()
        yield teleoperators


@pytest.fixture
def make(lerobot, sim_model):
    def make(kind="myowire", **options):
        import draccus

        fields = {"type": kind, "source": "sim:rest:1", "model": str(sim_model)} | options
        return lerobot.make_teleoperator_from_config(draccus.decode(lerobot.TeleoperatorConfig, fields))

    return make


def actions(teleop, seconds):
    end = now() + seconds
    while now() < end:
        yield teleop.get_action()
        time.sleep(1 / 30)


def test_never_armed_it_stays_where_it_is(make):
    script = "sim:radial@down30:0.6 flexion:1"
    with make(source=script) as deltas, make("myowire_so101", source=script) as joints:
        with pytest.raises(MyowireError, match=r"--teleop\.port"):
            joints.get_action()
        joints.send_feedback(START | {"camera": None})
        assert (STAY.keys(), START.keys()) == (deltas.action_features.keys(), joints.action_features.keys())
        assert all(action == STAY and joints.get_action() == START for action in actions(deltas, 1.6))
    with pytest.raises(ConnectionError, match="not connected"):
        deltas.get_action()


@pytest.mark.parametrize("mishap", ["stalls", "crashes"])
def test_after_a_stall_or_a_crash_it_stays_where_it_is(mishap, make):
    def attempt():
        teleop, over = make(source="sim:rest:0.7 radial@right30:60", armed=True), False
        teleop.connect()
        with watched():
            moving = STAY | {"delta_y": pytest.approx(-1, abs=0.1), "delta_z": 1}
            wait_for(lambda: teleop.get_action() == moving, "full speed", 5)
        fail = (lambda *_: wait_for(lambda: over)) if mishap == "stalls" else (lambda *_: 1 / 0)
        with mock.patch.object(teleop.gestures._session.engine, "push", fail):
            time.sleep(0.5)
            assert all(action == STAY for action in actions(teleop, 0.3))
            over = True
        assert all(action == STAY for action in actions(teleop, 0.5))
        return teleop

    teleop = repeat_if_stalled(attempt)
    with contextlib.nullcontext() if mishap == "stalls" else pytest.raises(ZeroDivisionError):
        teleop.disconnect()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "nobody"}, "nobody"),
        ({"source": "file:missing.csv"}, "missing.csv"),
        ({"source": "serial:/dev/no-such-band,rate_hz=200", "connect_timeout_s": 2}, "no-such-band"),
        ({"profile": "demo"}, 'plugin = "python"'),
    ],
)
def test_what_is_missing_is_one_clear_error(options, words, make):
    teleop = make(**options)
    with pytest.raises(MyowireError, match=words):
        teleop.connect()
    assert not teleop.is_connected


def test_gestures_mark_episodes_for_the_recorder_and_for_the_processors(make, lerobot, monkeypatch):
    script = types.SimpleNamespace(init_keyboard_listener=lambda: (None, {"exit_early": 0, "rerecord_episode": 0}))
    monkeypatch.setitem(sys.modules, "lerobot.scripts.lerobot_record", script)
    taps = "sim:rest:1 extension:0.3 rest:0.4 extension:0.3 rest:1.2 flexion:0.3 rest:0.4 extension:0.3 rest:60"
    marks = lerobot.TeleopEvents

    def attempt():
        with make(source=taps, armed=True) as teleop, watched():
            _, events = script.init_keyboard_listener()
            for mark in (marks.SUCCESS, marks.RERECORD_EPISODE):
                wait_for(lambda: teleop.get_action() != STAY or events["exit_early"], "a mark", 5)
                assert events == {"exit_early": True, "rerecord_episode": mark is marks.RERECORD_EPISODE}
                told = [{event for event, on in teleop.get_teleop_events().items() if on} for _ in range(2)]
                assert told == [{marks.IS_INTERVENTION, marks.TERMINATE_EPISODE, mark}, {marks.IS_INTERVENTION}]
                events["exit_early"] = False

    repeat_if_stalled(attempt)


def played(teleop, commands, monkeypatch):
    """The action for each (time, command)."""
    for at, command in commands:
        monkeypatch.setattr("myowire.now", lambda at=at: at)
        teleop.gestures = mock.Mock(command=mock.Mock(return_value=command))
        yield teleop.get_action()
    teleop.gestures = None


def test_the_gripper_closes_stays_and_opens_as_a_gamepads_does(make, monkeypatch):
    closures = [(0, None), (1, 0.1), (1.03, 0.1), (1.2, 0.1), (2, 0.05), (3, 0.05)]
    commands = [(at, ArmCommand(Velocity(0.05), closure=closure)) for at, closure in closures]
    assert list(played(make(), commands, monkeypatch)) == [
        STAY | {"delta_x": 0.5, "gripper": gripper} for gripper in (1, 0, 0, 1, 2, 1)
    ]


def test_joints_keep_to_their_range_and_near_the_robot_and_never_jump(make, monkeypatch):
    teleop, jog = make("myowire_so101"), ArmCommand(speeds={"shoulder_pan": 30, "elbow_flex": 30}, closure=0.75)
    teleop.send_feedback(START)
    *_, action = played(teleop, [(now() + 60 * step, jog) for step in range(1, 11)], monkeypatch)
    assert action == pytest.approx(START | {"shoulder_pan.pos": 40, "elbow_flex.pos": 179, "gripper.pos": 25})
    for step, (measured, target) in enumerate([(30, 40), (39, 43), (-20, -20)], 11):  # blocked, free, and reset
        teleop.send_feedback(START | {"shoulder_pan.pos": measured})
        (action,) = played(teleop, [(1e9 + step, jog)], monkeypatch)
        assert action["shoulder_pan.pos"] == pytest.approx(target)
