"""Candidates for the lock, on real recordings: `python benchmarks/lock.py TOOLS DATA`.

TOOLS is the folder of the play benchmark's play.py. DATA holds myo-readings, MyoDisCo and DiscoDataset.

- Tries: each person of myo-readings makes the lock three times, with a model of five gestures. A try joins each
  gesture's real onset to its real release, since nobody there made a sequence.
- Daily life: MyoDisCo's people type, write, walk and use a phone, with a model of flexion, extension and fist.
- Play: myo-readings' people make the five gestures in a random order, as taps and as holds of up to 3 s.

With --call, it measures the window's call for scanning instead, which needs no model.
"""

import argparse
import importlib
import sys
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from myowire import Layer, Recording
from myowire.app.gui.squeeze import CALL_S, CALL_TAPS, Squeeze
from myowire.calibration import calibrate
from myowire.control.controller import Controller
from myowire.gestures import recognise
from myowire.profiles import load_profile
from myowire.profiles.loading import parse_profile

RATE = 200
TAP_S, GAP_S, LATE_S = 0.4, 0.4, 0.8  # LATE_S: how much longer than it must a wearer holds the last gesture
PLAY_GESTURES, PLAY_HOLDS_S = 150, (0.4, 0.4, 0.4, 0.8, 0.8, 1.5, 3.0)
RIVALS = (
    'when = "fist"\nheld_s = 2',
    'when = ["fist", "fist"]',
    'when = ["extension", "flexion", "extension"]\nwithin_s = 1.2',
    'when = ["ulnar", "radial"]\nwithin_s = 1.2\nheld_s = 0.8',  # which opens the menu
)


def candidates():
    """Each as a profile, and its binding. The shipped profiles' come first."""
    texts = (f'[outputs.keys]\nplugin = "keyboard"\n[[bind]]\n{condition}\ndo = "lock"' for condition in RIVALS)
    rivals = [parse_profile(text, Path("rival.toml")) for text in texts]
    return [(each, each.bound_to("lock")[0]) for each in (load_profile("doom"), load_profile("one-button"), *rivals)]


def changes(profile, events):
    """When the lock changed."""
    controller = Controller(profile)
    layers = [Layer(""), *(each for event in events for each in controller.handle(event) if isinstance(each, Layer))]
    return [new.t for old, new in pairwise(layers) if old.locked != new.locked]


def model_of(take, without=()):
    kept = ~np.isin(take.labels, without)
    return calibrate([Recording(take.samples[kept].astype("f4"), RATE, np.array(take.labels)[kept])])


def life_of(tool, data, person):
    return np.concatenate([tool.activity(data, person, name)[25 * RATE :] for name in tool.ACTIVITIES]).astype("f4")


def daily_life(tool, data, person):
    model = model_of(tool.tap_case(data, person, "taps").calibration, ("open", "snap"))
    return recognise(model, life_of(tool, data, person))


class Wearer:
    def __init__(self, tool, data, sitting):
        self._tool, self._calibration = tool, tool.readings_case(data, sitting.name, "switch").calibration
        self._trials = dict(zip(tool.presses.NAMES[1:], tool.presses.read_sitting(sitting)[1], strict=True))

    @cached_property
    def _model(self):
        return model_of(self._calibration)

    def make(self, steps):
        return recognise(self._model, self.samples(steps))

    def samples(self, steps):
        """The signal of these gestures, each with its cue's number, how long it lasts and the rest after it."""
        parts = []
        for gesture, cue, hold_s, rest_s in steps:
            rows = self._trials[gesture][cue]
            onset, offset = self._tool.presses.marks(rows)[2:]
            half, before = round(hold_s * RATE / 2), RATE // 10 if parts else RATE
            parts.append(rows[max(onset - before, 0) : onset + half])
            parts.append(rows[offset - half : offset + round(rest_s * RATE) - RATE // 10])
        return np.concatenate(parts)[:, :8].astype("f4")

    def try_once(self, binding, cue):
        *taps, last = binding.gestures
        hold_s = binding.fields.held_s + LATE_S if binding.fields.held_s else TAP_S
        return self.make([*((name, cue, TAP_S, GAP_S) for name in taps), (last, cue, hold_s, 2.0)])

    def play(self, rng):
        names, cues = rng.choice(self._tool.FIVE, PLAY_GESTURES), rng.integers(2, 5, PLAY_GESTURES)
        holds_s, rests_s = rng.choice(PLAY_HOLDS_S, PLAY_GESTURES), rng.uniform(0.3, 1.2, PLAY_GESTURES)
        return self.make(zip(names, cues, holds_s, rests_s, strict=True))


def per_hour(profile, runs):
    count, hours = sum(len(changes(profile, run)) for run in runs), sum(run[-1].t for run in runs) / 3600
    return f"{count / hours:.1f} ({count} in {hours:.1f} h)"


def calls(samples):
    return sum(moment.calls and round(moment.held_s, 1) == CALL_S for moment in Squeeze(8, RATE).push(samples))


def report_calls(wearers, lives):
    for gesture in ("fist", "flexion"):
        steps = [[*[(gesture, cue, 0.5, 0.7)] * CALL_TAPS, (gesture, cue, CALL_S + LATE_S, 2)] for cue in (2, 3, 4)]
        tries = [calls(wearer.samples(each)) == 1 for wearer in wearers for each in steps]
        print(f"Calls by {gesture} that work: {sum(tries)} of {len(tries)}")
    print(f"Calls in daily life: {sum(map(calls, lives))} in {sum(map(len, lives)) / RATE / 3600:.1f} h")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tools")
    parser.add_argument("data", type=Path)
    parser.add_argument("--people", type=int, help="only so many of each data set")
    parser.add_argument("--call", action="store_true")
    args = parser.parse_args()
    sys.path.append(args.tools)
    tool, wearers = importlib.import_module("play"), []
    people = [each.name for each in sorted(args.data.glob("MyoDisCo/S*"))[: args.people]]
    for sitting in sorted(args.data.glob("_readings_*/*-2"))[: args.people]:
        try:
            wearers.append(Wearer(tool, args.data, sitting))
        except tool.presses.TooFewCues as reason:
            print("Left out:", reason, file=sys.stderr)
    if args.call:
        return report_calls(wearers, [life_of(tool, args.data, person) for person in people])
    lives = [daily_life(tool, args.data, person) for person in people]
    plays = [wearer.play(np.random.default_rng(seed)) for seed, wearer in enumerate(wearers)]
    print("| Lock | Tries that work | Changes an hour, in daily life | In play |\n|---|---|---|---|")
    for profile, lock in candidates():
        tries = [len(changes(profile, wearer.try_once(lock, cue))) == 1 for wearer in wearers for cue in (2, 3, 4)]
        row = lock.describe()[0], f"{sum(tries)} of {len(tries)}", per_hour(profile, lives), per_hour(profile, plays)
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
