"""A real `myowire run`, fed over real LSL."""

import contextlib
import json
import os
import signal
import subprocess
import threading
import time
import uuid
from collections import defaultdict

import numpy as np
import psutil

from myowire import load_pylsl
from support import MYOWIRE, wait_for


class Streamer:
    """An LSL outlet in real time. It loops whatever was last given to `loop`, after anything given to `play`."""

    def __init__(self, samples, rate_hz=200):
        self.name = f"test-{uuid.uuid4().hex[:8]}"
        self.rate_hz = rate_hz
        self.speed = 1.0
        self.paused = False
        self.clock_offset_s = 0.0
        self._loop, self._ahead = samples, samples[:0]
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._lsl = load_pylsl()
        info = self._lsl.StreamInfo(self.name, "EMG", samples.shape[1], rate_hz, "float32", self.name)
        self._outlet = self._lsl.StreamOutlet(info)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.close()

    def loop(self, samples):
        with self._lock:
            self._loop, self._ahead = samples, samples[:0]

    def play(self, samples):
        """Sends these samples next, and returns when they have gone."""
        done = threading.Event()
        with self._lock:
            self._ahead, self._done = samples, done
        assert done.wait(len(samples) / self.rate_hz + 30)

    def close(self):
        self._closing.set()
        self._thread.join()
        self._outlet = None

    def _run(self):
        size, due = round(self.rate_hz / 40), time.monotonic()
        self._done = threading.Event()
        while not self._closing.wait(max(0, due - time.monotonic())):
            due += size / self.rate_hz / self.speed
            if self.paused:
                continue
            with self._lock:
                if not len(self._ahead):
                    self._done.set()
                    self._ahead = self._loop
                chunk, self._ahead = self._ahead[:size], self._ahead[size:]
            stamp = self._lsl.local_clock() + self.clock_offset_s
            self._outlet.push_chunk(np.ascontiguousarray(chunk, np.float32), stamp)


class Run:
    """`myowire run` as a shell would start it: a process group of its own in this session, so that Ctrl-Z works."""

    program = MYOWIRE

    def __init__(self, folder, *arguments, events=None, **options):
        self.events_path, self._stderr = events or folder / "events.jsonl", folder / "stderr.txt"
        if not events:
            self.events_path.unlink(missing_ok=True)  # an earlier run's
        command = [*self.program, "run", *map(str, arguments), "--events", str(self.events_path)]
        with self._stderr.open("w") as stderr:
            self.process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stderr=stderr, process_group=0, **options
            )
        self._seen = set()
        self._events, self._read = defaultdict(list), 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.outputs()
        self.process.kill()
        self.process.wait()
        for child in self._seen:
            with contextlib.suppress(psutil.Error):
                child.kill()
        print(self.stderr)

    @property
    def stderr(self):
        return self._stderr.read_text()

    def events(self, kind):
        """Only new lines are parsed: tests poll this, and would starve their own Streamer."""
        with contextlib.suppress(FileNotFoundError), self.events_path.open("rb") as log:
            log.seek(self._read)
            for line in log.read().split(b"\n")[:-1]:
                self._read += len(line) + 1
                event = json.loads(line)
                self._events[event["event"]].append(event)
        return list(self._events[kind])

    def wait_resting(self):
        """Waits for half a second of new predictions that end in rest."""
        before = len(self.events("prediction"))

        def resting():
            assert self.process.poll() is None, self.stderr
            latest = self.events("prediction")[before:][-20:]
            return len(latest) == 20 and all(event["gesture"] == "rest" for event in latest[-5:])

        wait_for(resting, "predictions of rest", 60)
        self.outputs()  # known from now on, even if the run dies and leaves them to land a drone

    def outputs(self):
        """The output processes, oldest first. A vehicle's spare, which has only one thread, is not among them."""
        working = []
        for child in self._children():
            self._seen.add(child)
            with contextlib.suppress(psutil.Error):
                if child.num_threads() > 1:
                    working.append(child)
        return sorted(working, key=lambda child: (child.pid < self.process.pid, child.pid))  # ids wrap around

    def signal(self, number, *, group=False):
        self.outputs()
        (os.killpg if group else os.kill)(self.process.pid, number)

    def quit(self):
        """Ends it as Ctrl-C does, and returns its exit status."""
        self.signal(signal.SIGINT, group=True)
        return self.process.wait(30)

    def _children(self):
        with contextlib.suppress(psutil.Error):
            return psutil.Process(self.process.pid).children()
        return []
