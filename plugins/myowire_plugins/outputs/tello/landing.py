"""The evidence that a Tello has landed. Time is passed in.

No one sign will do. A reply names no command, so an `ok` may be another's. Height counts from the take-off point,
which may have been a table. The range finder sees whatever is below.
"""

import math

from myowire_plugins.outputs.tello.protocol import Reply

_LOW_M = 0.1
_TOUCHING_M = 0.15
_DESCENT_M = 0.25
_SETTLED_S = 0.5
_MIN_BLIND_ANSWERS = 3


class Landing:
    """What the drone has said since it was first told to land."""

    def __init__(self, height_m: float | None) -> None:
        self.ordered_at = self.sank_at = -math.inf
        self._top_m = self._height_m = height_m
        self._answers = 0
        self._agreed = self._settled = False
        self._down_since = math.inf

    @property
    def finished(self) -> bool:
        """Of a drone that never tells its height, its word is all there is."""
        if self._height_m is None:
            return self._agreed and self._answers >= _MIN_BLIND_ANSWERS
        return self._settled and self._answers > 0

    @property
    def descended(self) -> bool:
        """Whether it has come down by more than a reading wanders."""
        return self._top_m is not None and self._height_m is not None and self._height_m < self._top_m - _DESCENT_M

    def answer(self, reply: Reply) -> None:
        """Takes an `ok` or an error. It refuses `land` in a take-off, in a landing and on the ground."""
        self._answers += 1
        self._agreed |= reply.kind == "ok"

    def measure(self, height_m: float, clearance_m: float | None, now: float) -> None:
        """It is down once two of three signs have held for a while, at one height."""
        earlier_m, self._height_m = self._height_m, height_m
        self._top_m = height_m if self._top_m is None else max(self._top_m, height_m)
        if earlier_m is not None and height_m < earlier_m and self.descended:
            self.sank_at = now
        low = height_m <= _LOW_M
        touching = abs(height_m) <= _LOW_M if clearance_m is None else clearance_m <= _TOUCHING_M
        obeyed = self._agreed and self.descended
        if sum([low, touching, obeyed]) < 2 or height_m != earlier_m:
            self._down_since = math.inf
        else:
            self._down_since = min(self._down_since, now)
        self._settled = now >= self._down_since + _SETTLED_S
