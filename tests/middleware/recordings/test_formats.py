"""NumPy, MATLAB and XDF."""

import gzip
import io
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from myowire.errors import MyowireError
from myowire.recordings import limits, read_recording
from support.data import shared
from support.recordings import cues, signal, xdf

EMG, LABELS, SECONDS = signal(), cues(names=("rest", "握る")), np.arange(600) / 200
BAND = ("band", "EMG", 200, 50 + SECONDS, EMG)
CUES = ("cues", "Markers", 0, [50, 51.5], ["Rest", "握る"])


def saved(save, *arrays, **named):
    file = io.BytesIO()
    save(file, *arrays, **named)
    return file.getvalue()


def structured():
    array = np.zeros(600, [("time", "f8"), ("emg", "i2", 8), ("gyro", "f4", 3), ("label", "U8")])
    array["time"], array["emg"], array["label"] = SECONDS, EMG, LABELS
    return array


@pytest.mark.parametrize(
    "array", [EMG, EMG.astype(">i2"), np.asfortranarray(EMG), EMG.T, np.c_[SECONDS, EMG]], ids=range(5)
)
def test_one_array(read, array):
    assert np.array_equal(read(saved(np.save, array)).samples, EMG)


@pytest.mark.parametrize(
    "content",
    [
        saved(np.save, structured()),
        saved(np.savez, emg=EMG, labels=LABELS, fs=200, acc=EMG[:, :3]),
        saved(np.savez_compressed, X=EMG.T, y=np.char.encode(LABELS, "utf-8"), t=SECONDS),
        saved(savemat, {"take": {"EMG": EMG, "Fs": 200, "label": np.array(LABELS, object)}}),
        xdf(("motion", "IMU", 50, SECONDS, EMG[:, :3]), BAND, CUES),
        xdf(CUES, ("band", "", 0, 50 + SECONDS, EMG)),
    ],
    ids=["structured", "npz", "npz turned", "mat", "xdf", "xdf with no rate"],
)
def test_signal_rate_and_labels(read, content):
    recording = read(content)
    assert np.array_equal(recording.samples, EMG)
    assert (recording.rate_hz, recording.labels.tolist()) == (200, LABELS)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("save", [np.save, np.savez, lambda file, array: pickle.dump(array, file)])
def test_pickles_are_refused_unopened(read, tmp_path, save):
    with pytest.raises(MyowireError, match="could run code"):
        read(saved(save, np.array([Trap(tmp_path / "ran")])))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "content",
    [saved(np.savez, left=-EMG, right=EMG), xdf(("left", "EMG", 200, SECONDS, -EMG), ("right", *BAND[1:]))],
    ids=["npz", "xdf"],
)
def test_two_signals_ask_which(read, content):
    with pytest.raises(MyowireError, match=r"'left', 'right'.*--columns from="):
        read(content)
    assert np.array_equal(read(content, columns="from=right").samples, EMG)


def test_two_marker_streams_ask_which(read):
    content = xdf(BAND, CUES, ("keys", "Markers", 0, [51], ["space"]))
    assert "--columns label=" in read(content).warnings[0]
    assert read(content, columns="label=cues").labels.tolist() == LABELS


def test_compressed_xdf(read):
    assert np.array_equal(read(gzip.compress(xdf(BAND)), "take.xdfz").samples, EMG)


def test_xdf_cut_off_by_a_crash_keeps_its_whole_chunks(read):
    recording = read(xdf(CUES, BAND)[:-20])
    assert np.array_equal(recording.samples, EMG[:500])
    assert "cut off" in recording.warnings[0]


@pytest.mark.parametrize(
    ("name", "shape", "rate_hz"),
    [("minimal", (9, 3), 10), ("clock_resets", (27815, 8), 100), ("empty_streams", (10, 1), 1)],
)
def test_labrecorders_own_examples(name, shape, rate_hz):
    recording = read_recording(shared("data", "xdf", f"{name}.xdf"))
    assert (recording.samples.shape, recording.rate_hz) == (shape, rate_hz)
    assert recording.labels is not None


def workbook(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.save, np.zeros((5, 40, 8))), "samples by channels"),
        (saved(np.save, np.zeros((0, 8))), "no samples"),
        (saved(np.save, np.zeros((600, 600), "i1")), "limit is 512"),
        (saved(np.save, EMG)[:-9], "not a readable NumPy"),
        (saved(savemat, {"emg": EMG})[:-900], "not a readable MATLAB"),
        (b"MATLAB 7.3 MAT-file", "save -v7"),
        (saved(workbook), "not a readable Excel"),
        (xdf(CUES), "no samples"),
    ],
    ids=range(8),
)
def test_refusals(read, content, message):
    with pytest.raises(MyowireError, match=message):
        read(content)


def test_an_archive_that_unpacks_too_far_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(MyowireError, match="unpacks to more"):
        read(saved(np.savez_compressed, emg=np.zeros((600, 8))))
