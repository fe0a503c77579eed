"""Real time: the threads and clocks around the engine."""

from myowire.live.feed import Ended, Feed, Opened

__all__ = ["Ended", "Feed", "Opened"]
