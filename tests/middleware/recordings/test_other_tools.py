"""The kinds of layout that other makers' tools save, beyond the one sample of each."""

import io
import json

import edfio
import numpy as np
import pytest
from scipy.io import savemat

from myowire.errors import MyowireError
from myowire.recordings import read_recording
from support.recordings import CHANNELS, cues, signal, table

EMG, LABELS, SECONDS = signal(), cues(), np.arange(600) / 200
TRIALS = [{"emg": EMG[:300], "gestureName": "noGesture"}, {"emg": EMG[300:], "gestureName": "fist"}]


def as_json(document):
    return json.dumps(document, default=np.ndarray.tolist)


def edf(kind="Edf", names=CHANNELS, annotations=()):
    make, limits = getattr(edfio, f"{kind}Signal"), {"physical_range": (-999, 999), "digital_range": (-999, 999)}
    signals = [make(EMG[::4, 0] * 1.0, 50, label="Load", physical_dimension="V", **limits)]
    signals += [make(EMG[:, 0] * 1.0, 200, label="ECG II", physical_dimension="uV", **limits)]
    signals += [
        make(x * 1.0, 200, label=n, physical_dimension="uV", **limits) for n, x in zip(names, EMG.T, strict=True)
    ]
    getattr(edfio, kind)(signals, annotations=[edfio.EdfAnnotation(*each) for each in annotations]).write(
        file := io.BytesIO()
    )
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        edf(annotations=[(0, 1.5, "rest"), (0.5, None, "a cough"), (1.5, 1.5, "fist")]),
        edf("Bdf", list("abcdefgh"), [(0, None, "Rest"), (1.5, None, "fist")]),
        as_json({"acc": {"frequency": 50, "data": EMG[:150]}, "emg": {"frequency": 200, "data": EMG}, "y": LABELS}),
        as_json({"info": {"samplingFrequencyInHertz": 200}, "takes": {"idx_1": TRIALS[0], "idx_2": TRIALS[1]}}),
        as_json({"dt": 0.005, "emg": dict(zip(CHANNELS, EMG.T, strict=True)), "label": LABELS}),
        as_json({"time": SECONDS, **dict(zip(CHANNELS, EMG.T, strict=True)), "label": LABELS}),
        "\n".join(as_json({"t": t, "emg": x, "label": y}) for t, x, y in zip(SECONDS, EMG, LABELS, strict=True)),
        as_json({"fs": "200", "emg": EMG.astype(str), "label": LABELS}),
        '{"fs": 200}\n' + table(EMG, LABELS),
    ],
    ids=[
        "edf",
        "bdf",
        "json",
        "json trials",
        "json channels",
        "json columns",
        "json lines",
        "json of text",
        "json above a table",
    ],
)
def test_signal_rate_and_labels(read, content):
    recording = read(content)
    assert np.array_equal(recording.samples, EMG)
    assert (recording.rate_hz, recording.labels.tolist()) == (200, LABELS)


def test_edf_signals_can_be_chosen(read):
    assert (read(edf(), columns="Load").rate_hz, read(edf(), columns="3-4").channel_names) == (50, ("emg1", "emg2"))
    with pytest.raises(MyowireError, match="different rates"):
        read(edf(), columns="1-3")


def test_edf_cut_off_by_a_crash_keeps_its_whole_records(read):
    recording = read(edf()[:-99])
    assert np.array_equal(recording.samples, EMG[:400])
    assert any("cut off" in warning for warning in recording.warnings)


def test_of_several_sets_of_trials_one_is_read_and_the_others_are_named(read):
    sets = {"sync": TRIALS[1:] * 2, "training": TRIALS, "testing": [{"emg": -EMG}, {"emg": EMG}]}
    savemat(file := io.BytesIO(), {"userData": {name: np.array(trials, object) for name, trials in sets.items()}})
    recording = read(file.getvalue())
    assert recording.labels.tolist() == LABELS
    assert "--columns from=userdata.sync.emg" in recording.warnings[0]
    testing = read(file.getvalue(), columns="from=testing")
    assert np.array_equal(testing.samples, np.r_[-EMG, EMG])


def test_each_sensor_has_its_own_rate_and_clock(read):
    above = "".join(f"Label: {name} Sampling frequency: {hz:e}\n" for name, hz in (("ACC 1", 50), ("EMG 1", 200)))
    header = ["X[s]", "sensor 1: load", "X[s]", "sensor 1: EMG 1"]
    recording = read(above + table(4 * SECONDS, EMG[:, 1], SECONDS, EMG[:, 0], header=header))
    assert (recording.channel_names, recording.rate_hz, len(recording.warnings)) == (("sensor 1: EMG 1",), 200, 1)


@pytest.mark.parametrize("backlog", [100, 1500, 2950, 5000])
def test_rows_from_a_buffer_say_nothing_of_the_rate(read, backlog):
    rows = np.arange(9000)
    arrived = np.maximum(rows // 20 * 1e-4, (rows - backlog) // 4 * 4 / 500).round(4)
    assert read(table(arrived, signal(9000, 2), header=["Timestamp", "CH1", "CH2"])).rate_hz == 500


def test_a_grid_of_64_electrodes_is_not_eight_samples_a_row(read):
    grid = np.tile(EMG * np.arange(1, 9), 8) + signal(600, 64, seed=1) // 4
    assert read(table(grid)).channels == read(table(signal(600, 64))).channels == 64


def test_text_that_does_not_follow_the_class_numbers_is_not_their_names(read):
    content = table(EMG, ["sitting"] * 600, cues(names=("1", "2")), header=[*CHANNELS, "activity", "label"])
    assert set(read(content).labels) == {"1", "2"}


@pytest.mark.parametrize(
    ("names", "gestures"),
    [
        ("S1_G1_R1 S1_G1_R2 S1_G2_R1", {"G1", "G2"}),
        ("fist_trial1 fist_trial_2 open-rep1", {"fist", "open"}),
        ("A1B1T1 A1B1T2 A1B2T1", {"A1B1", "A1B2"}),
    ],
)
def test_trials_of_one_gesture_share_its_label(tmp_path, names, gestures):
    for name in names.split():
        (tmp_path / f"{name}.csv").write_text(table(EMG[:50]))
    assert set(read_recording(tmp_path).labels) == gestures
