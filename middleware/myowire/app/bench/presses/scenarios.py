"""Makes a calibration, a play and its right answers from one session of myo-readings or of a plain folder."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myowire.app.bench.presses.plain import PlainSession
from myowire.app.evaluation.trials import trials_in
from myowire.calibration.population.sessions import RATE_HZ, SECOND, Session, Trial, muscle_times
from myowire.events import REST
from myowire.recordings import Recording
from myowire.scoring import Trial as Answer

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
    calibration = _labelled(teacher, taught, teacher.rest[: round(10 * cues * _rate_hz(teacher))])
    rng = np.random.default_rng(zlib.crc32(f"{session.person}-{session.number}".encode()))
    plain = isinstance(session, PlainSession)
    play, answers = _plain_play(session, rng) if plain else _play(session, rng, quick=scenario == "quick")
    channels, refit = play.shape[1], None
    if scenario == "dead-channel":
        play[:, rng.integers(channels)] = 0
    elif scenario == "turned":
        play = np.roll(play, rng.choice([-1, 1]), axis=1)
    elif scenario == "refit":
        gesture = "extension" if "extension" in session.gestures else session.gestures[0]
        turn, (samples, cued) = rng.integers(channels), _by_name(session)[gesture][0]
        play = np.roll(play, turn, axis=1)
        rest = np.roll(session.rest[: round(5 * _rate_hz(session)) if cued.all() else 0], turn, axis=1)
        refit = _labelled(session, [(gesture, Trial(np.roll(samples, turn, axis=1), cued))], rest)
    return Case(calibration, refit, play, answers)


def _by_name(session: Session) -> dict[str, list[Trial]]:
    return dict(zip(session.gestures, session.trials, strict=True))


def _rate_hz(session: Session) -> float:
    return session.rate_hz if isinstance(session, PlainSession) else RATE_HZ


def _labelled(session: Session, trials: Sequence[tuple[str, Trial]], rest: np.ndarray) -> Recording:
    samples = np.concatenate([rest, *(trial.samples for _, trial in trials)])
    labels = [np.full(len(rest), REST), *(np.where(trial.cued, name, REST) for name, trial in trials)]
    rectified = isinstance(session, PlainSession) and session.rectified
    return Recording(samples, _rate_hz(session), np.concatenate(labels), rectified=rectified)


def _plain_play(session: Session, rng: np.random.Generator) -> tuple[np.ndarray, list[Answer]]:
    """Every cue after the first two of its gesture, shuffled, and then the rest that calibration did not take."""
    later = [(name, trial) for name, trials in _by_name(session).items() for trial in trials[PLAYED_CUES[0] :]]
    play = _labelled(session, [later[index] for index in rng.permutation(len(later))], session.rest[:0])
    return np.concatenate([play.samples, session.rest[round(20 * _rate_hz(session)) :]]), list(trials_in(play).values())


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
            in_trial, in_cue, in_muscle = map(tuple, times.tolist())
            answers.append(Answer.cued(session.gestures[index], in_trial, in_cue, in_muscle))
            parts.append(samples)
    return np.concatenate([*parts, session.rest[20 * SECOND :][: (5 if quick else 40) * SECOND]]), answers
