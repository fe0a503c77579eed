"""A real recording drives a rover, a Tello and a copter: what follows a stop. test_faults.py times the stops."""

import contextlib
import signal
import time

import pytest

from support import wait_for
from support.live import Run, Streamer
from support.vehicles import ArduPilot, Rover, Tello, driving_bindings, get_moving, write_profile

pytestmark = pytest.mark.realtime

HOVER_S = 1
REPORT_S = 2.5


class Fleet(contextlib.ExitStack):
    def __init__(self, person, folder, land_after_s=HOVER_S):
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
        self.options = ["--source", f"lsl:{self.stream.name}", "--model", self.person.model, "--profile", profile]
        self.start()
        return self

    def start(self):
        self.run = self.enter_context(Run(self.folder, *self.options))
        self.run.wait_resting()

    def lift(self):
        if self.copter.mode == "LAND":
            time.sleep(REPORT_S)  # an output that has not heard that they are down would land them again
        self.tello.phase, self.tello.height_m = "flying", 1.0
        self.copter.start_in_the_air("GUIDED")

    def take(self):
        get_moving(self.person, self.stream, self.under_way, self.lift)

    def under_way(self):
        aloft = self.tello.phase == "flying" and self.copter.mode == "GUIDED"
        return aloft and all(any(vehicle.velocity) for vehicle in self.vehicles)

    def stop_and_land(self, fault):
        """The seconds from a fault in mid-motion until the Tello starts to land. Nothing moves once it has stopped."""
        self.take()
        fault_at = time.monotonic()
        fault()
        wait_for(lambda: not any(any(vehicle.velocity) for vehicle in self.vehicles), "all to stop")
        stopped_at = time.monotonic()
        wait_for(lambda: self.tello.phase != "flying", "a landing")
        hover_s = time.monotonic() - fault_at
        wait_for(lambda: self.tello.phase == "on the ground" and not self.copter.motors_armed, "both to land")
        assert self.copter.modes[-1] == "LAND"
        assert not self.copter.broken
        assert "emergency" not in self.tello.commands
        assert not any(vehicle.moved_since(stopped_at) for vehicle in self.vehicles)
        return hover_s


def test_after_a_fault_the_drones_hover_and_then_land(person, tmp_path):
    with Fleet(person, tmp_path) as fleet:
        assert fleet.stop_and_land(lambda: setattr(fleet.stream, "paused", True)) > HOVER_S / 2
        fleet.stream.paused = False
        assert fleet.stop_and_land(lambda: [process.kill() for process in fleet.run.outputs()]) > HOVER_S / 2
        assert fleet.stop_and_land(lambda: fleet.run.signal(signal.SIGKILL)) > HOVER_S / 2


def test_on_quitting_they_land_without_hovering(person, tmp_path):
    with Fleet(person, tmp_path, land_after_s=600) as fleet:
        fleet.stop_and_land(lambda: fleet.run.signal(signal.SIGINT, group=True))
        assert fleet.run.process.wait(30) == 0


@pytest.mark.parametrize("ending", ["Ctrl-C", "SIGTERM to all", "SIGTERM to orphans"])
def test_drones_that_hover_after_a_fault_land_when_told_to_end(person, tmp_path, ending):
    with Fleet(person, tmp_path, land_after_s=600) as fleet:
        run, outputs = fleet.run, fleet.run.outputs()
        fleet.take()
        if ending == "SIGTERM to orphans":
            run.signal(signal.SIGKILL)
            wait_for(lambda: not fleet.rover.clients, "the rover's output to end")
        else:
            fleet.stream.paused = True
            wait_for(lambda: run.stderr.count("Hovering") >= 2, "the hover")
        assert not {"land", "LAND"} & {*fleet.tello.commands, *fleet.copter.modes}
        if ending == "Ctrl-C":
            run.signal(signal.SIGINT, group=True)
        else:
            for process in outputs[1:] if ending == "SIGTERM to orphans" else [*outputs, run.process]:
                process.terminate()
        wait_for(lambda: fleet.tello.phase == "on the ground" and not fleet.copter.motors_armed, "both to land")
        assert ending == "SIGTERM to orphans" or run.process.wait(30) == 0


def test_a_quit_over_a_dead_link_fails_and_names_the_drone(person, tmp_path):
    with Fleet(person, tmp_path) as fleet:
        fleet.take()
        fleet.tello.answer, fleet.tello.silence_s = lambda command: "", 600
        fleet.run.signal(signal.SIGINT, group=True)
        assert fleet.run.process.wait(60) == 1
        assert "myowire: tello: The drone has not shown that it has landed" in fleet.run.stderr
        assert "neutral" not in fleet.run.stderr


def test_the_next_run_stops_what_a_crash_left_moving_and_the_one_after_only_listens(person, tmp_path):
    with Fleet(person, tmp_path) as fleet:
        fleet.copter.setpoint_lasts_s = fleet.tello.silence_s = 600
        fleet.take()
        processes = [fleet.run.process, *fleet.run.outputs()]
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for process in processes:
                process.send_signal(number)
        fleet.stream.loop(person.rest(5).samples)
        assert fleet.under_way()
        fleet.start()
        wait_for(lambda: not any(any(vehicle.velocity) for vehicle in fleet.vehicles), "all to stop")
        wait_for(lambda: fleet.tello.phase == "on the ground" and not fleet.copter.motors_armed, "both to land")
        fleet.run.signal(signal.SIGINT, group=True)
        assert fleet.run.process.wait(30) == 0 and "An earlier run ended" in fleet.run.stderr

        fleet.lift()
        since = time.monotonic()
        fleet.start()
        fleet.run.signal(signal.SIGINT, group=True)
        assert fleet.run.process.wait(30) == 0
        assert all(vehicle.velocities[-1][0] < since for vehicle in (fleet.tello, fleet.copter))
        assert (fleet.tello.phase, fleet.copter.mode) == ("flying", "GUIDED")
