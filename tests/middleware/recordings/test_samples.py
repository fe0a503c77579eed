"""One real recording, in the layouts that users' tools save."""

import numpy as np
import pytest

from myowire.calibration.gathering import gather
from myowire.errors import MyowireError
from myowire.recordings import read_recording
from support.data import shared


@pytest.mark.parametrize(
    ("name", "rate_hz", "warning"),
    [
        ("clean.csv", 200, None),
        ("paired-stamps.csv", 200, None),
        ("indexed.csv", 200, None),
        ("no-header-ms.txt", 200, "column 1 (a clock)"),
        ("no-header.csv", None, None),
        ("semicolons.csv", None, None),
        ("scientific.csv", 200, "column 9 (a counter), column 10 (a clock)"),
        ("commented.txt", 200, "Accel Channel 0"),
        ("torn-rows.csv", None, "lines 201, 401"),
    ],
)
def test_every_layout_gives_the_same_samples(name, rate_hz, warning):
    recording = read_recording(shared("samples", name))
    assert np.array_equal(recording.samples, np.loadtxt(shared("samples", "no-header.csv"), delimiter=","))
    assert recording.rate_hz == rate_hz
    assert not recording.rectified
    assert [warning in each for each in recording.warnings] == ([True] if warning else [])


def test_labels():
    assert set(read_recording(shared("samples", "clean.csv")).labels) == {"rest", "fist"}


def test_a_header_alone_is_an_error():
    with pytest.raises(MyowireError, match=r"header-only.csv.*no samples"):
        read_recording(shared("samples", "header-only.csv"))


@pytest.mark.parametrize("columns", [None, "time=none"])
def test_an_envelope_is_known_with_or_without_its_rate(columns):
    recording = read_recording(shared("samples", "envelope-50hz.csv"), columns=columns)
    assert recording.samples.shape == (150, 8)
    assert recording.rectified
    assert "not raw EMG" in recording.warnings[0]


def test_raw_signal_from_an_unsigned_converter_is_no_envelope(tmp_path):
    np.save(tmp_path / "take.npy", read_recording(shared("samples", "clean.csv")).samples + 128)
    assert not read_recording(tmp_path / "take.npy").rectified


@pytest.mark.parametrize("name", ["paired-stamps.csv", "no-header-ms.txt", "scientific.csv", "commented.txt"])
@pytest.mark.parametrize("lines", [200, 333, 500])
def test_a_first_part_reads_as_it_does_in_the_whole(read, name, lines):
    whole = read_recording(shared("samples", name))
    part = read("".join(shared("samples", name).read_text().splitlines(keepends=True)[:lines]))
    assert part.rate_hz == whole.rate_hz
    assert np.array_equal(part.samples, whole.samples[: len(part.samples)])


@pytest.mark.parametrize(
    ("name", "channels", "rate_hz", "labels"),
    [
        ("backlog-at-start.csv", 8, 200, ["rest", "Fist"]),
        ("rostopic-array.csv", 8, 200, None),
        ("eight-samples-a-row.csv", 8, None, ["1", "0"]),
        ("coded-names", 8, None, ["M1", "M2"]),
        ("object-beside-emg.mat", 8, 200, None),
        ("many-signals.edf", 8, 200, None),
        ("one-line.json", 8, 200, None),
        ("trials-in-cells.mat", 8, None, ["rest", "fist"]),
        ("exponent-rate.csv", 2, 200, None),
        ("json-header.txt", 2, 200, None),
        ("key-row-above-header.csv", 1, 200, None),
    ],
)
def test_other_makers_layouts(name, channels, rate_hz, labels):
    recording, clean = read_recording(shared("samples", name)), read_recording(shared("samples", "clean.csv"))
    assert (recording.samples.shape, recording.rate_hz, recording.rectified) == ((600, channels), rate_hz, False)
    for ours, theirs in zip(recording.samples.T, clean.samples.T, strict=False):  # each has its own units
        assert np.corrcoef(ours, theirs)[0, 1] > 0.9999
    assert (None if recording.labels is None else list(dict.fromkeys(recording.labels))) == labels
    assert not any("--rate" in warning or "no EMG" in warning for warning in recording.warnings)


def test_a_row_of_keys_is_no_part_of_the_header():
    assert read_recording(shared("samples", "key-row-above-header.csv")).channel_names == ("FLEXOR (uV)",)


def test_libemg_notes_whose_keys_are_paths():
    assert set(read_recording(shared("samples", "libemg-path-keys")).labels) == {"hand_close", "rest"}


def test_the_option_that_a_warning_names_works():
    path = shared("samples", "labels-under-another-name.mat")
    assert "--columns label=pulse" in read_recording(path).warnings[0]
    assert set(read_recording(path, columns="label=pulse").labels) == {"rest", "100"}
    path = shared("samples", "eight-samples-a-row.csv")
    assert any("--columns samples=1" in warning for warning in read_recording(path).warnings)
    assert read_recording(path, columns="samples=1").channels == 64
    assert set(read_recording(path, columns="samples=8,rest=1").labels) == {"rest", "0"}


def test_motion_alone_gets_a_warning():
    assert any("no EMG" in warning for warning in read_recording(shared("samples", "motion-only.csv")).warnings)


def test_a_class_0_that_is_louder_than_another_is_not_rest(read):
    recording = read(shared("samples", "clean.csv").read_text().replace("fist", "0").replace("rest", "1"))
    assert set(recording.labels) == {"0", "1"}
    assert "'1' is quieter" in recording.warnings[0]


@pytest.mark.parametrize(("label", "option"), [("Ruhe", "rest=Ruhe"), ("1", "rest=1"), ("la paz", "'rest=la paz'")])
def test_a_refusal_for_lack_of_rest_lists_the_labels_and_the_option(read, label, option):
    recording = read(shared("samples", "clean.csv").read_text().replace("rest", label))
    with pytest.raises(MyowireError, match=f"labels are '{label}', 'fist'.*--columns {option} "):
        gather([recording], print)


@pytest.mark.parametrize(
    ("name", "channels", "scale", "note"),
    [
        ("thousands-points.csv", 8, 37, None),
        ("total-row.csv", 8, 1, "line 602: totals"),
        ("one-channel.wav", 1, 1, None),
        ("two-analogs.c3d", 2, 1, None),
        ("wfdb/take.hea", 1, 1, None),
        ("wfdb/take.dat", 1, 1, None),
        ("board-export-four-channels.tsv", 4, 1, "column 6"),
        ("stated-four-channels.txt", 4, 1, "column 6"),
        ("marker-beyond-header.csv", 5, 1, "beyond the header in lines 14"),
        ("cues-beside", 8, 1, "cues.csv"),
        ("sidecars", 8, 1, "electrodes.tsv"),
    ],
)
def test_other_formats_and_columns_that_are_no_sensors(name, channels, scale, note):
    recording, clean = read_recording(shared("samples", name)), read_recording(shared("samples", "clean.csv"))
    assert np.array_equal(recording.samples, scale * clean.samples[:, :channels])
    assert recording.rate_hz == 200
    assert note in recording.warnings[0] if note else not recording.warnings


@pytest.mark.parametrize(
    ("name", "shape", "labels"),
    [
        ("signal-and-its-envelope.csv", (3768, 1), {"rest", "fist"}),
        ("gestures-side-by-side.csv", (336, 8), {"rest", "fist"}),
        ("gesture-folders", (600, 3), {"rest", "fist"}),
    ],
)
def test_labels_kept_elsewhere(name, shape, labels):
    recording = read_recording(shared("samples", name))
    assert (recording.samples.shape, set(recording.labels), recording.rectified) == (shape, labels, False)


def test_motion_capture_is_refused_unless_it_is_asked_for():
    with pytest.raises(MyowireError, match=r"no EMG.*'Cameras'.*from="):
        read_recording(shared("samples", "positions-only.xdf"))
    assert read_recording(shared("samples", "positions-only.xdf"), columns="from=Cameras").channels == 4


def test_two_sensors_on_a_line_each_are_not_read_as_one_in_silence():
    assert "two sensors" in read_recording(shared("samples", "serial-two-bare-lines.txt")).warnings[0]
