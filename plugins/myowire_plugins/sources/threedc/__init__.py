"""The 3DC armband. Its radio protocol is not published, so it comes through LSL, recordings or stated frames."""

from myowire_plugins.sources.threedc.source import ThreeDc

__all__ = ["ThreeDc"]
