"""Published data sets: whole, by the session and by the file."""

import json
import shutil

import numpy as np
import pytest
from scipy.io import savemat

from myowire.errors import MyowireError
from myowire.recordings import read_recording
from myowire.recordings.datasets import load_dataset
from support.data import GESTURES, unpacked
from support.recordings import CHANNELS, signal, table


def order(labels):
    return list(dict.fromkeys(labels.tolist()))


def test_myo_readings():
    dataset = load_dataset(unpacked("myo-readings"))
    assert (dataset.name, dataset.rate_hz, dataset.channels, len(dataset.people)) == ("myo-readings", 200, 8, 31)
    take = next(t for t in dataset.takes if (t.person, t.session, t.path.stem) == ("10000", "1", "7"))
    rows, recording = np.loadtxt(take.path, delimiter=","), take.load()
    assert np.array_equal(recording.samples, rows[:, :8])
    assert np.array_equal(recording.labels, np.where(rows[:, 8], "fist", "rest"))
    session = read_recording(take.path.parent)
    assert (order(session.labels), session.rate_hz, session.warnings) == (list(GESTURES), 200, ())
    assert np.array_equal(session.samples[-len(rows) :], rows[:, :8])


def test_myo_armband_and_its_copies():
    dataset = load_dataset(unpacked("myo-armband"))
    copies = [f"PreTrainingDataset/Female{number}" for number in (7, 8, 9)]
    assert len(dataset.people) == 37
    assert not set(copies) & set(dataset.people)
    assert [
        f"28 of {copy}'s files are copies of EvaluationDataset/Female0's, and are left out." for copy in copies
    ] == list(dataset.warnings)
    take = dataset.takes[9]
    assert (take.path.name, take.session, take.repetition, take.gesture) == ("classe_9.dat", "Test0", 1, "flexion")
    assert np.array_equal(take.load().samples.ravel(), np.fromfile(take.path, "<i2"))


def test_3dc_and_a_shared_file(tmp_path):
    source = next(unpacked("3dc/Participant1").rglob("train"))
    shutil.copytree(source, tmp_path / "Participant2/train")
    (tmp_path / "Participant10/test/EMG").mkdir(parents=True)
    shutil.copyfile(source / "EMG/3dc_EMG_gesture_0_1.txt", tmp_path / "Participant10/test/EMG/3dc_EMG_gesture_3_1.txt")
    dataset = load_dataset(tmp_path)
    assert (dataset.rate_hz, dataset.channels, len(dataset.takes), dataset.people) == (1000, 10, 44, ("Participant2",))
    assert "1 of Participant10's files" in dataset.warnings[0]
    take = dataset.takes[-1]
    assert (take.session, take.repetition, take.gesture) == ("train", 3, "pinch")
    assert np.array_equal(take.load().samples, np.loadtxt(take.path, delimiter=","))
    assert order(read_recording(source).labels) == list(dataset.gestures)
    with pytest.raises(MyowireError, match="2 sessions"):
        read_recording(tmp_path)


def test_uci():
    dataset = load_dataset(unpacked("uci-gestures"))
    assert (dataset.rate_hz, len(dataset.takes)) == (1000, 64)
    recording = dataset.takes[0].load()
    assert np.allclose(recording.samples, np.loadtxt(dataset.takes[0].path, skiprows=1)[:, 1:9])
    assert order(recording.labels) == ["", "rest", "fist", "flexion", "extension", "radial", "ulnar"]
    assert "repeat the row before" in recording.warnings[0]


def libemg(folder, pattern):
    folder.mkdir(parents=True)
    for rep in range(2):
        for number in range(3):
            (folder / pattern.format(r=rep, c=number)).write_text(table(signal(50, seed=3 * rep + number)))
    return folder


def test_libemg_with_class_names(tmp_path):
    folder = libemg(tmp_path / "ann" / "trial_1", "C_{c}_R_{r}_emg.csv")
    (folder / "C_0_R_0_imu.csv").write_text(table(signal(9, 10)))
    names = {"0": "Hand_Close", "1": "Hand_Open", "2": "No_Motion"}
    (folder / "collection_details.json").write_text(json.dumps({"class_map": names}))
    assert order(read_recording(folder).labels) == ["Hand_Close", "Hand_Open", "rest"]
    assert "C_0_R_0_imu.csv" in read_recording(folder).warnings[0]
    with pytest.raises(MyowireError, match="--rate"):
        load_dataset(tmp_path)
    dataset = load_dataset(tmp_path, rate_hz=200)
    assert (dataset.name, dataset.people, dataset.gestures) == ("libemg", ("ann",), ("Hand_Close", "Hand_Open", "rest"))
    assert [take.repetition for take in dataset.takes] == [0, 1] * 3


def test_libemg_class_zero_is_not_assumed_to_be_rest(tmp_path):
    folder = libemg(tmp_path / "ann", "R_{r}_C_{c}.csv")
    recording = read_recording(folder)
    assert (recording.samples.shape, order(recording.labels)) == ((300, 8), ["0", "1", "2"])
    assert ["--columns rest=" in warning for warning in recording.warnings] == [True]
    assert order(read_recording(folder, columns="rest=2").labels) == ["0", "1", "rest"]


def test_ninapro(tmp_path):
    for exercise in (1, 2):
        moved = (np.arange(599) // 200).astype("i1")[:, None]
        arrays = {
            "emg": signal(600, 12, exercise),
            "glove": signal(600, 22),
            "stimulus": moved * 0,
            "restimulus": moved,
        }
        savemat(tmp_path / f"S4_E{exercise}_A1.mat", arrays)
    recording = read_recording(tmp_path / "S4_E1_A1.mat")
    assert np.array_equal(recording.samples, signal(600, 12, 1)[:599])
    assert (recording.rate_hz, order(recording.labels)) == (2000, ["rest", "1", "2"])
    dataset = load_dataset(tmp_path)
    assert (dataset.people, dataset.gestures) == (("S4",), ("rest", "E1-1", "E1-2", "E2-1", "E2-2"))


@pytest.mark.parametrize("channels", [8, 9])
def test_a_file_that_only_has_a_data_sets_name(read, channels):
    recording = read(table(signal(600, channels)), "3.txt")
    assert (recording.channels, recording.rate_hz, recording.labels) == (channels, None, None)


def test_a_folder_with_a_file_for_each_gesture(tmp_path):
    for name in ("Rest.csv", "fist_1.csv", "fist_2.csv", "wave out.txt"):
        (tmp_path / name).write_text(table(signal(50), header=CHANNELS))
    (tmp_path / "README.txt").write_text("Tuesday")
    recording = read_recording(tmp_path)
    assert (len(recording.samples), sorted(set(recording.labels))) == (200, ["fist", "rest", "wave out"])
    (tmp_path / "zoom.csv").write_text(table(signal(50, 10)))
    with pytest.raises(MyowireError, match=r"zoom\.csv has 10 channels"):
        read_recording(tmp_path)


def test_an_empty_folder(tmp_path):
    with pytest.raises(MyowireError, match="no recordings"):
        read_recording(tmp_path)
    with pytest.raises(MyowireError, match="none of the known data sets"):
        load_dataset(tmp_path)
