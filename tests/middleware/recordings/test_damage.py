"""A damaged file either reads or is refused with a message. fuzz/recordings.py searches further."""

import contextlib
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myowire.errors import MyowireError
from myowire.recordings import read_recording
from support.recordings import CHANNELS, cues, signal, table, xdf

EMG, SECONDS = signal(30), np.arange(30) / 200
np.save(NPY := io.BytesIO(), EMG.astype("f4"))
FILES = {
    "csv": table(SECONDS, EMG, cues(30), header=["time", *CHANNELS, "label"]).encode(),
    "nameless": table(np.arange(30), EMG, delimiter=" ").encode(),
    "npy": NPY.getvalue(),
    "xdf": xdf(("band", "EMG", 200, SECONDS, EMG), ("cues", "Markers", 0, [0], ["rest"])),
}
PIECES = st.binary(max_size=4) | st.sampled_from(
    [b'"', b"\n", b",", b";", b"nan", b"1e308", b"#", b"1:00", b"\xff" * 8]
)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 60), PIECES), min_size=1, max_size=4)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", FILES)
@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(edits=EDITS)
def test_damage(tmp_path_factory, kind, edits):
    content, path = bytearray(FILES[kind]), tmp_path_factory.getbasetemp() / "damaged"
    for place, length, piece in edits:
        start = int(place * len(content))
        content[start : start + length] = piece
    path.write_bytes(content)
    with contextlib.suppress(MyowireError):
        recording = read_recording(path)
        assert 0 < recording.samples.size < len(content)
        assert not np.isinf(recording.samples).any()
