import json
import tomllib
from dataclasses import replace

import jsonschema
import pytest

from myowire import MyowireError
from myowire.app.cli.main import main
from myowire.profiles import load_profile
from myowire.profiles.catalogue import shipped_profiles
from myowire.profiles.schema import profile_schema
from myowire.profiles.sharing import new_profile
from support.profiles import set_binding

TEXT = """\
# My game
[outputs.keys]
plugin = "keyboard"

[[bind]]  # first
when = "fist"  # squeeze
hold = "keys.space"  # jump

# Walking
[[bind]]
when = "radial"
hold = "keys.w"
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "mine.toml").write_text(TEXT)
    return tmp_path / "mine.toml"


@pytest.mark.parametrize(
    ("control", "action", "lines"),
    [
        ("keys.x", "hold", 'hold = "keys.x"  # jump'),
        (["keys.ctrl", "keys.c"], "tap", 'tap = ["keys.ctrl", "keys.c"]  # jump'),
        ("keys.x", "repeat", 'tap = "keys.x"  # jump\nrepeat_s = 0.2'),
        (None, "hold", 'do = "nothing"  # jump'),
    ],
)
def test_an_edit_changes_only_its_own_line_and_can_be_undone(path, control, action, lines):
    assert set_binding(path, "fist", control, action).read_text() == TEXT.replace('hold = "keys.space"  # jump', lines)
    assert set_binding(path, "fist", "keys.space").read_text() == TEXT


def test_a_gestures_second_binding_goes_and_its_comments_stay(path):
    path.write_text(TEXT.replace("radial", "fist") + "# The end\n")
    text = set_binding(path, "fist", "keys.x").read_text()
    assert tomllib.loads(text)["bind"] == [{"when": "fist", "hold": "keys.x"}]
    assert text.count("#") == TEXT.count("#") + 1


@pytest.mark.parametrize("text", [TEXT, 'bind = [{when = "fist", hold = "keys.a"}]\noutputs.keys.plugin = "keyboard"'])
def test_any_gesture_name_stays_text(path, text):
    path.write_text(text)
    name = 'wave"\n[[bind]]\\ é\x1b'
    set_binding(path, name, "keys.x")
    bindings = load_profile(set_binding(path, name, "keys.y", "toggle")).bindings
    assert [binding.fields.toggle for binding in bindings if binding.gestures == (name,)] == ["keys.y"]


def test_a_windows_file_keeps_its_line_ends(path):
    path.write_bytes(TEXT.replace("\n", "\r\n").encode("utf-16"))
    assert set_binding(path, "fist", "keys.space").read_bytes() == TEXT.replace("\n", "\r\n").encode()


def test_a_bad_edit_saves_nothing(path):
    with pytest.raises(MyowireError, match="Did you mean 'space'"):
        set_binding(path, "fist", "keys.spcae")
    assert path.read_text() == TEXT


def test_editing_a_shipped_profile_makes_the_users_own_which_still_suits_a_smaller_model(home):
    set_binding("doom", "pronation", None)
    assert set_binding("doom", "fist", "keys.x") == home / "profiles" / "doom.toml"
    profile = load_profile("doom")
    assert profile.files[1] == shipped_profiles()["doom"]
    assert [binding.fields.hold for binding in profile.bindings if binding.gestures == ("fist",)] == ["keys.x"]
    assert len(profile.check_gestures({"": ["fist", "flexion", "extension", "radial"]})) == 1


@pytest.mark.parametrize("name", ["doom", "mouse", "turtlebot"])
def test_a_copy_of_an_edited_profile_does_the_same_on_a_friends_machine(name):
    def behaviour(profile):
        return replace(profile, name="", files=(), bindings=[binding.fields for binding in profile.bindings])

    mine = set_binding(name, "pinch", None)
    mine.write_text(f"sensitivity = 0.7\ngestures.fist.sensitivity = 0.2\n{mine.read_text()}")
    original, copy = load_profile(name), new_profile("दूम", name)
    mine.write_text('outputs.keys.plugin = "keyboard"')
    assert vars(behaviour(load_profile(copy))) == vars(behaviour(original)) and load_profile(copy).files == (copy,)


def test_new_list_and_check(capsys, sim_model):
    assert main(["profiles", "new", "mine", "--from", "wasd"]) == 0
    assert main(["profiles", "new", "mine"]) == main(["profiles", "new", "a:b"]) == 1
    assert "exists already" in capsys.readouterr().err
    assert main(["profiles", "list", "--json"]) == 0
    (mine,) = [row for row in json.loads(capsys.readouterr().out) if not row["shipped"]]
    assert (mine["name"], mine["description"]) == ("mine", load_profile("wasd").description)
    assert main(["profiles", "check", "mine"]) == 0
    assert "hold keys.w" in capsys.readouterr().out

    set_binding("mine", "fsit", "keys.x")
    assert main(["profiles", "check", "mine"]) == 0
    assert "Did you mean 'fist'?" in capsys.readouterr().err
    assert main(["profiles", "check", "mine", "--model", str(sim_model)]) == 1
    assert "Unknown gesture 'fsit'" in capsys.readouterr().err


def test_a_broken_file_does_not_spoil_the_list(capsys):
    new_profile("mine").write_text("[[")
    assert main(["profiles", "list"]) == 0
    assert "It cannot be read" in capsys.readouterr().out


def test_the_schema_takes_every_shipped_profile_and_refuses_mistakes():
    jsonschema.Draft7Validator.check_schema(schema := profile_schema())
    validator = jsonschema.Draft7Validator(schema)
    for path in shipped_profiles().values():
        validator.validate(tomllib.loads(path.read_text()))
    for right, wrong in (("hold", "hodl"), ('"keyboard"', '"keybaord"'), ("# jump", "\nvalue = 2"), ('d"', 'd"\nzz=1')):
        assert not validator.is_valid(tomllib.loads(TEXT.replace(right, wrong)))
