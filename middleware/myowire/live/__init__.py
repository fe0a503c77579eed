"""Real time: the threads and clocks around the engine."""

from myowire.live.feed import Ended, Feed, Opened
from myowire.live.session import Band, Session

__all__ = ["Band", "Ended", "Feed", "Opened", "Session"]
