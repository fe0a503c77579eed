"""Real people through the shipped drone profile: `python tests/middleware/profiles/vehicle_table.py DATA`.

DATA holds myo-readings and myo-disco, as for `myowire bench play`. Each session of myo-readings is played with a model
from the person's previous one. Its three fists are the tries to land. The arming sequence is spliced three times from
its real onsets and releases. All of myo-disco's daily life is played with each wearer's model of taps.
"""

import argparse
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

from myowire import Arming, GestureStart, Setpoint, calibrate, replay
from myowire.bench import play, presses
from myowire.bench.cases import PLAYED_CUES
from myowire.calibration.population.sessions import read_session

PROFILE, SECOND = "tello", 200
SEQUENCE = (("fist", 0.8), ("fist", 0.8), ("flexion", 2.0))


def flown(samples, model):
    """When it armed, when it saw a fist, and when it was told to land."""
    events = replay(samples, model, profile=PROFILE)
    armings = [event.t for event in events if isinstance(event, Arming) and event.armed]
    stops = [event.t for event in events if isinstance(event, GestureStart) and event.gesture == "fist"]
    return armings, stops, [event.t for event in events if isinstance(event, Setpoint) and "land" in event.triggers]


def cut(hold, seconds):
    """The real onset and release, so far apart, with half a second on either side."""
    (onset, offset), tail = hold.muscle, SECOND * 3 // 10
    head = hold.samples[max(0, onset - SECOND // 2) : onset + round(seconds * SECOND) - tail]
    return np.concatenate([head, hold.samples[offset - tail : offset + SECOND // 2]])


def count_session(folder, scenario):
    person, number = folder.name.split("-")
    session = read_session(folder)
    earlier = partial(read_session, folder.with_name(f"{person}-{int(number) - 1}"))
    if not (case := presses.make_case(lambda: session, earlier, False, scenario)):
        return Counter()
    model = calibrate(case.calibration, notify=lambda advice: None)
    armings, stops, landings = flown(case.play, model)
    landed = [any(trial.span[0] <= t < trial.span[1] for t in landings) for trial in case.trials]
    fists = [hit for hit, trial in zip(landed, case.trials, strict=True) if trial.gesture == "fist"]
    tries = [[cut(session.holds[name][cue], seconds) for name, seconds in SEQUENCE] for cue in PLAYED_CUES]
    armed = [bool(flown(np.concatenate([session.rest[: 2 * SECOND], *each]), model)[0]) for each in tries]
    counts = {"tries to land": len(fists), "landings missed": fists.count(False)}
    counts |= {f"{name}, by those who could arm": count * any(armed) for name, count in counts.items()}
    spans = [trial.span for trial in case.trials if trial.gesture != "fist"]
    others = {"other gestures": len(spans), "landings by them": sum(landed) - sum(fists)}
    others["stops by them"] = sum(any(start <= t < end for t in stops) for start, end in spans)
    arming = {"armings by any single gesture": len(armings), "tries to arm": len(armed), "armed": sum(armed)}
    return Counter(counts | others | arming | {"sessions": 1, "sessions that could arm": any(armed)})


def count_life(data, source):
    number = int(source.person[1:])
    files = sorted(data.glob(f"DiscoDataset/S{number + (number >= 10)}/ADL/*_EMG.csv"))
    samples = np.concatenate([np.loadtxt(file, delimiter=",")[:, -8:] for file in files])
    armings, _, _ = flown(samples, calibrate(source.make("taps").calibration, notify=lambda advice: None))
    return Counter({"seconds of daily life": len(samples) // SECOND, "armings in daily life": len(armings)})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--scenario", choices=["five-next", "next"], default="five-next")
    args, total = parser.parse_args(), Counter()
    for folder in sorted(args.data.glob("_readings_*/*-[23]")):
        total.update(count_session(folder, args.scenario))
    for source in play.sources(args.data, ["taps"]):
        total.update(count_life(args.data, source))
    for name, count in total.items():
        print(f"{count:6}  {name}")


if __name__ == "__main__":
    main()
