"""Clean presses with one to four hobby sensors, raw and as envelopes, made from single channels of myo-readings.

    python benchmarks/sensors.py myo-readings-dataset --people 10101 21547

Each gesture's sensor is the channel that it raises most in calibration, of those not yet taken. Calibration and play
are those of `myowire bench presses --scenario same`, on each person's first session. Values are whole numbers on an
offset, as a board prints them. An envelope is rectified, and averaged over 100 ms.
"""

import argparse
from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from myowire.app.bench.presses.scenarios import make_case
from myowire.calibration import calibrate
from myowire.calibration.population.sessions import RATE_HZ, SECOND, read_sessions
from myowire.events import REST, Fault
from myowire.gestures import recognise
from myowire.recordings import Recording
from myowire.scoring import Score, presses_in

GESTURES = ("fist", "extension", "flexion", "radial")
RAW_OFFSET, ENVELOPE_OFFSET = 512, 100


def sensors_for(calibration, gestures):
    sizes = {name: np.abs(calibration.samples[calibration.labels == name]).mean(0) for name in (REST, *gestures)}
    channels = []
    for name in gestures:
        channels.append(next(channel for channel in np.argsort(sizes[REST] - sizes[name]) if channel not in channels))
    return channels


def printed(samples, envelope):
    if not envelope:
        return samples + RAW_OFFSET
    width = SECOND // 10
    return np.rint(lfilter(np.ones(width) / width, 1, np.abs(samples), axis=0)) + ENVELOPE_OFFSET


def play(session, count, envelope):
    """The score, and the faults."""
    gestures = GESTURES[:count]
    trials = [session.trials[session.gestures.index(name)] for name in gestures]
    case = make_case(replace(session, gestures=gestures, trials=trials), None, "same")
    channels = sensors_for(case.calibration, gestures)
    model = calibrate(
        [Recording(printed(case.calibration.samples[:, channels], envelope), RATE_HZ, case.calibration.labels)]
    )
    assert model.facts["rectified"] == envelope
    events, seconds = (
        recognise(model, printed(case.play[:, channels], envelope), "onnxruntime"),
        len(case.play) / RATE_HZ,
    )
    faults = [event for event in events if isinstance(event, Fault)]
    return Score.of(case.answers, presses_in(events, seconds), seconds), faults


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("dataset")
    parser.add_argument("--people", nargs="+", default=())
    args = parser.parse_args()
    firsts = {session.person: session for session in reversed(read_sessions(args.dataset, args.people))}
    results = defaultdict(list)
    for session in firsts.values():
        for count in range(1, len(GESTURES) + 1):
            for envelope in (False, True):
                results[count, envelope].append(play(session, count, envelope))
    print("| Sensors | Signal | Cues | Clean % | Hit % | Stray a minute | Lag ms | Release ms | Faults |")
    print("|---" * 9 + "|")
    for (count, envelope), plays in results.items():
        figures = " | ".join(f"{value:g}" for value in Score.pooled(score for score, _ in plays).figures().values())
        print(f"| {count} | {'envelope' if envelope else 'raw'} | {figures} | {sum(len(f) for _, f in plays)} |")


if __name__ == "__main__":
    main()
