"""One real recording, in the layouts that users' tools save."""

import numpy as np
import pytest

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
