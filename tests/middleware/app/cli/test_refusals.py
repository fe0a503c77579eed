"""What the commands do with a lesson that would spoil a real person's model."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import myowire
from myowire.app.cli.main import main
from myowire.recordings import write_recording
from support.data import join


@pytest.fixture
def muddled(person):
    """A wave out under the cue for a fist, and an honest wave in."""
    wave = person.trial("extension")
    wave = replace(wave, labels=np.where(wave.labels == "rest", "rest", "fist"))
    return join(person.rest(3), person.trial("flexion"), wave)


@pytest.mark.parametrize(
    "command", ["gestures redo fist take.csv --model me.model", "calibrate take.csv --base me.model --out me.model"]
)
def test_it_is_refused_unless_the_user_insists_which_can_be_undone(command, muddled, person, home, monkeypatch, capsys):
    monkeypatch.chdir(home)
    shutil.copy(person.model, model := home / "me.model")
    write_recording(home / "take.csv", muddled)
    assert main(command.split()) == 1
    said = capsys.readouterr().err
    assert "extension" in said and "--insist" in said and model.read_bytes() == person.model.read_bytes()
    assert main([*command.split(), "--insist"]) == 0
    assert "gestures undo" in capsys.readouterr().err and model.read_bytes() != person.model.read_bytes()
    assert main(["gestures", "undo", "--model", "me.model"]) == 0
    assert model.read_bytes() == person.model.read_bytes()


def test_a_program_can_insist_too(muddled, person):
    with pytest.raises(myowire.MyowireError, match="extension"):
        myowire.calibrate(muddled, base=person.model)
    assert "fist" in myowire.calibrate(muddled, base=person.model, insist=True).gestures
