"""Makes a calibration, a play and its right answers from one session of myo-readings."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myowire.calibration.population.sessions import RATE_HZ, SECOND, Session, Trial, muscle_times
from myowire.events import REST
from myowire.recordings import Recording

SCENARIOS = {
    "same": "the band has not moved",
    "quick": "holds are cut to 0.8 s, keeping the real onset and release",
    "one-cue": "half the calibration",
    "dead-channel": "one electrode reads zero during play",
    "turned": "the band is turned by one electrode after calibration",
    "next": "calibration comes from the person's previous session",
    "refit": "as next, with the band turned by any amount, and one cue of extension to refit from",
}
PLAYED_CUES = (2, 3, 4)


@dataclass(frozen=True)
class Answer:
    """One trial of the play. Each pair is a start and an end, in seconds."""

    gesture: str
    trial: tuple[float, float]
    cue: tuple[float, float]
    muscle: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Case:
    """What one session gives in one scenario."""

    calibration: Recording
    refit: Recording | None
    play: np.ndarray
    answers: list[Answer]


def make_case(session: Session, earlier: Session | None, scenario: str) -> Case | None:
    """None if the scenario needs an earlier session, and there is none."""
    teacher = earlier if scenario in ("next", "refit") else session
    if teacher is None:
        return None
    cues = 1 if scenario == "one-cue" else 2
    taught = [(name, trials[cue]) for cue in range(cues) for name, trials in _by_name(teacher).items()]
    calibration = _labelled(taught, teacher.rest[: 10 * cues * SECOND])
    rng = np.random.default_rng(zlib.crc32(f"{session.person}-{session.number}".encode()))
    play, answers = _play(session, rng, quick=scenario == "quick")
    channels, refit = play.shape[1], None
    if scenario == "dead-channel":
        play[:, rng.integers(channels)] = 0
    elif scenario == "turned":
        play = np.roll(play, rng.choice([-1, 1]), axis=1)
    elif scenario == "refit":
        turn, (samples, cued) = rng.integers(channels), _by_name(session)["extension"][0]
        play = np.roll(play, turn, axis=1)
        refit = _labelled([("extension", Trial(np.roll(samples, turn, axis=1), cued))], samples[:0])
    return Case(calibration, refit, play, answers)


def _by_name(session: Session) -> dict[str, list[Trial]]:
    return dict(zip(session.gestures, session.trials, strict=True))


def _labelled(trials: Sequence[tuple[str, Trial]], rest: np.ndarray) -> Recording:
    samples = np.concatenate([rest, *(trial.samples for _, trial in trials)])
    labels = [np.full(len(rest), REST), *(np.where(trial.cued, name, REST) for name, trial in trials)]
    return Recording(samples, RATE_HZ, np.concatenate(labels))


def _play(session: Session, rng: np.random.Generator, quick: bool) -> tuple[np.ndarray, list[Answer]]:
    """Three shuffled rounds of the gestures, and then small movements that must press nothing."""
    parts: list[np.ndarray] = []
    answers = []
    for number in PLAYED_CUES:
        for index in rng.permutation(len(session.gestures)):
            samples, cued = session.trials[index][number]
            cue = np.flatnonzero(cued)[[0, -1]] + (0, 1)
            muscle = muscle_times(Trial(samples, cued))
            if quick:
                head = samples[max(0, muscle[0] - SECOND // 2) : muscle[0] + SECOND // 2]
                samples = np.concatenate([head, samples[muscle[1] - SECOND * 3 // 10 : muscle[1] + SECOND]])
                cue = muscle = len(head) + np.array([-SECOND // 2, SECOND * 3 // 10])
            times = (sum(map(len, parts)) + np.array([(0, len(samples)), cue, muscle])) / RATE_HZ
            answers.append(Answer(session.gestures[index], *map(tuple, times.tolist())))
            parts.append(samples)
    return np.concatenate([*parts, session.rest[20 * SECOND :][: (5 if quick else 40) * SECOND]]), answers
