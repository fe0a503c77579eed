import json
import sys

import numpy as np
import pytest

from myowire.app.cli.main import main
from myowire.recordings import Recording, open_recording, write_recording
from myowire.recordings.plot import outline
from support import myowire
from support.data import shared
from support.recordings import cues, signal


def test_json():
    found = json.loads(myowire("inspect", shared("samples", "clean.csv"), "--json").stdout)
    assert (found["channels"], found["samples"], found["rate_hz"], found["warnings"]) == (8, 600, 200, [])
    assert found["rms"] == pytest.approx([17.35, 11.42, 13.36, 14.85, 5.44, 3.36, 3.54, 15.81], abs=0.005)
    assert found["labels"] == {"rest": 168, "fist": 432}


def test_bad_samples_and_dead_channels(tmp_path, capsys):
    samples = np.array([[3, 0, np.nan], [np.nan, 0, np.nan], [-3, 0, np.nan]])
    write_recording(tmp_path / "take.csv", Recording(samples, None))
    assert main(["inspect", str(tmp_path / "take.csv"), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["samples"], found["rate_hz"], found["rms"], found["bad_samples"]) == (3, None, [3, 0, None], 3)
    assert "No signal on emg2, emg3" in found["warnings"][-1]


def test_names_cannot_act_on_the_terminal_or_the_plot(tmp_path, capsys):
    write_recording(tmp_path / "take.csv", Recording(signal(), 200, cues(names=("\x1b[2J", r"$\oops$", "握る"))))
    assert main(["inspect", str(tmp_path / "take.csv"), "--plot", str(tmp_path / "take.png")]) == 0
    out = capsys.readouterr().out
    assert "8 channels, 600 samples, 200 Hz, 3.00 s" in out
    assert r"\x1b[2J" in out
    assert (tmp_path / "take.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_keeps_a_spike_in_a_long_recording(tmp_path):
    samples = np.zeros((20_000, 2))
    samples[15_003, 1] = -90
    np.save(tmp_path / "take.npy", samples)
    low, high, _ = outline(open_recording(tmp_path / "take.npy", columns="1-2"), len(samples))
    assert np.argwhere(low).tolist() == [[1500, 1]]
    assert not high.any()


def test_plotting_without_matplotlib_says_how_to_get_it(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    np.save(tmp_path / "take.npy", signal())
    assert main(["inspect", str(tmp_path / "take.npy"), "--plot"]) == 1
    assert 'pip install ".[plot]"' in capsys.readouterr().err
