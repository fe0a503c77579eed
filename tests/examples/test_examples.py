import dataclasses
import os
import re
import socket
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from myowire import load_model, registry
from myowire.app.demo import simulated_recording
from myowire.recordings import write_recording
from myowire.testing import check_classifier, check_detector, check_filter, check_output, check_source
from support import myowire
from support.data import unpacked
from support.network import free_port

EXAMPLES = Path(__file__).parents[2] / "examples"

pytestmark = pytest.mark.realtime


def output_of(script, *arguments):
    done = subprocess.run([sys.executable, EXAMPLES / script, *arguments], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The example package, found by its entry point. .ci/fresh.py installs it with pip."""
    record = tmp_path / "site" / "myowire_example-0.1.0.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Name: myowire-example\nVersion: 0.1.0\n")
    (record / "entry_points.txt").write_text("[myowire]\nexample = myowire_example\n")
    paths = [str(record.parent), str(EXAMPLES / "plugin-package")]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths), prepend=os.pathsep)
    for path in paths:
        monkeypatch.syspath_prepend(path)
    monkeypatch.chdir(tmp_path)


def test_the_embedding_script_prints_gestures():
    assert re.findall(r"fist (\w+)", output_of("embed.py", "sim:rest:1 fist:1 rest:1,loop=false")) == ["starts", "ends"]


def test_the_game_is_played(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    assert int(re.search(r"of 8, with (\d+) gestures", output_of("catch.py"))[1]) >= 3


def test_the_example_plugins_conform(installed, tmp_path):
    check_filter(registry.from_spec("filter", "emphasis"))
    check_classifier(registry.from_spec("classifier", "forest"))
    check_classifier(registry.from_spec("classifier", "tiny-cnn"))
    check_detector(registry.from_spec("detector", "smooth"))
    check_output(registry.from_spec("output", "flags"), (tmp_path / "flags" / "go.flag").exists)

    port, done = free_port(socket.SOCK_DGRAM), threading.Event()

    def send():
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            while not done.wait(0.05):
                sender.sendto(b"1 2 3 4 5 6 7 8\n" * 10, ("127.0.0.1", port))

    threading.Thread(target=send).start()
    try:
        check_source(registry.from_spec("source", f"udp:{port}"))
    finally:
        done.set()


def test_the_example_plugins_work_together_and_the_model_remembers_its_filter(installed, tmp_path):
    def with_an_offset(recording):
        return dataclasses.replace(
            recording, samples=recording.samples + np.linspace(0, 50, len(recording.samples))[:, None]
        )

    write_recording(tmp_path / "take.csv", with_an_offset(simulated_recording()))
    write_recording(tmp_path / "play.csv", with_an_offset(simulated_recording("rest:1 fist:1 rest:1", seed=3)))
    (tmp_path / "p.toml").write_text('[outputs.f]\nplugin = "flags"\n[[bind]]\nwhen = "fist"\nhold = "f.go"\n')
    myowire("calibrate", "take.csv", "--classifier", "forest", "--filter", "emphasis")
    assert [name for name, _ in load_model("default").filters] == ["emphasis"]
    done = myowire("run", "--source", "file:play.csv", "--profile", "p.toml", "--observer", "tally")
    assert done.stdout.strip() == "{'fist': 1}"
    assert list((tmp_path / "flags").iterdir()) == []


def test_the_example_detector_runs_live_and_is_scored_on_real_presses(installed, tmp_path, sim_model):
    assert len((EXAMPLES / "plugin-package/myowire_example/smooth.py").read_text().splitlines()) < 40
    live = "run", "--source", "sim:rest:1 fist:1 rest:1,loop=false", "--model", sim_model, "--profile", "demo"
    assert myowire(*live, "--detector", "smooth", "--observer", "tally").stdout.strip() == "{'fist': 1}"

    bench = "bench", "presses", unpacked("myo-readings"), "--people", "77777", "--scenario", "quick"
    table = myowire(*bench, "--detector", "smooth", "smooth,rate=0.05").stdout
    heads, _, *rows = ([cell.strip() for cell in line.split("|")] for line in table.split("\n\n")[0].splitlines())
    quick, slow = (dict(zip(heads, row, strict=True)) for row in rows)
    assert [[*row.values()][2] for row in (quick, slow)] == ["smooth", "smooth,rate=0.05"]
    assert float(quick["Hit %"]) > 90 > float(slow["Clean %"])


def test_the_notebook_goes_from_arrays_to_plots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    total = (
        output_of("notebook.py", next(unpacked("myo-readings").glob("_readings_*/10000-1"))).splitlines()[-1].split()
    )
    assert total[:2] == ["All", "12"] and float(total[2]) > 70
    assert {path.name for path in tmp_path.iterdir()} == {"wrist.model", "failures.png", "decisions.png"}
