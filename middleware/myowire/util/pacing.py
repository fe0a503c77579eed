"""Real-time pacing for sources that could run faster."""

import time


class Pacer:
    """Waits for absolute deadlines, so that small delays never add up.

    Its clock is not `now`, so that a recording does not rush to make up for the time that the machine slept.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._start = time.perf_counter()
        self._count = 0

    def wait(self, samples: int) -> None:
        """Returns when the next `samples` samples are due."""
        self._count += samples
        time.sleep(max(0.0, self._start + self._count / self._rate_hz - time.perf_counter()))
