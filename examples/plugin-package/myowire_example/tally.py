from collections import Counter

from myowire import GestureStart, Observer


class Tally(Observer):
    """Prints how often each gesture was made, when the run ends."""

    observes = (GestureStart,)

    def __init__(self):
        super().__init__()
        self.counts = Counter()

    def observe(self, event):
        self.counts[event.gesture] += 1

    def close(self):
        print(dict(self.counts))
