"""An hour of 3DC-shaped signal through `myowire replay`, against six minutes: time and peak memory.

    python benchmarks/long_recording.py [--minutes 60]

The signal is made up, at the 3DC's 10 channels and 1 kHz: this measures cost, not accuracy. Linux and macOS only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

RATE_HZ, CHANNELS, CUE_S = 1000, 10, 3
CUES = ["rest", "fist", "rest", "flexion", "rest", "extension", "rest", "radial", "rest", "ulnar"] * 2
MYOWIRE = [sys.executable, "-m", "myowire"]


def write_minute(path: Path, labelled: bool) -> None:
    """Each gesture is noise with its own strength on each channel."""
    import numpy as np

    from myowire.recordings import Recording, write_recording

    random = np.random.default_rng(0)
    levels = {name: random.uniform(20, 400, CHANNELS) for name in dict.fromkeys(CUES)} | {"rest": np.full(CHANNELS, 12)}
    labels = np.repeat(CUES, CUE_S * RATE_HZ)
    samples = np.random.default_rng(int(labelled)).normal(0, [levels[name] for name in labels]).round()
    write_recording(path, Recording(samples, None, labels if labelled else None))


def measure(*command: object) -> tuple[float, float]:
    """A command's seconds and peak megabytes."""
    start = time.perf_counter()
    process = subprocess.Popen([*MYOWIRE, *map(str, command)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"myowire {command[0]} failed")
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=60, choices=range(10, 601, 10), metavar="N")
    minutes = parser.parse_args().minutes
    with tempfile.TemporaryDirectory() as name:
        calibration, minute, play, model = (
            Path(name, file) for file in ("cues.csv", "minute.csv", "play.csv", "model")
        )
        with ProcessPoolExecutor(1) as pool:  # a child's peak memory starts from its parent's, so stay small
            list(pool.map(write_minute, (calibration, minute), (True, False)))
        measure("calibrate", calibration, "--rate", RATE_HZ, "--out", model)
        header, _, rows = minute.read_text().partition("\n")
        results = {}
        for length in (minutes // 10, minutes):
            with play.open("w") as file:
                file.writelines([f"{header}\n", *[rows] * length])
            results["replay", length] = measure("replay", play, "--model", model, "--events", Path(name, "events"))
            results["inspect", length] = measure("inspect", play)
    for command in ("replay", "inspect"):
        (short_s, short_mb), (long_s, long_mb) = results[command, minutes // 10], results[command, minutes]
        print(
            f"{command}: {minutes // 10} min in {short_s:.1f} s and {short_mb:.0f} MB; "
            f"{minutes} min in {long_s:.1f} s and {long_mb:.0f} MB. "
            f"Time x{long_s / short_s:.1f}, memory x{long_mb / short_mb:.2f}, "
            f"{60 * minutes / long_s:.0f} times real time."
        )


if __name__ == "__main__":
    main()
