"""How well `wrist_x` and `wrist_y` point, on real holds from myo-readings.

    python benchmarks/continuous.py myo-readings-dataset [PERSON ...]

Each person's first session is calibrated as in the press benchmark, and their next three holds of each gesture are
played. Nobody recorded diagonals, so those are two real holds added together, each at 0.7 of its size.
"""

import cmath
import itertools
import math
import statistics
import sys
from collections import defaultdict, deque

import numpy as np

import myowire
from myowire.app.bench.presses.scenarios import make_case
from myowire.app.gui.games.pointing import DEAD_ZONE, AimingDrill
from myowire.calibration.population.sessions import RATE_HZ, SECOND, read_sessions
from myowire.gestures import Recogniser

UNTUNED = ("10101", "21547", "40052", "45678", "55555", "6666", "78454", "99998")
DIRECTIONS = {"flexion": -1, "extension": 1, "radial": 1j, "ulnar": -1j}
DIAGONALS = [f"{x}+{y}" for x in ("flexion", "extension") for y in ("radial", "ulnar")]
SETTLE_S, REACTION_S, CHUNK = 0.5, 0.2, 5


def steady_span(answer):
    return answer.muscle[0] + SETTLE_S, min(answer.muscle[1], answer.during[1])


def steady_signals(case):
    """Each gesture's holds end to end, the diagonals, and the still arm before the cues."""
    clips = defaultdict(list)
    for answer in case.answers:
        clips[answer.gesture].append(case.play[slice(*(round(RATE_HZ * t) for t in steady_span(answer)))])
        cue = round(RATE_HZ * answer.during[0])
        clips["rest"].append(case.play[max(0, cue - SECOND) : cue - SECOND // 4])
    signals = {name: np.concatenate(parts) for name, parts in clips.items()}
    for name in DIAGONALS:
        x, y = (signals[part] for part in name.split("+"))
        signals[name] = 0.7 * (x[: len(y)] + y[: len(x)])
    return signals


def track(model, samples):
    """The time of each step, and where the wrist pointed then."""
    points = {}
    for event in myowire.replay(samples, model):
        if isinstance(event, myowire.Prediction):
            points[event.t] = 0j
        elif isinstance(event, myowire.Continuous):
            points[event.t] = complex(event.values["wrist_x"], event.values["wrist_y"])
    return np.array(list(points)), np.array(list(points.values()))


def aim(model, signals):
    """The drill's reaches. A scripted player, 200 ms behind, makes each movement with the person's own signal."""
    drill, recogniser = AimingDrill(rounds=2, seed=1), Recogniser(model)
    recogniser.bus.subscribe(myowire.Event, drill.handle)
    chunks = {name: itertools.cycle(s[: len(s) // CHUNK * CHUNK].reshape(-1, CHUNK, 8)) for name, s in signals.items()}
    intentions = deque(["rest"] * round(REACTION_S * RATE_HZ / CHUNK))
    while not drill.over:
        intentions.append(drill.wanted)
        recogniser.push(next(chunks[intentions.popleft()]))
    return drill.reaches


def main(dataset, *people):
    rows, reaches = defaultdict(list), []
    for session in read_sessions(dataset, people or UNTUNED):
        if session.number != 1:
            continue
        case = make_case(session, None, "same")
        model, signals = myowire.calibrate(case.calibration), steady_signals(case)
        times, points = track(model, case.play)
        for answer in case.answers:
            start, end = steady_span(answer)
            row = "Wrist holds" if answer.gesture in DIRECTIONS else "Fist, pronation and supination"
            rows[row] += list(points[(start < times) & (times < end)] / DIRECTIONS.get(answer.gesture, 1))
        rows["Small movements"] += list(points[times > case.answers[-1].span[1]])
        for name in DIAGONALS:
            times, points = track(model, np.concatenate([signals["rest"][:SECOND], signals[name][: 5 * SECOND]]))
            aimed = cmath.rect(1, cmath.phase(sum(DIRECTIONS[part] for part in name.split("+"))))
            rows["Diagonals, made up"] += list(points[times > 1 + SETTLE_S] / aimed)
        reaches += aim(model, signals)

    print("| Signal | Steps | Moving | Median error | Mean error | Within 22.5° |\n|---|---|---|---|---|---|")
    for name, points in sorted(rows.items(), reverse=True):
        errors = [abs(math.degrees(cmath.phase(point))) for point in points if abs(point) > DEAD_ZONE]
        cells = [name, f"{len(points):,}", f"{len(errors) / len(points):.1%}", "", "", ""]
        if name.startswith(("Wrist", "Diagonals")):
            within = statistics.mean(error < 22.5 for error in errors)
            cells[3:] = f"{statistics.median(errors):.1f}°", f"{statistics.mean(errors):.1f}°", f"{within:.1%}"
        print(f"| {' | '.join(cells)} |")
    rates = [reach.difficulty_bits / reach.time_s for reach in reaches if reach.time_s]
    print(f"\nAiming: {len(rates)} of {len(reaches)} targets hit, at {statistics.mean(rates):.2f} bit/s.")


if __name__ == "__main__":
    main(*sys.argv[1:])
