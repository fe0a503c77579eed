"""Two thresholds on the classifier's probability: a Schmitt trigger with a debounce."""

from collections.abc import Collection

from myowire import REST, Detector, Frame, Prediction, Settings, setting

SLOWEST_OVER_QUICKEST = 4  # from sensitivity 0 to 1


class HysteresisSettings(Settings):
    press_above: float = setting("The probability that a gesture must exceed.", default=0.9, low=0, high=1)
    release_below: float = setting("The probability that ends it.", default=0.01, low=0.0001, high=1)
    press_steps: int = setting("Predictions in a row to press, at sensitivity 0.5.", default=8, low=1, high=400)
    release_steps: int = setting("Predictions in a row to let go.", default=8, low=1, high=40)


class Hysteresis(Detector):
    """It holds one gesture at a time. The run that presses is counted from the last release."""

    settings: HysteresisSettings

    def reset(self) -> None:
        self._gesture, self._pressed, self._run = REST, False, 0

    def step(self, frame: Frame, prediction: Prediction) -> Collection[str]:
        if self._pressed:
            self._await_release(prediction)
        else:
            self._await_press(prediction)
        return (self._gesture,) if self._pressed else ()

    def _await_press(self, prediction: Prediction) -> None:
        gesture = prediction.gesture if prediction.confidence > self.settings.press_above else REST
        self._run = self._run + 1 if gesture == self._gesture else 1
        self._gesture = gesture
        if gesture == REST:
            return
        if self._run >= self.settings.press_steps * SLOWEST_OVER_QUICKEST ** (0.5 - self.sensitivity[gesture]):
            self._pressed, self._run = True, 0

    def _await_release(self, prediction: Prediction) -> None:
        self._run = self._run + 1 if prediction.probabilities[self._gesture] < self.settings.release_below else 0
        if self._run >= self.settings.release_steps:
            self.reset()
