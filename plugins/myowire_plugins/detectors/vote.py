"""The field's usual recipe: rejection of unsure predictions, then a majority vote."""

from collections import deque
from collections.abc import Collection

from myowire import REST, Detector, Frame, Prediction, Settings, setting

SLOWEST_OVER_QUICKEST = 4  # from sensitivity 0 to 1


class VoteSettings(Settings):
    reject_below: float = setting("A less sure prediction counts as rest.", default=0.9, low=0, high=1)
    votes: int = setting("How many predictions vote, at sensitivity 0.5.", default=20, low=1, high=80)


class Vote(Detector):
    """It holds the commonest of the latest predictions. It has one sensitivity: the lowest of the gestures'."""

    settings: VoteSettings

    def reset(self) -> None:
        count = max(1, round(self.settings.votes * SLOWEST_OVER_QUICKEST ** (0.5 - min(self.sensitivity.values()))))
        self._votes = deque([REST] * count, count)

    def step(self, frame: Frame, prediction: Prediction) -> Collection[str]:
        self._votes.append(prediction.gesture if prediction.confidence >= self.settings.reject_below else REST)
        return (max(self.model.gestures, key=self._votes.count),)
