import importlib.util

import numpy as np

from myowire.app.bench.presses.scenarios import SCENARIOS, make_case
from myowire.calibration.population.sessions import read_sessions
from myowire.models.file import STANDARD
from support import myowire
from support.data import shared, unpacked


def test_every_scenario_is_the_same_as_the_independent_benchmarks():
    spec = importlib.util.spec_from_file_location("reference", shared("tools", "presses.py"))
    spec.loader.exec_module(reference := importlib.util.module_from_spec(spec))
    earlier, session, _ = read_sessions(unpacked("myo-readings"), ["10000"])
    for scenario in SCENARIOS:
        ours = make_case(session, earlier, scenario)
        theirs = reference.build(next(unpacked("myo-readings").glob("_readings_*/10000-2")), scenario)
        assert np.array_equal(ours.calibration.samples, theirs.calibration[:, :8])
        assert np.array_equal(ours.play, theirs.play[:, :8])
        assert [(a.gesture, *a.span, *a.during, *a.muscle) for a in ours.answers] == theirs.cues


def test_the_command_beats_both_baselines_and_plots_the_sweep(tmp_path):
    options = "presses", unpacked("myo-readings"), "--people", "77777", "--scenario", "quick"
    done = myowire("bench", *options, "--plot", tmp_path / "sweep.png")
    rows = {cells[2].strip(): cells[3:-1] for cells in (line.split("|") for line in done.stdout.splitlines()[2:])}
    clean = {name: float(cells[1]) for name, cells in rows.items()}
    assert rows["myowire"] == rows["sensitivity 0.5"]
    assert clean["myowire"] > max(85, clean["hysteresis"], clean["vote"])
    assert float(rows["sensitivity 1"][4]) < float(rows["myowire"][4]) < float(rows["sensitivity 0"][4])
    assert (tmp_path / "sweep.png").stat().st_size > 5000
    assert "trained on person 77777" in myowire("bench", *options, "--base", STANDARD, ok=False).stderr
