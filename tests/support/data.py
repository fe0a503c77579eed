"""The public recordings, which live outside the project."""

import importlib
import os
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from support import require

SHARED = Path(os.environ.get("MYOWIRE_SHARED") or Path(__file__).parents[3] / "shared")
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "myowire-tests")
UNSEEN = ("10101", "21547", "40052", "sub4", "sub9", "sub10")  # some whom the shipped weights leave out
GESTURES = ("rest", "flexion", "extension", "radial", "ulnar", "pronation", "supination", "fist")


def shared(*parts):
    """A path under the shared folder."""
    path = SHARED.joinpath(*parts)
    require(path.exists(), f"{path} is missing: set MYOWIRE_SHARED to the folder of public recordings")
    return path


def reference_tool(name):
    """The reference scorer "play" or "presses", as a module."""
    sys.path.append(str(shared("tools")))
    try:
        return importlib.import_module(name)
    finally:
        sys.path.pop()


def unpacked(name):
    """A data set's folder: "myo-readings", "myo-armband", "uci-gestures", or one participant as "3dc/Participant1"."""
    archive = shared("data", name + (".tar.xz" if name == "uci-gestures" else ".tar.bz2"))
    folder = CACHE / name.replace("/", "-")
    if not folder.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        draft = tempfile.mkdtemp(dir=CACHE)
        with tarfile.open(archive) as contents:
            contents.extractall(draft, filter="data")
        try:
            os.rename(draft, folder)
        except OSError:  # another test process was quicker
            shutil.rmtree(draft)
    return folder


class Person:
    """One sitting of myo-readings. The model is calibrated on the first two cues of each gesture."""

    def __init__(self, folder, sitting="10000-1"):
        from myowire.calibration import calibrate
        from myowire.models import save_model
        from myowire.recordings import read_recording, write_recording

        self._sitting = next(unpacked("myo-readings").glob(f"_readings_*/{sitting}"))
        self._takes = {name: read_recording(self._sitting / f"{n}.txt") for n, name in enumerate(GESTURES)}
        trials = [self.trial(name, cue) for cue in (0, 1) for name in GESTURES[1:]]
        calibration = join(self.rest(20), *trials)
        self.calibration, self.model = folder / "calibration.csv", folder / "person.model"
        write_recording(self.calibration, calibration)
        save_model(calibrate([calibration]), self.model)

    def rest(self, seconds):
        return self._takes["rest"].cut(0, round(200 * seconds))

    def trial(self, gesture, cue=2, *, before_s=2.5, after_s=2.5, hold_s=None):
        """One cue with rest around it. `hold_s` shortens it by cutting out its middle."""
        take = self._takes[gesture]
        start, end = (np.flatnonzero(np.diff(take.labels == gesture)) + 1)[2 * cue : 2 * cue + 2]
        first, last = start - round(200 * before_s), end + round(200 * after_s)
        if hold_s is None:
            return take.cut(first, last)
        return join(take.cut(first, start + round(200 * hold_s)), take.cut(end, last))

    def burst(self, gesture, cue, seconds, rest_s=0.5):
        """Samples that go from the muscle's own onset to its release in about this time, and then rest."""
        samples = self.trial(gesture, cue).samples
        level = np.convolve(np.abs(samples).mean(axis=1), np.ones(20) / 20, "same")
        onset, *_, offset = np.flatnonzero(level > (np.median(level[:400]) + np.median(level[900:1400])) / 2)
        half, end = round(100 * seconds), offset + round(200 * rest_s)
        return np.concatenate([samples[onset - 20 : onset + half], samples[offset - half : end]])

    def steady(self, gesture, cue=2):
        """The samples of a hold's last three seconds, which can be looped for as long as a key should stay down."""
        return self.trial(gesture, cue, before_s=0, after_s=0).samples[-700:-100]


def join(*parts):
    from myowire.recordings import Recording

    return Recording(np.concatenate([p.samples for p in parts]), 200.0, np.concatenate([p.labels for p in parts]))
