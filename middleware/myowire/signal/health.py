"""Decides, from the symptoms over time, which electrodes to work around and when the whole signal is at fault."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from myowire.errors import not_raw
from myowire.signal.features import span_samples, step_samples
from myowire.signal.symptoms import CLIPPING, LONG, MIDDLE, OK, SHORT, STATES, Signs, Symptoms, Usual
from myowire.signal.windows import Windows

# In steps: how long a symptom must last to be believed, and be gone to be forgotten.
FAULT_STEPS, CHANNEL_STEPS, WELL_STEPS = 3, 4, 12
MOST_BAD_SHARE = 1 / 3  # of the electrodes can be worked around

AILMENTS = {
    "clipping": "clipping",
    "hum": "swamped by mains hum",
    "dead": "silent",
    "stuck": "stuck at one value",
    "nan": "not giving numbers",
}
REMEDY = "Check that the band is snug on bare skin, away from chargers, and in the same units as at calibration."
NOISE = f"The signal is noise, not muscle. {REMEDY}"
RECTIFIED = not_raw("The signal")


class Verdict(NamedTuple):
    """`fault` says why the whole signal is unusable. `doubtful` is a first trace of that, which holds back presses."""

    channels: tuple[str, ...]
    fault: str = ""
    doubtful: bool = False


class HealthCheck:
    """Watches each channel. It needs no model, though it judges loudness only with one's `usual` levels."""

    def __init__(self, channels: int, rate_hz: float, usual: Usual | None = None) -> None:
        self._symptoms = Symptoms(channels, rate_hz, usual or Usual.unknown(channels))
        self._windows = Windows(channels, span_samples(rate_hz)[-1], step_samples(rate_hz))
        self._most_bad = int(MOST_BAD_SHARE * channels)
        self._tolerated = np.array([self._most_bad, self._most_bad, 0])  # channels with a symptom, in each span
        self._states, self._ill, self._well = np.zeros((3, channels), int)
        self._clipped_power = np.zeros(channels)
        self._trouble = self._calm = 0
        self._settled = True
        self.verdict = self._healthy = Verdict(("ok",) * channels)

    @property
    def channels(self) -> tuple[str, ...]:
        """Each channel's state: ok, dead, stuck, clipping, hum or nan."""
        return self.verdict.channels

    def push(self, values: np.ndarray) -> None:
        """Takes the next samples, shaped (samples, channels)."""
        for batch in self._windows.push(values, 64):
            self.check(batch.windows, batch.missing)

    def check(self, windows: np.ndarray, missing: np.ndarray | None) -> list[Verdict]:
        """A verdict for each of these consecutive windows. `missing` marks the samples that were not numbers."""
        signs = self._symptoms(windows, missing)
        if self._settled and not any(map(np.count_nonzero, (signs.states, signs.noise, signs.rectified))):
            return [self.verdict] * len(windows)
        alarms = ((signs.states != OK).sum(1) > self._tolerated) | signs.noise | signs.rectified[:, None]
        return [
            self._judge(Signs(*(part[index] for part in signs))) if any(alarm) or not self._settled else self.verdict
            for index, alarm in enumerate(alarms.tolist())
        ]

    def _judge(self, signs: Signs) -> Verdict:
        self._judge_channels(signs.states[:, LONG], signs.power[:, LONG])
        states = np.where(signs.states != OK, signs.states, self._states[:, None])
        widespread = np.count_nonzero(states, 0) > self._most_bad
        reason = ""
        if widespread[MIDDLE]:
            commonest = np.bincount(states[:, MIDDLE])[1:].argmax() + 1
            reason = f"Too many electrodes are {AILMENTS[STATES[commonest]]}. {REMEDY}"
        elif signs.noise[MIDDLE]:
            reason = NOISE
        elif signs.rectified:
            reason = RECTIFIED
        self._trouble = min(self._trouble + 1, FAULT_STEPS) if reason else max(self._trouble - 1, 0)
        self._calm = 0 if reason else self._calm + 1
        fault = self.verdict.fault if self._calm < WELL_STEPS else ""
        if not fault and self._trouble == FAULT_STEPS:
            fault = reason
        doubtful = bool(self._trouble or widespread[SHORT] or signs.noise[SHORT])
        self.verdict = Verdict(tuple(STATES[state] for state in self._states.tolist()), fault, doubtful)
        self._settled = self.verdict == self._healthy and not self._ill.any()
        return self.verdict

    def _judge_channels(self, symptoms: np.ndarray, power: np.ndarray) -> None:
        """A clipping electrode stays so while it stays loud, even when a gesture makes its neighbours loud too."""
        still_loud = (self._states == CLIPPING) & (power > self._clipped_power / 4) & (symptoms == OK)
        ill = (symptoms != OK) | still_loud
        self._ill, self._well = (self._ill + 1) * ill, (self._well + 1) * ~ill * (self._states != OK)
        believed = (self._ill >= CHANNEL_STEPS) & (symptoms != OK)
        believed &= (symptoms != CLIPPING) | (self._states <= CLIPPING)  # any other fault looks so as it ends
        self._clipped_power[believed] = power[believed]
        self._states[believed] = symptoms[believed]
        self._states[self._well >= WELL_STEPS] = OK
