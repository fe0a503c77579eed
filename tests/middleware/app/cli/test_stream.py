"""`myowire stream`, read by a plain pylsl client."""

import subprocess
import uuid
from contextlib import contextmanager

import numpy as np
import pytest

from myowire.app.cli.main import main
from myowire.recordings import Recording, write_recording
from myowire.util.liblsl import load_pylsl
from support import MYOWIRE, require, wait_for
from support.network import isolated
from support.recordings import cues, signal

pytestmark = pytest.mark.realtime

EMG, LABELS = signal(3000, 10), cues(3000, ("rest", "握る", "rest"))
NAMES = tuple(f"ch{number} <&>" for number in range(10))


@pytest.fixture
def take(tmp_path):
    write_recording(tmp_path / "take.csv", Recording(EMG, 1000, LABELS, channel_names=NAMES))
    return tmp_path / "take.csv"


@contextmanager
def streaming(*arguments):
    """The process, and inlets for its samples and its labels."""
    require(isolated(), "LSL needs a network namespace of its own")
    pylsl, name = load_pylsl(), uuid.uuid4().hex
    with subprocess.Popen([*MYOWIRE, "stream", *arguments, "--name", name, "--wait", "--network"]) as process:
        try:
            labels, samples = (
                pylsl.StreamInlet(pylsl.resolve_byprop("name", each, timeout=60)[0])
                for each in (f"{name}-labels", name)
            )
            labels.open_stream(30)
            yield process, samples, labels
        finally:
            process.terminate()


def pull(inlet, count):
    values, stamps = [], []

    def enough():
        more = inlet.pull_chunk(0.05)
        values.extend(more[0])
        stamps.extend(more[1])
        return len(values) >= count

    wait_for(enough, f"{count} samples")
    return np.array(values[:count]), np.array(stamps[:count])


def test_every_sample_arrives_with_its_metadata_and_labels(take):
    with streaming(take, "--speed", "3") as (process, samples, labels):
        info = samples.info(30)
        assert (info.type(), info.nominal_srate(), tuple(info.get_channel_labels())) == ("EMG", 1000, NAMES)
        assert info.desc().child_value("speed") == "3"
        values, stamps = pull(samples, 3000)
        assert load_pylsl().local_clock() >= stamps[-1] - 0.001  # nothing is sent before its time
        names, marked = pull(labels, 3)
        assert process.wait(30) == 0
    assert np.array_equal(values, EMG)
    assert names.ravel().tolist() == ["rest", "握る", "rest"]
    assert marked == pytest.approx(stamps[::1000], abs=1e-6)


def test_a_loop_has_no_seam_and_no_drift(take):
    with streaming(take, "--speed", "10", "--loop") as (process, samples, _):
        values, stamps = pull(samples, 9000)
    assert process.returncode == 0
    assert np.array_equal(values, np.tile(EMG, (3, 1)))
    assert stamps - stamps[0] == pytest.approx(np.arange(9000) / 10_000, abs=1e-6)


def test_a_source_is_relayed(take):
    with streaming(f"file:{take},speed=3") as (_, samples, labels):
        values, stamps = pull(samples, 3000)
        names, marked = pull(labels, 3)
    assert np.array_equal(values, EMG)
    assert (np.diff(stamps) >= 0).all()
    assert names.ravel().tolist() == ["rest", "握る", "rest"]
    assert marked == pytest.approx(stamps[::1000], abs=1e-6)


def test_a_recording_with_no_rate_asks_for_one(tmp_path, capsys):
    np.save(tmp_path / "take.npy", EMG)
    assert main(["stream", str(tmp_path / "take.npy"), "--network"]) == 1
    assert "--rate" in capsys.readouterr().err
