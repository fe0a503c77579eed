"""The default classifier's window accuracy on steady clips joined end to end, with adaptation and without.

    python benchmarks/steady_clips.py MyoArmbandDataset
    python benchmarks/steady_clips.py 3DCDataset

It calibrates and replays as the commands do. A prediction counts once it is 260 ms (Myo) or 200 ms (3DC) into its clip,
and scores are averaged over people. The shipped weights saw neither data set.
"""

import argparse
from collections import defaultdict

import numpy as np

from myowire.calibration import calibrate
from myowire.events import Prediction
from myowire.gestures import recognise
from myowire.recordings.datasets import load_dataset
from myowire.recordings.recording import join

LATER_ADDITION = "EvaluationDataset/Male15"  # not among the 17 people of the published figures


def turned(samples, electrodes):
    """A fraction of an electrode is the mean of two neighbours."""
    return (np.roll(samples, int(np.floor(electrodes)), 1) + np.roll(samples, int(np.ceil(electrodes)), 1)) / 2


def outcomes(model, clips, settle_s, adapt, turn=0):
    """The true and the predicted gesture of each window that counts. A window with no prediction is wrong."""
    test, rate_hz = join(clips), model.rate_hz
    events = recognise(model, turned(test.samples, turn), "onnxruntime", detector="vote", adapt=adapt)  # the quickest
    said = {round(event.t * rate_hz): event.gesture for event in events if isinstance(event, Prediction)}
    ages = np.concatenate([np.arange(1, len(clip.samples) + 1) for clip in clips])
    ends = np.arange(min(said), len(ages) + 1, round(rate_hz / 40))
    ends = ends[ages[ends - 1] >= settle_s * rate_hz]
    return test.labels[ends - 1], np.array([said.get(end, "") for end in ends.tolist()])


def accuracy(truth, said):
    return np.mean(truth == said)


def macro_f1(truth, said):
    pairs = [(truth == name, said == name) for name in np.unique(truth)]
    return np.mean([2 * (true & told).sum() / (true.sum() + told.sum()) for true, told in pairs])


def myo_armband(sessions, turns):
    taught, tested = sessions["training0"], sessions["Test0"] + sessions["Test1"]
    one, four = calibrate([join(taught[:7])]), calibrate([join(taught)])
    for adapt in (True, False):
        yield "Accuracy from 1 cycle", adapt, accuracy(*outcomes(one, tested, 0.26, adapt))
    for turn in turns:
        name = f"Accuracy from 4 cycles, turned by {turn:g}"
        yield name, True, accuracy(*outcomes(four, tested, 0.26, True, turn))


def three_dc(sessions, _):
    model = calibrate([join(sessions["train"])])
    for adapt in (True, False):
        yield "Macro F1 from 4 repetitions", adapt, macro_f1(*outcomes(model, sessions["test"], 0.2, adapt))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("dataset")
    parser.add_argument("--every", type=int, default=1, help="take only every Nth person")
    parser.add_argument("--turns", type=float, nargs="*", default=[0, 0.5, -0.5, 1, -1], help="in electrodes")
    args = parser.parse_args()
    dataset = load_dataset(args.dataset)
    myo = dataset.name == "myo-armband"
    people = [name for name in dataset.people if not myo or (name.startswith("Eval") and name != LATER_ADDITION)]
    scores = defaultdict(list)
    for person in people[:: args.every]:
        sessions = defaultdict(list)
        for take in dataset.takes:
            if take.person == person:
                sessions[take.session].append(take.load())
        for name, adapt, score in (myo_armband if myo else three_dc)(sessions, args.turns):
            scores[name, adapt].append(100 * score)
    print("| Measure | Adaptation | People | Mean % | Worst person % |\n|---|---|---|---|---|")
    for (name, adapt), values in scores.items():
        print(f"| {name} | {'on' if adapt else 'off'} | {len(values)} | {np.mean(values):.2f} | {min(values):.1f} |")


if __name__ == "__main__":
    main()
