"""Hours of stream time at full speed: do memory, open files, the time of a step and clean presses stay flat?

    python benchmarks/soak.py MYO_READINGS [--hours 8] [--people 10000 14478] [--base MODEL]

A person's later trials play for ever, in a new order each round, through the engine and the profile `arrows`. Each
person plays twice, in a fresh process: with adaptation and without. Live, use `myowire bench latency --thirds`.
"""

import argparse
import dataclasses
import itertools
import multiprocessing
import os
import time
from collections.abc import Iterator

import numpy as np
import psutil

from myowire.app.bench.presses.scenarios import Case, make_case
from myowire.app.bench.results import markdown
from myowire.app.scoring.answers import Answer
from myowire.app.scoring.presses import Score, presses_in
from myowire.calibration import calibrate
from myowire.calibration.population.sessions import RATE_HZ, read_sessions
from myowire.engine import Engine
from myowire.events import GestureEnd, GestureStart
from myowire.models import Model, load_model
from myowire.profiles import load_profile

CHUNK = 5
HEADINGS = ("Person", "Adapting", "Hours", "Cues", "Clean %", "Stray a minute", "Step µs", "RSS MB", "Files")


def pieces(case: Case) -> Iterator[tuple[np.ndarray, list[Answer]]]:
    """Each trial, and the closing small movements, reshuffled for ever. Times count from the start of each piece."""
    ends = [round(answer.trial[1] * RATE_HZ) for answer in case.answers]
    answers = [*([moved(answer, -answer.trial[0])] for answer in case.answers), []]
    parts, random = list(zip(np.split(case.play, ends), answers, strict=True)), np.random.default_rng(0)
    while True:
        yield from (parts[index] for index in random.permutation(len(parts)))


def moved(answer: Answer, by_s: float) -> Answer:
    spans = {name: tuple(t + by_s for t in getattr(answer, name)) for name in ("trial", "cue", "muscle")}
    return dataclasses.replace(answer, **spans)


def soak(case: Case, model: Model, adapt: bool, hours: float, periods: int) -> list[list[str]]:
    """The figures of each period."""
    engine = Engine({"": model}, load_profile("arrows"), runtime="onnxruntime", adapt=adapt)
    events = []
    for kind in (GestureStart, GestureEnd):
        engine.bus.subscribe(kind, events.append)
    process, supply, t, rows = psutil.Process(), pieces(case), 0.0, []
    for period in range(1, periods + 1):
        events.clear()
        answers, start, began = [], t, time.process_time()
        while t < 3600 * hours * period / periods or not answers:
            samples, own = next(supply)
            answers += [moved(answer, t) for answer in own]
            for first in range(0, len(samples), CHUNK):
                engine.push(samples[first : first + CHUNK])
            t += len(samples) / RATE_HZ
        step_us = 1e6 * (time.process_time() - began) * CHUNK / RATE_HZ / (t - start)
        figures = Score.of(answers, presses_in(events, t), t - start).figures()
        presses = [f"{figures[name]:g}" for name in ("cues", "clean_pct", "stray_per_min")]
        usage = [f"{step_us:.0f}", f"{process.memory_info().rss / 1e6:.1f}", str(process.num_fds())]
        rows.append([f"{t / 3600:.2f}", *presses, *usage])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("myo_readings")
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--periods", type=int, default=8, help="how many rows to divide them into")
    parser.add_argument("--people", nargs="+", default=["10000"], metavar="ID")
    parser.add_argument("--base", metavar="MODEL", help="population weights that have not seen these people")
    args = parser.parse_args()
    base = load_model(args.base) if args.base else None
    cases = {who: make_case(read_sessions(args.myo_readings, [who])[0], None, "same") for who in args.people}
    models = {who: calibrate([case.calibration], base=base) for who, case in cases.items()}
    runs = list(itertools.product(args.people, (True, False)))
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool(maxtasksperchild=1) as pool:
        jobs = [(cases[who], models[who], adapt, args.hours, args.periods) for who, adapt in runs]
        results = zip(runs, pool.starmap(soak, jobs, chunksize=1), strict=True)
    print(markdown(HEADINGS, [[who, "yes" if adapt else "no", *row] for (who, adapt), rows in results for row in rows]))


if __name__ == "__main__":
    main()
