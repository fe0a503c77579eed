"""Whether the window holds 60 frames a second, and what it adds to the control path's latency.

    xvfb-run -a -s "-screen 0 1920x1080x24" python benchmarks/gui.py

Frames: each live screen runs the window's own loop in real time, on events that the simulated armband gave.
Latency: the time from a chunk's arrival to its decision, in runs that alternate with and without the monitor.
"""

import argparse
import os
import statistics
import sys
import threading
import time
from collections import deque

import numpy as np

from myowire import Event, Observer, registry
from myowire.api.source import StreamInfo
from myowire.app.demo import demo_model, simulated_recording
from myowire.app.gui import attach_monitor
from myowire.app.gui.pages import Game, Monitor
from myowire.app.guide.pages import Cue
from myowire.engine import Engine
from myowire.events import STANDARD_GESTURES, Opened, Timing
from myowire.live.session import Band, Session
from myowire.profiles import load_profile

MIN_FPS, MAX_ADDED_MS = 59.5, 0.5
CHUNK = 5


def batches(model):
    """The events of each 25 ms."""
    engine, events = Engine({"": model}, load_profile("demo")), []
    engine.bus.subscribe(Event, events.append)
    samples = simulated_recording(" ".join(f"rest:0.6 {gesture}:0.8" for gesture in STANDARD_GESTURES)).samples
    for start in range(0, len(samples), CHUNK):
        engine.push(samples[start : start + CHUNK])
        yield events.copy()
        events.clear()


def frame_times(window, page, events, seconds):
    """When each frame began, and how long it took to draw."""
    from myowire.app.gui import app

    inbox, starts, costs = deque([page, Opened(StreamInfo("simulated armband", 8, 200.0))]), [], []

    class Timed(app.App):
        def frame(self, surface, elapsed_s):
            starts.append(time.perf_counter())
            super().frame(surface, elapsed_s)
            costs.append(time.perf_counter() - starts[-1])

    def feed():
        start = time.monotonic()
        for index in range(round(seconds * 40)):
            time.sleep(max(0, start + index / 40 - time.monotonic()))
            inbox.extend(events[index % len(events)])
        inbox.append(None)

    threading.Thread(target=feed).start()
    app.loop(window, Timed(lambda answer: None), inbox)
    return np.array(starts), np.array(costs)


def measure_frames(model, seconds):
    os.environ["PYGAME_HIDE_SUPPORT_PROMPT"] = "1"
    from myowire.app.gui import app
    from myowire.app.gui.drawing import poses

    window, events = app.open_display(), list(batches(model))
    poses.prepare()
    live = {"title": "benchmark", "gestures": STANDARD_GESTURES, "bindings": dict.fromkeys(STANDARD_GESTURES, "key")}
    cue = {
        "phase": "hold",
        "gestures": STANDARD_GESTURES,
        "done": 0,
        "phase_s": 5,
        "phase_left_s": 3,
        "left_s": 60,
        "effort": 1,
    }
    pages = {"monitor": Monitor(outputs={"game": True}, **live), "game": Game(**live), "cue": Cue(title="Cue", **cue)}
    rates = []
    for size in ((960, 600), (1920, 1080)):
        window.size, window.position = size, (0, 0)
        for name, page in pages.items():
            starts, costs = frame_times(window, page, events, seconds)
            rates.append((len(starts) - 1) / (starts[-1] - starts[0]))
            median, slow = 1000 * np.percentile(costs, [50, 99])
            print(
                f"{name:8}{size[0]:5}x{size[1]:<5}{rates[-1]:5.1f} frames/s; drawing {median:.1f} ms, p99 {slow:.1f} ms"
            )
    window.destroy()
    return min(rates)


class Latencies(Observer):
    """Keeps each second's median, after the first few, in which the window is still starting."""

    observes = (Timing,)
    SKIPPED = 3

    def __init__(self, session, seconds):
        super().__init__()
        self.all_ms, self._session, self._seconds = [], session, seconds

    def observe(self, event):
        self.all_ms.append(event.latency_ms)
        if len(self.all_ms) >= self.SKIPPED + self._seconds:
            self._session.stop()


def measure_latency(model, seconds, rounds):
    medians_ms = {False: [], True: []}
    for monitored in (False, True) * rounds:
        session = Session([Band(registry.create("source", "sim", {}), model)], load_profile("demo"))
        session.observe(latencies := Latencies(session, seconds))
        if monitored:
            attach_monitor(session)
        session.run()
        medians_ms[monitored] += latencies.all_ms[Latencies.SKIPPED :]
    without, monitored = (statistics.median(medians_ms[key]) for key in (False, True))
    print(f"latency {without:.2f} ms without the monitor, {monitored:.2f} ms with it: {monitored - without:+.2f} ms")
    return monitored - without


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=int, default=8, help="the length of each run")
    parser.add_argument("--rounds", type=int, default=3, help="how many pairs of latency runs")
    args = parser.parse_args()
    model = demo_model()
    added_ms = measure_latency(model, args.seconds, args.rounds)
    if measure_frames(model, args.seconds) < MIN_FPS or added_ms >= MAX_ADDED_MS:
        sys.exit(f"Missed: the targets are 60 frames a second, and under {MAX_ADDED_MS} ms added.")


if __name__ == "__main__":
    main()
