"""Hours of stream time at full speed: do memory, open files, the time of a step and clean presses stay flat?

    python benchmarks/soak.py TOOLS DATA [--hours 8] [--people S2 S7] [--no-adapt]

TOOLS and DATA are as for taps.py. A round is the play benchmark's `life`: a person's own daily activities, with their
taps between. Its parts play for ever, in a new order each round, through the engine and the profile `arrows`. Each
person has a fresh process. Live, use `myowire bench latency --thirds`.
"""

import argparse
import importlib
import itertools
import multiprocessing
import os
import sys
import time
from pathlib import Path

import numpy as np
import psutil

from myowire import GestureEnd, GestureStart, Recording, calibrate
from myowire.app.bench.results import markdown
from myowire.engine import Engine
from myowire.profiles import load_profile
from myowire.scoring import presses_in

RATE_HZ, CHUNK = 200, 5
HEADINGS = ("Person", "Hours", "Taps", "Clean %", "False an hour", "Step µs", "RSS MB", "Files")


def pieces(take):
    """For ever: each activity, and then as many taps as followed it. A piece is samples, and a trial or None."""
    marks = sorted({0, len(take.labels), *(round(RATE_HZ * t) for trial in take.trials for t in trial[1:3])})
    samples, by_start = take.samples.astype("f4"), {round(RATE_HZ * trial.start): trial for trial in take.trials}
    parts = [(samples[start:stop], by_start.get(start)) for start, stop in itertools.pairwise(marks)]
    taps, random = [part for part in parts if part[1]], np.random.default_rng(0)
    while True:
        order = iter(random.permutation(len(taps)))
        yield from (taps[next(order)] if part[1] else part for part in parts)


def soak(args, person):
    """The figures of each period."""
    sys.path.append(args.tools)
    tool = importlib.import_module("play")
    taught, play = tool.tap_case(args.data, person, "life")
    model = calibrate([Recording(taught.samples.astype("f4"), RATE_HZ, np.array(taught.labels))])
    engine, events = Engine({"": model}, load_profile("arrows"), runtime="onnxruntime", adapt=not args.no_adapt), []
    for kind in (GestureStart, GestureEnd):
        engine.bus.subscribe(kind, events.append)
    process, supply, t, rows = psutil.Process(), pieces(play), 0.0, []
    for period in range(1, args.periods + 1):
        events.clear()
        trials, start, began = [], t, time.process_time()
        while t < 3600 * args.hours * period / args.periods or not trials:
            samples, trial = next(supply)
            if trial:
                trials.append(tool.Trial(trial.gesture, *(mark - trial.start + t for mark in trial[1:])))
            for first in range(0, len(samples), CHUNK):
                engine.push(samples[first : first + CHUNK])
            t += len(samples) / RATE_HZ
        step_us = 1e6 * (time.process_time() - began) * CHUNK / RATE_HZ / (t - start)
        tally = tool.tally(trials, [tool.Press(*press) for press in presses_in(events, t)], t - start)
        presses = len(trials), 100 * tally["clean"] / len(trials), 3600 * tally["idle"] / max(1, tally["idle_s"])
        usage = f"{step_us:.0f}", f"{process.memory_info().rss / 1e6:.1f}", str(process.num_fds())
        rows.append([person, f"{t / 3600:.2f}", *(f"{round(value, 1):g}" for value in presses), *usage])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tools")
    parser.add_argument("data", type=Path)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--periods", type=int, default=8, help="how many rows to divide them into")
    parser.add_argument("--people", nargs="+", default=["S2"], metavar="ID")
    parser.add_argument("--no-adapt", action="store_true")
    args = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool(maxtasksperchild=1) as pool:
        results = pool.starmap(soak, [(args, person) for person in args.people], chunksize=1)
    print(markdown(HEADINGS, [row for rows in results for row in rows]))


if __name__ == "__main__":
    main()
