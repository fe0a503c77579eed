"""The right answers that a labelled recording holds: one for each cue."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from myowire.calibration.cues import MAX_TAP_S, MIN_REST_S, find_holds, runs
from myowire.calibration.population.sessions import RATE_HZ, Trial, muscle_times
from myowire.events import REST
from myowire.recordings import Recording

MARGIN_S, MAX_MARGIN_S = 2.5, 4.0  # a trial takes half of the pause on each side, but only MARGIN_S of a long one
MAX_TAP_SHARE, SURE_TAP_S = 0.75, 0.6  # a tap leaves some of its cue empty, unless it is very brief
LONG_CUE_S = 3.0  # a burst in a longer cue is a hold that faded, unless most cues hold one

Span = tuple[float, float]


@dataclass(frozen=True)
class Answer:
    """One trial. Each pair is a start and an end, in seconds."""

    gesture: str
    trial: Span
    cue: Span
    muscle: Span
    tap: bool = False


def answers_in(recording: Recording) -> list[Answer]:
    """Every cue of a recording that has a rate and labels. They owe nothing to any model."""
    labels, rate_hz = recording.labels, recording.rate_hz
    assert labels is not None and rate_hz
    cued = (labels != REST) & (labels != "")
    cues = [(start, stop) for start, stop in runs(labels) if cued[start]]
    if not cues:
        return []
    sizes = sizes_of(recording)
    taps = _taps(sizes, cues, rate_hz)
    answers = []
    for index, (start, stop) in enumerate(cues):
        first = (cues[index - 1][1] + start) // 2 if index else 0
        last = (stop + cues[index + 1][0]) // 2 if index + 1 < len(cues) else len(labels)
        first = first if start - first <= MAX_MARGIN_S * rate_hz else start - round(MARGIN_S * rate_hz)
        last = last if last - stop <= MAX_MARGIN_S * rate_hz else stop + round(MARGIN_S * rate_hz)
        trial, cue = (first / rate_hz, last / rate_hz), (start / rate_hz, stop / rate_hz)
        muscle = taps.get(index) or _hold(sizes[first:last], trial, cue)
        answers.append(Answer(str(labels[start]), trial, cue, muscle, index in taps))
    return answers


def sizes_of(recording: Recording) -> np.ndarray:
    """The rectified signal, without any offset that is larger than the signal itself."""
    samples = np.ma.masked_invalid(recording.samples)
    mean = samples.mean(0)
    offsets = 0 if recording.rectified else mean * (np.abs(mean) > samples.std(0) / 2)
    sizes: np.ndarray = np.abs(np.ma.filled(samples - offsets, 0))
    return sizes


def _taps(sizes: np.ndarray, cues: list[tuple[int, int]], rate_hz: float) -> dict[int, Span]:
    """The muscle's times in each cue that holds one brief gesture, by the cue's index."""
    numbers = np.zeros(len(sizes), int)
    for number, (start, stop) in enumerate(cues, 1):
        numbers[start:stop] = number
    cues_s = [(stop - start) / rate_hz for start, stop in cues]
    brief = {
        hold.gesture - 1: (hold.start / rate_hz, hold.stop / rate_hz)
        for hold in find_holds(sizes, numbers, rate_hz)
        if (hold.stop - hold.start) / rate_hz < np.clip(MAX_TAP_SHARE * cues_s[hold.gesture - 1], SURE_TAP_S, MAX_TAP_S)
    }
    return {index: span for index, span in brief.items() if cues_s[index] < LONG_CUE_S or 2 * len(brief) > len(cues)}


def _hold(sizes: np.ndarray, trial: Span, cue: Span) -> Span:
    """The muscle's times by the press benchmark's rule, at its rate. With no rest to compare with, the cue's."""
    if cue[0] - trial[0] < MIN_REST_S or cue[1] - cue[0] < MIN_REST_S:
        return cue
    count = round((trial[1] - trial[0]) * RATE_HZ)
    starts = np.arange(count) * len(sizes) // count
    levels = np.add.reduceat(sizes, starts) / np.maximum(np.diff(starts, append=len(sizes)), 1)[:, None]
    cued = np.zeros(count, bool)
    cued[slice(*(round((t - trial[0]) * RATE_HZ) for t in cue))] = True
    onset, offset = (trial[0] + muscle_times(Trial(levels, cued)) / RATE_HZ).tolist()
    return onset, offset
