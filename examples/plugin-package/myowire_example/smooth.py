from myowire import Detector, Settings, setting


class SmoothSettings(Settings):
    rate: float = setting("The share of the way to each new probability.", default=0.2, low=0.01, high=1)


class Smooth(Detector):
    """An exponential moving average of each gesture's probability, with one threshold to press and one to let go."""

    settings: SmoothSettings

    def reset(self):
        self.averages = dict.fromkeys(self.model.gestures[1:], 0.0)
        self.held = set()

    def step(self, frame, prediction):
        for gesture, average in self.averages.items():
            average += self.settings.rate * (prediction.probabilities[gesture] - average)
            self.averages[gesture] = average
            if average > 0.95 - 0.3 * self.sensitivity[gesture]:
                self.held.add(gesture)
            elif average < 0.1:
                self.held.discard(gesture)
        return self.held
