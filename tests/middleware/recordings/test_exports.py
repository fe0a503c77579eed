"""Exports of laboratory programs and logs of serial monitors: two sensors each, with whatever else such files hold."""

import io
import json

import numpy as np
import pytest
from scipy.io import savemat

from myowire.errors import MyowireError
from support.recordings import signal, table

EMG = signal(channels=2) + 512
FIRST, SECOND = EMG.T
ROWS = np.arange(600)
SECONDS, MOTION, ZEROS = ROWS / 200, np.sin(ROWS / 50).round(3), np.zeros(600, int)
SLOW = [*MOTION[:150], *[""] * 450]
STAMPS = [f"10:11:{5 + row // 7 * 0.035:06.3f} -> " for row in ROWS]

BITALINO = {
    "sampling rate": 200,
    "resolution": [4, 1, 1, 1, 1, 10, 10],
    "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2"],
    "label": ["A1", "A2"],
}
DISCOVER = """\
Application:, Trigno Discover (2.1)
Date/Time:, 3/4/2024 10:11:12 AM
Collection Length (seconds):, 3
Avanti Sensor 1 (1), , Avanti Sensor 2 (2)
sensor mode: 50, , sensor mode: 50
EMG 1 (mV), ACC X (G), EMG 1 (mV)
200.0 Hz, 50.0 Hz, 200.0 Hz
0.005 s, 0.02 s, 0.005 s, , Type, Name, Label, Time (s)
""" + table(FIRST, SLOW, SECOND, delimiter=", ").replace("\n", ", , General, Marker, , 0.5\n", 2)
TWO_RATES = (
    "Label: A: EMG 1 Sampling frequency: 2.000000e+002 Number of points: 600\n"
    "Label: A: EMG 10 Sampling frequency: 5.000000e+001 Number of points: 150\n"
    "Label: B: EMG 2 Sampling frequency: 2.000000e+002 Number of points: 600\n"
) + table(SECONDS, FIRST, SLOW, SECOND, header=["X[s]", "A: EMG 1 [V]", "A: EMG 10 [V]", "B: EMG 2 [V]"])


def opensignals(**device):
    rows = table(ROWS % 16, ZEROS, ZEROS, ZEROS, ZEROS, EMG, [""] * 600, delimiter="\t")
    return f"# OpenSignals Text File Format\n# {json.dumps({'20:16': BITALINO | device})}\n# EndOfHeader\n{rows}"


def matlab(**arrays):
    savemat(file := io.BytesIO(), arrays)
    return file.getvalue()


def monitor(row):
    return "Ready\n" + "".join(f"{stamp}{row.format(*values)}\n" for stamp, values in zip(STAMPS, EMG, strict=True))


FILES = {
    "opensignals": opensignals(sensor=["EMGBITREV"] * 2),
    "opensignals of no named sensors": opensignals(),
    "trigno discover": DISCOVER,
    "trigno discover with decimal commas": DISCOVER.replace(",", ";").replace(".", ","),
    "emgworks of two rates": TWO_RATES,
    "emgworks for matlab": matlab(
        Channels=["EMG 1", "ACC X", "EMG 2"], Data=np.array([FIRST, MOTION, SECOND]), Fs=[200, 50, 200]
    ),
    "noraxon with motion": table(
        SECONDS, EMG, MOTION, MOTION, ZEROS, header=["time", "FLEX (uV)", "EXT (uV)", "Ax (mG)", "Elbow (deg)", "Sync"]
    ),
    "noraxon of old": "Name\tTrial 1\nFrequency\t200\nDate\t04.03.2021 10:11\n"
    + table(SECONDS, EMG, ZEROS, header=["Time,s", "RT FLEX,uV", "RT EXT,uV", "Marker"], delimiter="\t"),
    "vicon": "Devices\n200\n,,Voltage,,\nFrame,Sub Frame,FCR,ED\n,,V,V\n" + table(ROWS // 2 + 1, ROWS % 2, EMG),
    "labchart": "Interval=\t0.005 s\nExcelDateTime=\t4.4e+004\t04/03/2021 10:11:12.5\nTimeFormat=\tStartOfBlock\n"
    "ChannelTitle=\tBiceps\tTriceps\nRange=\t2.000 mV\t2.000 mV\n" + table(SECONDS, EMG, delimiter="\t"),
    "biopac": "a.acq\n5 msec/sample\n2 channels\nEMG\nmV\nEMG\nmV\nmin\tCH1\tCH2\t\n\t600\t600\t\n"
    + table(SECONDS / 60, EMG, [""] * 600, delimiter="\t"),
    "biopac for matlab": matlab(data=EMG, isi=5, isi_units="ms", labels=["EMG 1", "EMG 2"]),
    "a rate under a title": "My take\n200 Hz\n" + table(SECONDS, EMG, header=["time", "emg1", "emg2"]),
    "rates that are no numbers": "Label: a Sampling frequency: nan\n" + table(SECONDS, EMG, header=["t", "a", "b"]),
    "filtered copies": table(SECONDS, EMG, EMG - 512, header=["t", "Ch1", "Ch2", "FilteredCh1", "FilteredCh2"]),
    "serial monitor": monitor("{},{}"),
    "serial monitor with spaces": monitor("{} {}"),
    "serial monitor with names": monitor("flexor: {}, extensor: {}"),
    "serial plotter": "".join(f"millis:{5 * n}\tA0:{a}\tA1:{b}\n" for n, (a, b) in enumerate(EMG)),
}


@pytest.mark.parametrize("name", FILES)
def test_the_sensors_and_their_rate(read, name):
    recording = read(FILES[name])
    np.testing.assert_array_equal(recording.samples, EMG)
    assert (recording.rate_hz, recording.labels) == (200, None)


def test_a_slower_sensor_is_named_and_never_read_beside_a_faster_one(read):
    assert "slower than 200 Hz: 'A: EMG 10 [V]' (50 Hz)" in read(TWO_RATES).warnings[0]
    assert read(TWO_RATES, columns="3").rate_hz == 50
    with pytest.raises(MyowireError, match="different rates"):
        read(TWO_RATES, columns="2-3")


@pytest.mark.parametrize(("content", "lines"), [(DISCOVER, 8), (TWO_RATES, 3)], ids=["discover", "emgworks"])
def test_the_numbers_in_a_header_are_no_samples(read, content, lines):
    with pytest.raises(MyowireError, match="no samples"):
        read("".join(content.splitlines(keepends=True)[:lines]))


def test_class_numbers_give_way_to_names_of_which_one_is_spelt_otherwise(read):
    names = ["Rest"] * 100 + ["REST"] + ["Rest"] * 199 + ["Fist"] * 300
    recording = read(table(EMG, ROWS // 300, names, header=["CH1", "CH2", "Label", "Action Name"]))
    assert recording.labels.tolist() == ["rest"] * 300 + ["Fist"] * 300


def test_a_remark_is_not_the_header_of_a_single_column(read):
    recording = read("# Simple Text Format\n# Sampling Rate (Hz):= 200.00\n# Labels:= EMG\n" + table(FIRST))
    assert (recording.samples[:, 0].tolist(), recording.rate_hz) == (FIRST.tolist(), 200)


def test_raw_signal_on_an_offset_is_no_envelope_at_100_hz(read):
    assert not read(table(EMG), rate_hz=100).rectified
