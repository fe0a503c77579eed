"""How steady effort is in real holds of a fist, and how soon it follows a step.

    python benchmarks/effort.py MYO_READINGS [--tuning]

Each right arm's first sitting gives its means from two cues, and four later holds, from 1.5 s after the cue. The data
set has no change of force, so a step is a real hold whose size is halved before or after its middle. The smoothing
was chosen on every third person (--tuning), and is reported on the others.
"""

import argparse
from pathlib import Path

import numpy as np

from myowire.gestures.effort import EffortMeter
from myowire.recordings import read_recording
from myowire.signal.features import Features
from myowire.signal.spans import STEP_S

FEATURES = Features(8, 200, floor=0.5)
FULL = 4.0  # the level of full strength, so that no hold is clipped
SETTLING, HALF = 300, 350  # samples


def features_of(samples):
    return FEATURES.at(samples, np.arange(FEATURES.window - 1, len(samples), 5))


def holds_in(sitting):
    """The means, and each later hold's features: as it was, halved, stepping up and stepping down."""
    take = read_recording(sitting / "7.txt")
    starts = np.flatnonzero(np.diff((take.labels == "fist").astype(int)) > 0) + 1
    holds = [hold for start in starts if len(hold := take.samples[start + SETTLING :][: 2 * HALF]) == 2 * HALF]
    rest = take.samples[200:900]
    means = np.stack([features_of(samples).mean(0) for samples in (rest, np.concatenate(holds[:2]))])
    gains = [np.repeat(pair, HALF)[:, None] for pair in ((1, 1), (0.5, 0.5), (0.5, 1), (1, 0.5))]
    return [(means, [features_of(gain * hold) for gain in gains]) for hold in holds[2:6]]


def smoothed(means, frames):
    meter = EffortMeter(means, 1, np.zeros(8, bool), 0.25 * FULL, FULL)
    return FULL * np.array([meter.measure(frame) for frame in frames])


def unsmoothed(means, frames):
    return np.array([*map(EffortMeter(means, 1, np.zeros(8, bool)).level, frames)])


def figures(trace, means, variants):
    """Jitter and travel as shares of the hold's level, then the seconds to 80% of a step up and down."""
    full, half, up, down = (trace(means, frames) for frames in variants)
    steady, step = full[40:], (HALF - FEATURES.window) // 5 + 1
    reached = [
        (moved - old)[step:] / (new - old)[step:] >= 0.8 for moved, old, new in ((up, half, full), (down, full, half))
    ]
    delays_s = [STEP_S * (1 + np.argmax(np.r_[each, True])) for each in reached]
    return steady.std() / steady.mean(), np.abs(np.diff(steady)).mean() / STEP_S / steady.mean(), *delays_s


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--tuning", action="store_true", help="use the people that the smoothing was chosen on")
    parser.add_argument("--people", type=int, help="only so many")
    args = parser.parse_args()
    sittings = sorted(args.data.glob("_readings_right_hand/*-1"))
    sittings = [each for index, each in enumerate(sittings) if (index % 3 == 0) == args.tuning][: args.people]
    holds = [hold for sitting in sittings for hold in holds_in(sitting)]
    print(f"{len(holds)} holds of {len(sittings)} people: the median, and the 90th percentile\n")
    print("| | Jitter | Travel a second | Step up | Step down |\n|---|---|---|---|---|")
    for name, trace in {"The 260 ms window alone": unsmoothed, "Effort": smoothed}.items():
        columns = np.percentile([figures(trace, *hold) for hold in holds], [50, 90], axis=0).T
        cells = [f"{a:.1%}, {b:.1%}" for a, b in columns[:2]] + [f"{a:.2f} s, {b:.2f} s" for a, b in columns[2:]]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
