"""Notices when the model has stopped fitting the wearer's gestures, and says so once."""

from myowire.events import Frame, Notice

MAX_DISTANCE = 1.5  # `Adaptation.distance`, which leaves daily movement out
MIN_UPDATES = 20  # in a row beyond it: about five holds or ten taps, so that one odd movement is not enough
SAME = 1e-6

MESSAGE = (
    "Your gestures no longer fit the model well. Refit it in ten seconds: choose Refit in `myowire play`, or run "
    "`myowire calibrate --source SOURCE --base MODEL --out MODEL`. If you just did, do a round of `myowire practice`."
)


class MisfitWatch:
    """The distance changes only with a gesture, so counting its changes counts evidence, and not time."""

    def __init__(self) -> None:
        self._distance, self._updates, self._said = 0.0, 0, False

    def process(self, frame: Frame) -> list[Notice]:
        """The notice, if this frame settles it."""
        distance = frame.adaptation.distance
        if self._said or abs(distance - self._distance) < SAME:
            return []
        self._distance, self._updates = distance, self._updates + 1 if distance > MAX_DISTANCE else 0
        self._said = self._updates >= MIN_UPDATES
        return [Notice(MESSAGE, t=frame.t, band=frame.band)] if self._said else []
