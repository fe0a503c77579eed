import os
from dataclasses import replace

import pytest

from myowire.app.cli.main import COMMANDS, main
from myowire.app.demo import simulated_recording
from myowire.calibration.history import update_model, with_step
from myowire.errors import MyowireError
from myowire.models import load_model, model_path, save_model
from myowire.recordings import write_recording
from support.data import shared

PROFILE = '[outputs.keys]\nplugin = "{plugin}"\n\n[[bind]]\nwhen = "{gesture}"\n{action} = "keys.{key}"\n'


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, sim_model):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "me.model").write_bytes(sim_model.read_bytes())
    write_recording(tmp_path / "play.csv", simulated_recording("rest:1 fist:1 rest:1", seed=7))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("replay nothing.csv --model me.model", "nothing.csv"),
        ("replay play.csv --model nothing", "myowire calibrate"),
        ("replay play.csv --model play.csv", "not a myowire model"),
        ("replay play.csv --model me.model --events play.csv", "is a recording, and an event log would replace it"),
        ("export me.model --without-signal --out me.model", "one of this command's inputs"),
        ("replay play.csv --model other.model --model me.model", "give --model once"),
        ("replay play.csv --model me.model --events no/folder/log", "Make its folder first"),
        ("replay play.csv --model me.model --profile dooom", "Did you mean 'doom'"),
        ("run --source sim,channels=6 --model me.model --profile demo", "has 6 channels, but the model is for 8"),
        ("run --source sim,rate_hz=1000 --model me.model --profile demo", "1000 Hz, but the model is for 200"),
        ("run --source file:nothing.csv --model me.model --profile demo", "nothing.csv"),
        ("run --source lls:EMG --model me.model --profile demo", "Did you mean 'lsl'"),
        ("run --source sim,sede=1 --model me.model --profile demo", "Did you mean 'seed'"),
        ("run --source sim --source sim --model me.model --profile demo", "Name each"),
        ("run --source sim --model me.model --profile arrows", "DISPLAY"),
        ("replay play.csv --model me", "Did you mean 'me.model'"),
        ("replay me.model --model me.model", "It is a model, not a recording"),
        ("replay play.csv --model me.model --runtime onnx", "Did you mean 'onnxruntime'"),
        ("calibrate play.csv --out=", "name is empty"),
        ("gestures redo fist --source sim --model me.model --out .", "is a folder"),
        ("effort fist --source sim --model me.model --out .", "is a folder"),
        ("run --source sim --model me.model --record s.csv --events s.events.jsonl", "--record writes"),
        ("run --source sim --model me.model --record s.csv --events s.csv", "--record writes"),
        ("rnu", "Did you mean 'run'"),
    ],
)
def test_bad_input_gets_one_clear_message(arguments, words, capsys):
    assert main(arguments.split()) == 1
    messages = [line for line in capsys.readouterr().err.splitlines() if line.startswith("myowire:")]
    assert len(messages) == 1
    assert words in messages[0]


@pytest.mark.parametrize(
    "arguments",
    [
        "calibrate take.csv --out kept.csv",
        "replay play.csv --model me.model --events kept.model",
        "replay play.csv --model me.model --events kept.toml",
        "export me.model --out kept.csv",
        "export me.model --out kept.npz",
        "calibrate take.csv --out kept.txt",
        "calibrate take.csv --out kept.edf",
        "replay play.csv --model me.model --events kept.csv.gz",
        "replay play.csv --model me.model --events kept.dat",
        "record --source sim --seconds 0.1 --overwrite --out kept.model",
        "inspect take.csv --plot kept.raw",
        "train-weights no-data-set --out kept.csv",
    ],
)
def test_no_command_writes_over_another_kind_of_file(arguments, tmp_path, capsys):
    write_recording(tmp_path / "take.csv", simulated_recording("rest:3 fist:3 rest:3"))
    kept = tmp_path / arguments.split()[-1]
    kept.write_text("the user's work")
    assert main(arguments.split()) == 1
    assert "would replace it" in capsys.readouterr().err
    assert kept.read_text() == "the user's work"


@pytest.mark.parametrize(
    "arguments",
    [
        "replay play.csv --model me.model --events play.events.jsonl",
        "replay play.csv --model me.model --events log.txt",
        "export me.model --runtime onnxruntime --out graph.bin",
    ],
)
def test_a_command_replaces_what_it_wrote_itself_under_any_name(arguments):
    assert main(arguments.split()) == main(arguments.split()) == 0


def test_a_recordings_own_events_are_not_replaced(tmp_path, capsys):
    assert main(["record", "--source", "sim,speed=20", "--seconds", "4", "--out", "s.csv"]) == 0
    recorded = (tmp_path / "s.events.jsonl").read_bytes()
    assert main(["replay", "s.csv", "--model", "me.model", "--events", "s.events.jsonl"]) == 1
    assert "a recording's own events" in capsys.readouterr().err
    assert (tmp_path / "s.events.jsonl").read_bytes() == recorded
    assert os.name != "posix" or {path.stat().st_mode & 0o777 for path in tmp_path.glob("s.*")} == {0o600}


def test_nor_are_those_of_a_run_that_had_no_markers(tmp_path):
    write_recording("bare.csv", replace(simulated_recording("rest:1"), labels=None))
    run = "run --source file:bare.csv --model me.model --profile demo --record s.csv"
    assert main(run.split()) == 0
    (tmp_path / "s.csv").rename("s.csv.txt")
    assert main(["replay", "play.csv", "--model", "me.model", "--events", "s.events.jsonl"]) == 1


@pytest.mark.parametrize(
    "arguments",
    ["calibrate --out me", "gestures redo fist --model me", "effort fist --model me"],
)
def test_no_option_lets_the_simulated_armband_replace_a_persons_named_model(arguments, sim_model, capsys):
    save_model(load_model(sim_model), "me")
    before = model_path("me").read_bytes()
    assert main([*arguments.split(), "--source", "sim,speed=40"]) == 1
    assert "may be a person's model" in capsys.readouterr().err
    assert model_path("me").read_bytes() == before


def test_a_model_is_the_simulated_armbands_until_a_person_teaches_it(sim_model):
    path, model = model_path("trial"), load_model(sim_model)
    update_model(path, lambda _: model, simulated=True)
    update_model(path, lambda present: with_step(present, present, "drop fist"))
    update_model(path, lambda present: present, simulated=True)
    update_model(path, lambda present: with_step(present, present, "refit"))
    with pytest.raises(MyowireError, match="may be a person's model"):
        update_model(path, lambda present: present, simulated=True)


def test_the_simulated_armband_leaves_the_real_model_alone(home, capsys):
    (home / "models").mkdir()
    (home / "models" / "default.model").write_text("a person's")
    assert main(["calibrate", "--source", "sim,speed=40", "--gestures", "fist", "--terminal"]) == 0
    assert main(["effort", "fist", "--source", "sim,speed=20"]) == 0
    assert main(["run", "--source", "sim,script=rest:0.2,loop=false", "--profile", "demo"]) == 0
    assert (home / "models" / "default.model").read_text() == "a person's"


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
