"""Hobby sensors, each made from the channel of a real recording that its gesture raises most."""

import numpy as np
from scipy.signal import lfilter

from myowire import Recording
from myowire.calibration import calibrate
from support.data import join

GESTURES = ("fist", "extension", "flexion")


class Sensors:
    def __init__(self, person, count, envelope):
        self._channels, self._envelope = [], envelope
        for name in GESTURES[:count]:
            loudest = np.argsort(-np.abs(person.steady(name, 0)).mean(0))
            self._channels.append(next(channel for channel in loudest if channel not in self._channels))
        takes = join(person.rest(20), *(person.trial(name, cue) for cue in (0, 1) for name in GESTURES[:count]))
        self.model = calibrate([Recording(self.see(takes.samples), 200, takes.labels)])

    def see(self, samples):
        """What a board would print of a band's samples."""
        return printed(samples[:, self._channels], self._envelope)


def printed(values, envelope):
    if not envelope:
        return values + 512
    sizes = np.abs(np.r_[values[:20], values])
    return np.rint(lfilter(np.ones(20) / 20, 1, sizes, axis=0)[20:]) + 100
