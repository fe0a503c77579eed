"""From samples to predictions and gesture events."""

from myowire.gestures.recogniser import Recogniser

__all__ = ["Recogniser"]
