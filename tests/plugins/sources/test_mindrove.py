"""The mindrove source, on its package's playback board. It runs apart: its libraries are named like BrainFlow's."""

import importlib.util
import socket
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

from myowire import read_recording
from myowire_plugins.sources.mindrove import MindRove
from support import MYOWIRE, require

ROWS, TIME_ROW = 39, 27  # of the armband's table, whose first eight are EMG


def test_a_file_of_the_armbands_plays_back_sample_for_sample(tmp_path):
    require(importlib.util.find_spec("mindrove"), "mindrove is not installed")
    table = np.random.default_rng(0).integers(-500, 500, (300, ROWS)).astype(float)
    table[:, TIME_ROW] = 1e9 + np.arange(300) / 500
    np.savetxt(tmp_path / "take.tsv", table, "%.6f", "\t")
    source = f"mindrove:playback-file,file={tmp_path / 'take.tsv'},master_board=wifi"
    subprocess.run(
        [*MYOWIRE, "record", "--source", source, "--out", tmp_path / "take.csv", "--seconds", "0.5"], check=True
    )
    recording = read_recording(tmp_path / "take.csv")
    np.testing.assert_array_equal(recording.samples, table[:250, :8])
    assert recording.rate_hz == 500


@pytest.mark.parametrize(
    ("address", "netmask", "source"),
    [("192.168.4.2", "255.255.255.0", "mindrove"), ("192.168.4.2", "255.255.252.0", ""), ("127.0.0.1", None, "")],
)
def test_it_is_offered_on_the_armbands_network_and_opens_no_socket(monkeypatch, address, netmask, source):
    addresses = [
        SimpleNamespace(family=socket.AF_INET6, address="::1", netmask=None),
        SimpleNamespace(family=socket.AF_INET, address=address, netmask=netmask),
    ]
    monkeypatch.setattr("psutil.net_if_addrs", lambda: {"wlan0": addresses})
    monkeypatch.setattr(socket, "socket", None)
    assert [(finding.ok, finding.source) for finding in MindRove.diagnose()] == [(bool(source), source)]
