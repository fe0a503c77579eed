import json

import pytest

from myowire.cli.main import COMMANDS, main
from myowire.demo import GESTURES, simulated_recording
from myowire.recordings import write_recording
from support import myowire
from support.data import shared

PROFILE = '[outputs.keys]\nplugin = "{plugin}"\n\n[[bind]]\nwhen = "{gesture}"\n{action} = "keys.{key}"\n'


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, sim_model):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "me.model").write_bytes(sim_model.read_bytes())
    write_recording(tmp_path / "play.csv", simulated_recording("rest:1 fist:1 rest:1", seed=7))


def events(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_replay_shows_the_presses_and_logs_the_events(tmp_path):
    done = myowire("replay", "play.csv", "--model", "me.model", "--profile", "doom", "--events", "log")
    assert "fist" in done.stdout
    assert "presses" in done.stdout
    logged = events(tmp_path / "log")
    assert [event["event"] for event in logged if "gesture_" in event["event"]] == ["gesture_start", "gesture_end"]
    last_second = [event for event in logged if event["event"] == "prediction" and event["t"] > 2]
    assert len(last_second) == 40
    assert last_second[-1] == {"t": 3.0, "event": "prediction", "gesture": "rest", "confidence": pytest.approx(1, 0.2)}


def test_a_recording_replays_to_the_events_that_it_gave_live(tmp_path):
    options = ["--model", "me.model", "--profile", "demo", "--events"]
    myowire("run", "--source", "sim:rest:1 fist:1 rest:1,loop=false", *options, "live", "--record", "take.csv")
    myowire("replay", "take.csv", *options, "again")
    live, again = ([e for e in events(tmp_path / name) if "gesture" in e] for name in ("live", "again"))
    assert len(live) > 100
    assert live == again


def test_two_bands_share_a_run(tmp_path):
    binds = "".join(f'[[bind]]\nband = "{band}"\nwhen = "fist"\nhold = "pad.{band}"\n' for band in ("left", "right"))
    (tmp_path / "two.toml").write_text('[outputs.pad]\nplugin = "virtual"\nbuttons = ["left", "right"]\n' + binds)
    sources = ["--source", "left=sim:rest:1 fist:2,loop=false", "--source", "right=sim:rest:2 fist:9"]
    myowire("run", *sources, "--model", "me.model", "--profile", "two.toml", "--events", "log")
    held = [list(event["values"]) for event in events(tmp_path / "log") if event["event"] == "setpoint"]
    assert ["left"] in held
    assert ["left", "right"] in held
    assert held[-1] == []


def test_the_demo_without_a_screen_prints_each_gesture_and_its_press():
    done = myowire("demo")
    assert [line.split()[-1] for line in done.stdout.splitlines() if line.split()[-1] in GESTURES] == list(GESTURES)
    assert done.stdout.count("presses") == len(GESTURES)
    assert "simulated" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("replay nothing.csv --model me.model", "nothing.csv"),
        ("replay play.csv --model nothing", "myowire calibrate"),
        ("replay play.csv --model play.csv", "not a myowire model"),
        ("replay play.csv --model me.model --events play.csv", "one of this command's inputs"),
        ("replay play.csv --model me.model --events no/folder/log", "Cannot write events"),
        ("replay play.csv --model me.model --profile dooom", "Did you mean 'doom'"),
        ("run --source sim,channels=6 --model me.model --profile demo", "has 6 channels, but the model is for 8"),
        ("run --source sim,rate_hz=1000 --model me.model --profile demo", "1000 Hz, but the model is for 200"),
        ("run --source file:nothing.csv --model me.model --profile demo", "nothing.csv"),
        ("run --source lls:EMG --model me.model --profile demo", "Did you mean 'lsl'"),
        ("run --source sim,sede=1 --model me.model --profile demo", "Did you mean 'seed'"),
        ("run --source sim --source sim --model me.model --profile demo", "Name each"),
        ("run --source sim --model me.model --profile arrows", "DISPLAY"),
        ("rnu", "Did you mean 'run'"),
    ],
)
def test_bad_input_gets_one_clear_message(arguments, words, capsys):
    assert main(arguments.split()) == 1
    messages = [line for line in capsys.readouterr().err.splitlines() if line.startswith("myowire:")]
    assert len(messages) == 1
    assert words in messages[0]


@pytest.mark.parametrize(
    ("slip", "meant"),
    [
        ({"plugin": "keybord"}, "keyboard"),
        ({"gesture": "fsit"}, "fist"),
        ({"key": "spcae"}, "space"),
        ({"action": "hld"}, "hold"),
    ],
)
def test_a_misspelt_profile_gets_the_word_that_was_meant(slip, meant, tmp_path, capsys):
    words = {"plugin": "keyboard", "gesture": "fist", "action": "hold", "key": "space"} | slip
    (tmp_path / "p.toml").write_text(PROFILE.format(**words))
    assert main(["run", "--source", "sim", "--model", "me.model", "--profile", "p.toml"]) == 1
    assert f"Did you mean '{meant}'" in capsys.readouterr().err


def test_a_raw_model_refuses_an_envelope(capsys):
    envelope = shared("samples", "envelope-50hz.csv")
    for command in (["replay", str(envelope)], ["run", "--profile", "demo", "--source", f"file:{envelope}"]):
        assert main([*command, "--model", "me.model"]) == 1
        assert "model needs raw EMG" in capsys.readouterr().err


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: myowire {command}" in capsys.readouterr().out
