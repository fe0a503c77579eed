"""What every simulated vehicle has: a place, a velocity, and a thread that moves it."""

import math
import threading
from abc import ABC, abstractmethod
from typing import Self

from myowire.api.vehicle import Pose, Velocity
from myowire.util import clock

LOOPBACK = "127.0.0.1"
_STEP_S = 0.02


class SimulatedVehicle(ABC):
    """It has no inertia: it moves at the velocity that it was last given. It runs within a `with` block."""

    def __init__(self) -> None:
        self.pose = Pose()
        self.height_m = 0.0
        self.velocity = Velocity()
        self.last_command = ""
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=type(self).__name__, daemon=True)

    @property
    @abstractmethod
    def settings(self) -> dict[str, str | int]:
        """The table that connects a profile to it."""

    @abstractmethod
    def step(self, elapsed_s: float) -> None:
        """Answers what has arrived, and lets time pass."""

    @abstractmethod
    def close(self) -> None:
        """Frees its ports."""

    def obey(self, velocity: Velocity) -> None:
        """Takes a velocity off the wire."""
        self.velocity = velocity

    def move(self, velocity: Velocity, elapsed_s: float) -> None:
        """Advances by a velocity in its own frame."""
        self.pose = moved(self.pose, velocity.forward * elapsed_s, velocity.right * elapsed_s, velocity.yaw * elapsed_s)
        self.height_m = max(0.0, self.height_m + velocity.up * elapsed_s)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        self.close()

    def _run(self) -> None:
        last = clock.now()
        while not self._stopping.wait(_STEP_S):
            now = clock.now()
            self.step(now - last)
            last = now


def moved(pose: Pose, forward_m: float, right_m: float, turn_deg: float = 0.0) -> Pose:
    """The pose after a step in its own frame."""
    cos, sin = math.cos(math.radians(pose.heading_deg)), math.sin(math.radians(pose.heading_deg))
    north_m, east_m = forward_m * cos - right_m * sin, forward_m * sin + right_m * cos
    return Pose(pose.north_m + north_m, pose.east_m + east_m, pose.heading_deg + turn_deg)
