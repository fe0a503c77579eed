import json
import subprocess
import sys
import threading

import numpy as np
import pytest

import myowire
from myowire import GestureEnd, GestureStart, MyowireError, Recording, Setpoint
from myowire.app.cli.main import main
from myowire.app.demo import simulated_recording
from myowire.recordings import write_recording
from support.data import GESTURES, join

SIGNAL, LABELS = np.random.default_rng(0).normal(size=(2000, 8)), ["rest", "fist"] * 1000


def presses(events):
    return [(event.gesture, round(event.t, 6)) for event in events if isinstance(event, GestureStart | GestureEnd)]


def test_python_gives_the_commands_presses_from_files_and_from_arrays(person, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    play = join(*(person.trial(gesture, hold_s=1.5) for gesture in GESTURES[1:]))
    write_recording("play.csv", Recording(play.samples, None))
    assert main(["calibrate", str(person.calibration), "--out", "./me"]) == 0
    assert main(["replay", "play.csv", "--model", "./me", "--events", "events.jsonl"]) == 0
    lines = map(json.loads, (tmp_path / "events.jsonl").read_text().splitlines())
    expected = [(line["gesture"], line["t"]) for line in lines if line["event"] in ("gesture_start", "gesture_end")]
    assert len(expected) >= 12

    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))
    take = myowire.read_recording(person.calibration, rate_hz=200)
    model = myowire.calibrate([take])
    assert presses(myowire.replay(myowire.read_recording("play.csv", rate_hz=200), model)) == expected

    myowire.save_model(myowire.calibrate(take.samples.astype(int), labels=list(take.labels), rate_hz=200), "named")
    assert not (tmp_path / "named").exists()
    assert presses(myowire.replay(play.samples.tolist(), "named")) == expected


def test_a_profile_adds_what_would_be_pressed(sim_model):
    events = myowire.replay(simulated_recording("rest:1 fist:1 rest:1"), sim_model, profile="demo")
    held = [event.values for event in events if isinstance(event, Setpoint)]
    assert any(held) and not held[-1]


@pytest.mark.parametrize(
    ("signal", "options", "message"),
    [
        (SIGNAL.T, {}, r"\(8, 2000\).*transpose"),
        (SIGNAL[:, 0], {}, r"\(2000,\).*shaped \(samples, channels\)"),
        (SIGNAL.reshape(40, 50, 8), {}, r"shaped \(samples, channels\)"),
        ([[1, 2], [3]], {}, "not a table of numbers"),
        ([], {}, r"shaped \(samples, channels\)"),
        (None, {}, r"shaped \(samples, channels\)"),
        ("take.csv", {}, r"read_recording\('take.csv'\)"),
        ([SIGNAL, SIGNAL], {}, r"Recording\(array, rate_hz, labels\)"),
        (SIGNAL, {"rate_hz": None}, "rate_hz=200"),
        (SIGNAL, {"rate_hz": "fast"}, "rate_hz=200"),
        (SIGNAL, {"rate_hz": 0}, "rate_hz=200"),
        (SIGNAL, {"labels": None}, "pass `labels`"),
        (SIGNAL, {"labels": LABELS[1:]}, r"2000 samples.*\(1999,\).*one label for each"),
        (SIGNAL, {"labels": [0, 1] * 1000}, "must be names"),
        (SIGNAL, {"labels": [None, "fist"] * 1000}, "must be names"),
        (SIGNAL, {"base": 3}, "what `calibrate` returned"),
    ],
)
def test_a_mistake_says_what_to_pass(signal, options, message):
    with pytest.raises(MyowireError, match=message):
        myowire.calibrate(signal, **{"labels": LABELS, "rate_hz": 200} | options)


def test_replay_refuses_a_signal_that_the_model_is_not_for(sim_model):
    for signal, options, message in [
        (SIGNAL[:, :4], {}, "has 4 channels"),
        (SIGNAL, {"rate_hz": 1000}, "1000 Hz"),
        (np.abs(SIGNAL), {}, "rectified"),
        ([SIGNAL, SIGNAL], {}, "one recording"),
    ]:
        with pytest.raises(MyowireError, match=message):
            myowire.replay(signal, sim_model, **options)


def test_importing_myowire_loads_nothing_heavy():
    loaded = subprocess.check_output([sys.executable, "-c", "import myowire, sys; print(*sys.modules)"], text=True)
    assert not {"numpy", "onnxruntime", "sklearn", "matplotlib", "asyncio", "myowire.app"} & set(loaded.split())
