"""Calibration time, replay speed, eight 3DC streams on one core, and the time of each classifier's decision.

    python benchmarks/throughput.py MYO_READINGS [--3dc FOLDER] [--seconds 600] [--classifiers covariance lstm-fin]

Every signal is a real recording, looped where it is too short. The networks get only a token training, which leaves
the time of a decision as it is, except that similarity-knn keeps fewer examples to compare with.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from myowire import registry
from myowire.app.bench.presses.scenarios import Case, make_case
from myowire.app.bench.results import markdown
from myowire.calibration import calibrate
from myowire.calibration.population.sessions import RATE_HZ, read_sessions
from myowire.engine import Engine
from myowire.models import Model
from myowire.recordings import Recording, write_recording
from myowire.recordings.datasets import load_dataset

TOKEN = "max_windows=256,epochs=1,scratch_epochs=1"
NETWORKS = ("fc-reset-cnn", "transfer-mlp", "stft-inception", "similarity-knn")
CLASSIFIERS = ("covariance", *(f"{name},{TOKEN}" for name in NETWORKS), f"lstm-fin,{TOKEN},joint_sequences=128")
CHUNK_S = 0.025
STREAMS = 8


def looped(samples: np.ndarray, rate_hz: float, seconds: float) -> np.ndarray:
    """Shaped (chunks, samples, channels)."""
    return np.resize(samples, (round(seconds / CHUNK_S), round(CHUNK_S * rate_hz), samples.shape[1]))


def command_s(*words: object) -> float:
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "myowire", *map(str, words)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began


def commands(case: Case, seconds: float) -> None:
    """Both are timed from outside, start-up included."""
    with tempfile.TemporaryDirectory() as folder:
        cues, play, model, events = (Path(folder, name) for name in ("cues.csv", "play.csv", "model", "events"))
        write_recording(cues, case.calibration)
        write_recording(play, Recording(np.concatenate(looped(case.play, RATE_HZ, seconds)), RATE_HZ))
        took_s = command_s("calibrate", cues, "--out", model)
        print(f"calibrate: {case.calibration.duration_s:.0f} s of signal in {took_s:.2f} s.", flush=True)
        took_s = command_s("replay", play, "--model", model, "--profile", "arrows", "--events", events)
        print(f"replay: {seconds:g} s of signal in {took_s:.2f} s, {seconds / took_s:.0f} times real time.", flush=True)


def streams(folder: str, seconds: float) -> None:
    """Each stream has its own recogniser and its own stretch of signal. They take turns, a chunk at a time."""
    dataset = load_dataset(folder)
    takes = [take for take in dataset.takes if take.person == dataset.people[0]]
    model = calibrate([take.load() for take in takes if take.session == "train" and take.repetition < 2])
    later = np.concatenate([take.load().samples for take in takes if take.session == "test"])
    signals = [looped(part, dataset.rate_hz, seconds) for part in np.array_split(later, STREAMS)]
    engine = Engine({str(band): model for band in range(STREAMS)}, runtime="onnxruntime")
    began = time.process_time()
    for chunks in zip(*signals, strict=True):
        for band, chunk in enumerate(chunks):
            engine.push(chunk, str(band))
    print(f"{STREAMS} 3DC streams: {100 * (time.process_time() - began) / seconds:.1f}% of one core.", flush=True)


def decisions_ms(model: Model, samples: np.ndarray, seconds: float) -> list[str]:
    """From a chunk entering the engine to its return: filters, features, graph, gesture stage and adaptation."""
    engine, times_s = Engine({"": model}, runtime="onnxruntime"), []
    for chunk in looped(samples, RATE_HZ, 1 + seconds):
        began = time.perf_counter()
        engine.push(chunk)
        times_s.append(time.perf_counter() - began)
    return [f"{1000 * s:.2f}" for s in np.percentile(times_s[round(1 / CHUNK_S) :], [50, 99])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("myo_readings")
    parser.add_argument("--3dc", dest="threedc", metavar="FOLDER", help="the 3DC data set, or one participant of it")
    parser.add_argument("--person", default="10000")
    parser.add_argument("--seconds", type=float, default=600, help="of signal to replay; the rest take a tenth of it")
    parser.add_argument("--classifiers", nargs="*", default=CLASSIFIERS, metavar="NAME[,SETTING=VALUE]")
    args = parser.parse_args()
    case = make_case(read_sessions(args.myo_readings, [args.person])[0], None, "same")
    commands(case, args.seconds)
    if args.threedc:
        streams(args.threedc, args.seconds / 10)
    rows = []
    for spec in args.classifiers:
        model = calibrate([case.calibration], *registry.parse_spec("classifier", spec))
        rows.append([model.classifier, *decisions_ms(model, case.play, args.seconds / 10)])
    print(markdown(["One decision", "p50 ms", "p99 ms"], rows))


if __name__ == "__main__":
    main()
