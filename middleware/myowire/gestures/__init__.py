"""From frames to gestures: the stages that run any classifier and any detector."""

from myowire.gestures.recogniser import Recogniser, recognise

__all__ = ["Recogniser", "recognise"]
