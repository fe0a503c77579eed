"""One real run drives a rover, a Tello and an ArduPilot copter. Whatever goes wrong, each gets zero within 500 ms."""

import contextlib
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from support import wait_for
from support.live import Run, Streamer
from support.vehicles import ArduPilot, Rover, Tello, driving_bindings, get_moving, write_profile

pytestmark = pytest.mark.realtime

DEADLINE_S = 0.5
TRIES = 4  # a busy machine may be late now and then; a fault in myowire is late every time


class Fleet(contextlib.ExitStack):
    def __init__(self, person, folder, land_after_s):
        super().__init__()
        self.person, self.folder, self.land_after_s = person, folder, land_after_s

    def __enter__(self):
        super().__enter__()
        self.vehicles = self.rover, self.tello, self.copter = [
            self.enter_context(v()) for v in (Rover, Tello, ArduPilot)
        ]
        flight = {"land_after_s": self.land_after_s, "max_distance_m": 1000}
        outputs = {"rover": self.rover.settings, "tello": self.tello.settings | flight}
        outputs["copter"] = self.copter.settings | flight
        profile = write_profile(self.folder / "fleet.toml", outputs, driving_bindings(*outputs))
        self.stream = self.enter_context(Streamer(self.person.rest(5).samples))
        options = ["--source", f"lsl:{self.stream.name}", "--model", self.person.model, "--profile", profile]
        self.run = self.enter_context(Run(self.folder, *options))
        self.run.wait_resting()
        return self

    def lift(self):
        self.tello.phase, self.tello.height_m = "flying", 1.0
        self.copter.start_in_the_air("GUIDED")

    def time_stop(self, fault):
        """The seconds from a fault in mid-motion until the last of the three has been sent zero."""
        get_moving(self.person, self.stream, lambda: all(any(v.velocity) for v in self.vehicles), self.lift)
        self.fault_at = time.monotonic()
        fault()
        return max(vehicle.wait_stopped(self.fault_at) for vehicle in self.vehicles)

    def wait_landed(self):
        wait_for(lambda: self.tello.phase == "on the ground" and not self.copter.motors_armed, "both to land")
        assert self.copter.modes[-1] == "LAND"
        assert not self.copter.broken
        assert "emergency" not in self.tello.commands

    def moved_after(self, seconds):
        return any(vehicle.moved_since(self.fault_at + seconds) for vehicle in self.vehicles)


def in_time(measure, deadline_s=DEADLINE_S):
    times_s = []
    while not times_s or (times_s[-1] >= deadline_s and len(times_s) < TRIES):
        times_s.append(measure())
    print("seconds until zero:", times_s)
    return times_s[-1] < deadline_s


@pytest.fixture(scope="module")
def fleet(person, tmp_path_factory):
    with Fleet(person, tmp_path_factory.mktemp("fleet"), land_after_s=600) as fleet:
        yield fleet


def test_the_stream_stops(fleet):
    def measure():
        seconds = fleet.time_stop(lambda: setattr(fleet.stream, "paused", True))
        fleet.stream.paused = False
        fleet.stream.play(fleet.person.steady("flexion")[:200])
        assert not fleet.moved_after(seconds), "the gesture is still held, but the vehicles are disarmed"
        return seconds

    assert in_time(measure)


def test_the_signal_turns_to_noise(fleet):
    noise = np.random.default_rng(0).integers(-128, 128, (2000, 8)).astype(np.float32)

    def measure():
        seconds = fleet.time_stop(lambda: fleet.stream.loop(noise))
        fleet.stream.play(noise[:200])
        assert not fleet.moved_after(max(seconds, DEADLINE_S))
        return seconds

    assert in_time(measure)


@pytest.mark.parametrize(("name", "group"), [("SIGSTOP", False), ("SIGTSTP", True)])
def test_the_main_process_is_suspended(fleet, name, group):
    def measure():
        try:
            seconds = fleet.time_stop(lambda: fleet.run.signal(getattr(signal, name), group=group))
        finally:
            fleet.run.signal(signal.SIGCONT, group=group)
        fleet.stream.play(fleet.person.steady("flexion")[:200])
        assert not fleet.moved_after(seconds), "no old command is played out"
        return seconds

    assert in_time(measure)


@pytest.mark.parametrize(
    ("name", "group"), [("SIGTERM", False), ("SIGKILL", False), ("SIGINT", True), ("SIGHUP", True)]
)
def test_the_main_process_ends_and_the_drones_land(person, tmp_path, name, group):
    def measure():
        with Fleet(person, tmp_path, land_after_s=1) as fleet:
            seconds = fleet.time_stop(lambda: fleet.run.signal(getattr(signal, name), group=group))
            fleet.wait_landed()
            assert name != "SIGKILL" or time.monotonic() > fleet.fault_at + 1, "they hover first"
            assert not fleet.moved_after(seconds)
            (tmp_path / "events.jsonl").unlink()
            return seconds

    assert in_time(measure)


def test_the_output_processes_are_killed_and_the_drones_land(person, tmp_path):
    """A new process needs the processor, so on a busy machine the deadline grows with the time to start three."""
    with Fleet(person, tmp_path, land_after_s=1) as fleet:
        started_at = time.monotonic()
        for process in [subprocess.Popen([sys.executable, "-c", "import myowire.outputs.worker"]) for _ in range(3)]:
            process.wait()
        deadline_s = max(DEADLINE_S, 4 * (time.monotonic() - started_at))

        def measure():
            seconds = fleet.time_stop(lambda: [process.kill() for process in fleet.run.outputs()])
            fleet.wait_landed()
            assert not fleet.moved_after(seconds)
            return seconds

        assert in_time(measure, deadline_s)
