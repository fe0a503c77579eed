"""Turns in space. SciPy's take too long to import for a process that must be able to restart and send a stop."""

import math
from collections.abc import Iterable
from typing import NamedTuple


class Quaternion(NamedTuple):
    """A unit quaternion. `a @ b` turns by `b` and then by `a`, both about fixed axes."""

    w: float = 1.0
    x: float = 0.0
    y: float = 0.0
    z: float = 0.0

    @classmethod
    def of(cls, parts: Iterable[float]) -> "Quaternion":
        """From w, x, y and z, which may be a little off unit length. Raises ValueError if they are no turn."""
        values = [float(part) for part in parts]
        if len(values) != 4 or not 0.5 < (norm := math.hypot(*values)) < 2:
            raise ValueError("not a unit quaternion")
        return cls(*(value / norm for value in values))

    @classmethod
    def about_z(cls, left_deg: float) -> "Quaternion":
        """A turn about the vertical."""
        half = math.radians(left_deg) / 2
        return cls(math.cos(half), 0.0, 0.0, math.sin(half))

    def __matmul__(self, other: "Quaternion") -> "Quaternion":
        (a, b, c, d), (w, x, y, z) = self, other
        return Quaternion(
            a * w - b * x - c * y - d * z,
            a * x + b * w + c * z - d * y,
            a * y - b * z + c * w + d * x,
            a * z + b * y - c * x + d * w,
        )

    @property
    def inverse(self) -> "Quaternion":
        """The turn that undoes it."""
        return Quaternion(self.w, -self.x, -self.y, -self.z)

    def angle_deg(self, other: "Quaternion") -> float:
        """The size of the turn between the two."""
        w, *axis = other @ self.inverse
        return math.degrees(2 * math.atan2(math.hypot(*axis), abs(w)))

    def toward(self, goal: "Quaternion", max_deg: float) -> "Quaternion":
        """The goal, or as far along the shortest way to it as `max_deg` reaches."""
        if self.angle_deg(goal) <= max_deg:
            return goal
        w, *axis = goal @ self.inverse
        half = math.radians(max_deg) / 2
        scale = math.copysign(math.sin(half) / math.hypot(*axis), w)
        return Quaternion(math.cos(half), *(part * scale for part in axis)) @ self
