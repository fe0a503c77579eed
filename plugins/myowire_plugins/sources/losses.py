"""Tells the user of samples that a link has lost."""

from collections.abc import Callable

from myowire import Event, Fault, Lost, Notice

_MAX_HOLE_S = 0.1
_BEARABLE_SHARE = 0.25  # lost samples for each one received
_NOTICE_EVERY_S = 30.0


class Losses:
    """Every radio drops the odd packet, and no gesture should end for that. A long or heavy loss is a fault."""

    def __init__(self, emit: Callable[[Event], object], rate_hz: float, remedy: str) -> None:
        self._emit, self._rate_hz, self._remedy = emit, rate_hz, remedy
        self._recent = 0.0
        self._total = 0
        self._until_notice = 0.0

    def count(self, received: int, lost: int) -> None:
        """Takes the numbers of samples since the last call."""
        self._recent = max(0.0, self._recent - _BEARABLE_SHARE * received) + lost
        self._until_notice -= received
        self._total += lost
        if lost:
            self._emit(Lost(lost))
        if self._recent > _MAX_HOLE_S * self._rate_hz:
            self._recent = 0.0
            self._emit(Fault(f"Too many samples are being lost. {self._remedy}"))
        elif lost and self._until_notice <= 0:
            self._until_notice = _NOTICE_EVERY_S * self._rate_hz
            self._emit(Notice(f"Samples lost so far: {self._total}. {self._remedy}"))
