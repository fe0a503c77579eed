"""From samples to predictions and gesture events."""

from myowire.recognition.recogniser import Recogniser

__all__ = ["Recogniser"]
