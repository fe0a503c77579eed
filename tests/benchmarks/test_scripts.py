"""The speed benchmarks still run. Their figures are not judged here."""

import subprocess
import sys
from pathlib import Path

import pytest

from support.data import shared, unpacked

SCRIPTS = Path(__file__).parents[2] / "benchmarks"


def printed(script, *arguments):
    done = subprocess.run([sys.executable, SCRIPTS / script, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_startup():
    assert "myowire plugins list" in printed("startup.py", "--plugins", 3, "--seconds", 0)


def test_throughput():
    data = unpacked("myo-readings"), "--3dc", unpacked("3dc/Participant1")
    report = printed("throughput.py", *data, "--seconds", 10, "--classifiers", "covariance")
    assert all(words in report for words in ("calibrate: 16", "times real time", "8 3DC streams", "| covariance"))


@pytest.mark.skipif(sys.platform == "win32", reason="it counts file descriptors")
def test_soak():
    table = printed("soak.py", shared("tools"), unpacked("myo-disco"), "--hours", 0.07, "--periods", 2)
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]
    assert len(rows) == 2 and float(rows[0][1]) > 0.025, "the first period has daily life in it"
    assert all(float(row[3]) > 0 for row in rows), "each period's presses line up with its cues"


def test_effort():
    assert "| Effort | " in printed("effort.py", unpacked("myo-readings"), "--people", 1)
