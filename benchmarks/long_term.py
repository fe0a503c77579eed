"""Window accuracy on each of 30 days, for a model that grows and one that does not.

    python benchmarks/long_term.py long-term.npz [--plot docs/images/long-term.png]

Both are calibrated on two trials of each gesture from day 1. Each day, both play that day's last trial of each, with
adaptation on. Only afterwards, on LABELLED_DAYS, is the growing one given the day's first trial of each. So after day 1
it is never tested on a day that it has labels from. The clips are filtered and cut by their publisher.
"""

import argparse
from pathlib import Path

import numpy as np

from myowire import Prediction, Recording
from myowire.calibration import calibrate
from myowire.calibration.gathering import gather
from myowire.calibration.growing import grow, silently
from myowire.gestures import recognise

RATE_HZ = 200.0
WINDOW = 52
LABELLED_DAYS = (*range(2, 11), 15, 20, 25)


def recording(day, names, trials):
    """One day's clips, shaped (gestures, trials, samples, channels), end to end."""
    clips = day[:, trials].swapaxes(0, 1)
    labels = np.tile(np.repeat(names, day.shape[2]), len(trials))
    return Recording(clips.reshape(-1, day.shape[-1]).astype(np.float32), RATE_HZ, labels)


def accuracy(model, test):
    """Over the windows that lie within one clip. A window that gives no prediction is an error."""
    events = recognise(model, test.samples, "onnxruntime", detector="vote")
    predicted = {round(event.t * RATE_HZ): event.gesture for event in events if isinstance(event, Prediction)}
    ends = [end for end in range(55, len(test.labels) + 1, 5) if test.labels[end - WINDOW] == test.labels[end - 1]]
    return np.mean([predicted.get(end) == test.labels[end - 1] for end in ends])


def follow(days, names):
    """One person's accuracy on each day, fixed and growing."""
    fixed = growing = calibrate([recording(days[0], names, [0, 1])])
    rows = []
    for number, day in enumerate(days, 1):
        test = recording(day, names, [3])
        rows.append([accuracy(fixed, test), accuracy(growing, test)])
        if number in LABELLED_DAYS:
            examples = gather([recording(day, names, [0])], print)  # as `calibrate --base` does, less its report
            growing = grow(growing, examples, silently, (growing.classifier, {}))
    print("One person's mean, fixed and growing:", np.mean(rows, 0).round(3), flush=True)
    return np.array(rows)


def plot(results, classes, path):
    from matplotlib.figure import Figure

    figure = Figure((7, 3.6), layout="constrained")
    axes, days = figure.subplots(), np.arange(1, results.shape[1] + 1)
    names = f"fixed: {2 * classes} labelled clips on day 1", f"growing: {classes} more after each marked day"
    for curves, name, colour in zip(100 * results.transpose(2, 0, 1), names, ("C1", "C0"), strict=True):
        axes.plot(days, curves.T, color=colour, alpha=0.2, linewidth=0.8)
        axes.plot(days, curves.mean(0), color=colour, linewidth=2, label=name)
    axes.plot(LABELLED_DAYS, [3] * len(LABELLED_DAYS), "^", color="C0")
    axes.set(xlabel="Day", ylabel="Window accuracy (%)", xlim=(1, days[-1]), ylim=(0, 100))
    axes.legend(loc=(0.45, 0.08), title=f"Mean of {len(results)} people, and each one")
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="long-term.npz")
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--plot", type=Path, help="a picture to write")
    args = parser.parse_args()
    with np.load(args.data) as data:
        people, names = data["samples"][:, : args.days], data["gestures"]
    results = np.array([follow(days, names) for days in people])
    print("day  fixed  growing  errors, growing over fixed")
    for day, (fixed, growing) in enumerate(results.mean(0), 1):
        print(f"{day:3}  {fixed:5.1%}  {growing:7.1%}  {(1 - growing) / (1 - fixed):.2f}")
    if args.plot:
        plot(results, len(names), args.plot)


if __name__ == "__main__":
    main()
