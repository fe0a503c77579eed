import numpy as np

from myowire import Filter


class Emphasis(Filter):
    """Each sample less the one before it."""

    def start(self, channels, rate_hz):
        self.last = np.zeros((1, channels))

    def apply(self, values):
        joined = np.vstack([self.last, values])
        self.last = joined[-1:]
        return np.diff(joined, axis=0)
