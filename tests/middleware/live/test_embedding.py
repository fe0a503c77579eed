import asyncio
import math
import sys
import threading
import time

import pytest

from myowire import (
    ArmCommand,
    Effort,
    GestureEnd,
    Gestures,
    GestureStart,
    MyowireError,
    Prediction,
    Setpoint,
    ToolPose,
    Velocity,
    now,
    registry,
)
from myowire.app.teleoperation import Mailbox
from support import wait_for
from support.vehicles import write_profile

SOURCE = "sim:rest:1 fist:1 rest:1 flexion:1,loop=false,speed=2"

pytestmark = pytest.mark.realtime


def test_iterating_gives_each_start_and_its_end_even_when_the_stream_stops(sim_model):
    assert [(type(event), event.gesture) for event in Gestures(SOURCE, sim_model)] == [
        (GestureStart, "fist"),
        (GestureEnd, "fist"),
        (GestureStart, "flexion"),
        (GestureEnd, "flexion"),
    ]


def test_a_callbacks_exception_reaches_the_program_and_the_gesture_still_ends(sim_model):
    gestures, ended = Gestures("sim:rest:1 fist:9", sim_model), []
    gestures.on("fist", lambda: 1 / 0, lambda: ended.append(True))
    with pytest.raises(ZeroDivisionError):
        gestures.run()
    assert ended == [True]


def test_a_callback_can_exit_the_program_and_a_finished_run_is_not_run_again(sim_model):
    gestures = Gestures("sim:rest:1 fist:9", sim_model)
    gestures.on("fist", lambda: sys.exit(3))
    with pytest.raises(SystemExit, match="3"):
        gestures.run()
    with pytest.raises(MyowireError, match="make new ones"):
        gestures.run()


def test_pygame_gets_events(sim_model, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    import pygame

    pygame.display.init()
    gestures = Gestures(SOURCE, sim_model)
    start, end = gestures.post_to_pygame()
    with gestures:
        assert wait_for(lambda: pygame.event.get(start))[0].gesture == "fist"
        assert wait_for(lambda: pygame.event.get(end))[0].gesture == "fist"
    pygame.display.quit()


def test_mistakes_are_raised(sim_model):
    with pytest.raises(MyowireError, match="Did you mean 'fist'"):
        Gestures("sim", sim_model).on("fsit", print)
    with pytest.raises(MyowireError, match="has 4 channels"):
        Gestures("sim,channels=4", sim_model).run()
    with pytest.raises(MyowireError, match=r"such as myowire\.Effort"):
        Gestures("sim", sim_model).events("effort")


def test_any_kind_of_event_can_be_asked_for(sim_model):
    events = list(Gestures("sim:rest:1 fist:1,loop=false,speed=2", sim_model).events(Effort, Prediction))
    assert {type(event) for event in events} == {Effort, Prediction}
    assert max(event.probabilities["fist"] for event in events if isinstance(event, Prediction)) > 0.9


def test_async_for_gives_the_same_and_lets_other_tasks_run(sim_model):
    async def collect(events):
        return [event async for event in events]

    async def main():
        async with Gestures(SOURCE, sim_model) as gestures:
            both = await asyncio.gather(collect(gestures), collect(gestures.events(Effort)))
            assert await collect(gestures) == []
        return both

    presses, efforts = asyncio.run(main())
    assert [event.gesture for event in presses] == ["fist", "fist", "flexion", "flexion"]
    assert {event.gesture for event in efforts} == {"fist", "flexion"}


def test_async_for_raises_a_failure_and_cancelling_it_ends_the_run(sim_model):
    async def follow(source):
        async for _ in Gestures(source, sim_model):
            asyncio.current_task().cancel()

    with pytest.raises(MyowireError, match="has 4 channels"):
        asyncio.run(follow("sim,channels=4"))
    with pytest.raises(asyncio.CancelledError):
        asyncio.run(follow("sim:rest:1 fist:99,speed=2"))
    assert "myowire" not in [thread.name for thread in threading.enumerate()]


def test_a_profile_gives_its_setpoints_only_when_armed(sim_model):
    def pressed(**options):
        gestures = Gestures("sim:rest:1 radial:1 rest:0.5,loop=false,speed=2", sim_model, profile="arm", **options)
        return {name for setpoint in gestures.events(Setpoint) for name in setpoint.values}

    assert (pressed(armed=True), pressed()) == ({"up"}, set())


def test_keys_that_are_armed_do_not_pass_for_an_armed_vehicle(sim_model, tmp_path):
    outputs = {"a": {"plugin": "python"}, "pad": {"plugin": "virtual", "buttons": ["x"]}}
    profile = write_profile(tmp_path / "arm.toml", outputs, [{"when": "fist", "hold": "pad.x"}])
    gestures = Gestures("sim:rest:1,loop=false", sim_model, profile=profile)
    assert {gestures.armed for _ in gestures.events(Prediction)} == {False}


def test_a_control_loop_arms_follows_grips_and_stops(sim_model, tmp_path):
    bindings = [{"when": "fist", "hold": "a.close"}, {"when": "flexion", "hold": "a.follow"}]
    outputs = {"a": {"plugin": "python", "max_climb_m_s": 0.2}}
    profile = write_profile(tmp_path / "arm.toml", outputs, [*bindings, {"when": "radial", "axis": "a.up"}])
    source, pose = registry.create("source", "sim", {"script": ""}), ToolPose([0.4, 0, 0.2], [1, 0, 0, 0])

    def until(cue, condition):
        source.cue(cue)
        return wait_for(lambda: condition(command := gestures.command(pose, 0.5)) and command, cue, 10)

    with Gestures(source, sim_model, profile=profile) as gestures:
        gestures.wait_ready()
        assert gestures.command() == ArmCommand()
        gestures.arm()
        until("rest@left1", lambda _: gestures.armed and time.sleep(0.3) is None)
        assert until("fist", lambda command: command.closure).closure >= 0.5
        until("fist", lambda command: command.closure == 1)
        target = until("flexion@left90", lambda command: command.target and command.target.quaternion[3] > 0.08).target
        assert target.position == pose.checked().position and target.quaternion[3] < math.sin(math.radians(6.1))
        until("radial", lambda command: command.velocity.up == 0.2)
        gestures.disarm()
        assert gestures.command() == ArmCommand(closure=1) and not gestures.armed
        with pytest.raises(MyowireError, match="Give the pose as ToolPose"):
            gestures.command(ToolPose((0, 0, math.nan), (1, 0, 0, 0)))
    assert gestures.command() == ArmCommand(closure=1) and not gestures.running


def test_a_command_expires_on_the_askers_own_clock_and_a_late_one_is_dropped(monkeypatch):
    mailbox = Mailbox(print)
    mailbox.put(ArmCommand(Velocity(1), closure=0.5, triggers=("go",), expires_at=(expires_at := now() + 60)))
    assert [mailbox.take(True).triggers, mailbox.take(True).triggers] == [("go",), ()]
    assert mailbox.take(True).velocity == Velocity(1)
    monkeypatch.setattr("myowire.util.clock.now", lambda: expires_at)
    mailbox.put(ArmCommand(Velocity(1), closure=0.0, expires_at=expires_at))
    assert mailbox.take(True) == ArmCommand(closure=0.5)
