"""Recordings: one reader for every format, and one writer."""

from myowire.recordings.opening import open_recording, read_recording
from myowire.recordings.reader import RecordingReader
from myowire.recordings.recorder import RecordingWriter
from myowire.recordings.recording import Recording
from myowire.recordings.writer import write_recording

__all__ = ["Recording", "RecordingReader", "RecordingWriter", "open_recording", "read_recording", "write_recording"]
