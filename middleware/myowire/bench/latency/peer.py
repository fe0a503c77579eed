"""LibEMG's online classifier, fed from LSL. It runs as a script in LibEMG's own environment.

    peer.py CHUNKS_NPY STREAM UDP_PORT

It follows LibEMG's recipe: a streamer writes to shared memory, and a classifier in a second process sends each
prediction over UDP. It has Hudgins' four features and LDA, without rejection or a vote, which is its quickest form.
"""

import os
import signal
import sys
import time
from importlib import import_module
from multiprocessing import Lock
from typing import Any

import numpy as np
import pylsl

WINDOW_CHUNKS = 8
"""200 ms. The first prediction comes once there are more samples than that."""

FEATURES = ["MAV", "ZC", "SSC", "WL"]
CLASSES = 8
BUFFER_SAMPLES = 1000  # as its Myo streamer has


def train(libemg: Any, samples: np.ndarray, step: int) -> Any:
    """The labels are arbitrary: a prediction takes as long whatever it says."""
    windows = libemg.utils.get_windows(samples.astype(float), WINDOW_CHUNKS * step, step)
    features = libemg.feature_extractor.FeatureExtractor().extract_features(FEATURES, windows)
    classifier = libemg.emg_predictor.EMGClassifier("LDA")
    classifier.fit({"training_features": features, "training_labels": np.arange(len(windows)) % CLASSES})
    return classifier


def stream(name: str, memory: Any, tag: str, step: int) -> None:
    """Writes each chunk in one go, newest sample first."""
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name)[0])
    while True:
        chunk, _ = inlet.pull_chunk(1.0, step)
        if len(chunk):
            memory.modify_variable(tag, lambda old, new=chunk: np.vstack([new[::-1], old[: -len(new)]]))
            memory.modify_variable(f"{tag}_count", lambda count, new=chunk: count + len(new))


def main(chunks_npy: str, name: str, port: str) -> None:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # in case its environment brings in ONNX Runtime
    libemg, chunks, tag = import_module("libemg"), np.load(chunks_npy), f"emg{os.getpid()}"
    _, step, channels = chunks.shape
    items = [[tag, (BUFFER_SAMPLES, channels), np.double, Lock()], [f"{tag}_count", (1, 1), np.int32, Lock()]]
    memory = libemg.shared_memory_manager.SharedMemoryManager()
    for item in items:
        memory.create_variable(*item)
    classifier, handler = train(libemg, np.concatenate(chunks), step), libemg.data_handler.OnlineDataHandler(items)
    online = libemg.emg_predictor.OnlineEMGClassifier(
        classifier, WINDOW_CHUNKS * step, step, handler, FEATURES, port=int(port)
    )
    memory.modify_variable(f"{tag}_count", lambda count: count + 1)
    online.run(block=False)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        while memory.get_variable(f"{tag}_count").any():  # it clears the count once it is running
            time.sleep(0.01)
        stream(name, memory, tag, step)
    finally:
        online.stop_running()
        memory.cleanup()


if __name__ == "__main__":
    main(*sys.argv[1:])
