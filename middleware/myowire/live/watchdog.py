"""Decides whether a band's samples are the present. Time is passed in."""

import math
from collections import deque

from myowire.api.source import StreamInfo

STALL_S = 0.25
"""A longer pause in the samples, or a longer wait for the classifier, is a fault."""

BURST_S = 0.1
MAX_GRACE_S = 0.15
"""A burst that holds more signal than BURST_S may be followed by a pause so much longer, up to this."""

AHEAD_S = 0.5
"""How far a stream may get ahead of the clock before it is a backlog or a flood."""

SLACK = 1.25
"""How much faster than its stated rate a stream may run for ever."""

SETTLE_S = 0.1
"""Samples are dropped for this long after a fault, which is time enough for a backlog to pour out."""

RATE_LIMITS = (0.6, 1.5)
SPAN_S, WRONG_SPANS = 0.09, 3
"""A link that hiccups is slow for one span and fast for the next. So many in a row are a changed rate."""

SPAN_LIMITS = (0.75, 1.25)
"""Each of those spans must be past these, and all together past RATE_LIMITS. So jitter cannot restart the count."""

BEHIND = "myowire fell behind the signal, and skipped to the present."


class Watchdog:
    """Each method returns the reason for a fault, or an empty text."""

    def __init__(self, info: StreamInfo, rate_hz: float) -> None:
        self._name, self._pace_hz = info.name, rate_hz * info.speed
        self._last_at = math.inf
        self._resume_at = -math.inf
        self._ahead_s = 0.0
        self._catching_up = True
        self._reason = self._wrong_rate = self._changed_rate = ""
        self._span_began, self._span_samples = math.inf, 0
        self._spans = deque([(self._pace_hz, 1.0)], WRONG_SPANS)  # samples, seconds
        self.decided_at = -math.inf
        """When the engine last finished with this band's samples."""
        self.grace_s = 0.0
        """How much longer than usual the next samples may take, and so how much longer a setpoint must last."""
        self.stalls_at = math.inf
        """When `check` will find a stall, unless samples come."""

    def check(self, now: float) -> str:
        """Finds a stall, once."""
        if now < self.stalls_at:
            return ""
        self.stalls_at = math.inf
        return self._why_stalled()

    def measured(self, rate_hz: float) -> None:
        """Takes the source's measured rate. While that is far off, no samples are admitted."""
        if self._catching_up:  # the first measurement after a pause counts the backlog, which `admit` has dealt with
            rate_hz, self._catching_up = min(rate_hz, self._pace_hz), False
        self._wrong_rate = self._judge_rate(rate_hz)

    def admit(self, samples: int, arrived_at: float, now: float) -> str:
        """Why this chunk must be dropped, if it must."""
        pause_s = max(0.0, arrived_at - self._last_at)
        stall = self._why_stalled() if pause_s > STALL_S + self.grace_s else ""
        self._expect(arrived_at, max(0.0, self._ahead_s - SLACK * pause_s) + samples / self._pace_hz)
        self._span_samples += samples
        if not 0 <= arrived_at - self._span_began < SPAN_S:
            self._end_span(arrived_at)
        if stall:
            reason, self._catching_up = stall, True
        elif now - arrived_at > STALL_S:
            reason = BEHIND
        elif self._ahead_s > AHEAD_S:
            reason = f"{self._name} sent more than real time holds, so myowire skipped to the present."
        else:
            return self._wrong_rate or (self._reason if arrived_at < self._resume_at else self._changed_rate)
        self._reason, self._resume_at = reason, arrived_at + SETTLE_S
        self._expect(arrived_at, min(samples / self._pace_hz, STALL_S))  # enough for the next burst to count as on time
        return self._wrong_rate or reason

    def is_stall(self, reason: str) -> bool:
        """Whether samples that are dropped for this reason are sound, and only late."""
        return reason == stall_reason(self._name)

    def _expect(self, arrived_at: float, ahead_s: float) -> None:
        self._last_at, self._ahead_s = arrived_at, ahead_s
        self.grace_s = min(ahead_s - BURST_S, MAX_GRACE_S) if ahead_s > BURST_S else 0.0
        self.stalls_at = arrived_at + STALL_S + self.grace_s

    def _end_span(self, now: float) -> None:
        if now > self._span_began:
            self._spans.append((self._span_samples, now - self._span_began))
        ratios = [samples / seconds / self._pace_hz for samples, seconds in self._spans]
        one_way = max(ratios) < SPAN_LIMITS[0] or min(ratios) > SPAN_LIMITS[1]
        samples, seconds = map(sum, zip(*self._spans, strict=True))
        self._changed_rate = self._judge_rate(samples / seconds) if one_way else ""
        self._span_began, self._span_samples = now, 0

    def _judge_rate(self, rate_hz: float) -> str:
        if RATE_LIMITS[0] <= rate_hz / self._pace_hz <= RATE_LIMITS[1]:
            return ""
        faster = "faster" if rate_hz > self._pace_hz else "slower"
        return f"{self._name} is running much {faster} than its {self._pace_hz:g} Hz."

    def _why_stalled(self) -> str:
        """A source is not read while its thread decides, so a slow decision is no fault of the source's."""
        return BEHIND if self.decided_at - self._last_at > STALL_S / 2 else stall_reason(self._name)


def stall_reason(name: str) -> str:
    """What the user is told of a stall."""
    return f"The samples from {name} stopped coming."
