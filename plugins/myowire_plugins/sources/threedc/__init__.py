"""The 3DC armband. Its radio protocol is not published, so it comes through LSL, recordings or stated frames."""
