import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myowire import MyowireError
from myowire.events import STANDARD_GESTURES, Focus
from myowire.profiles import load_profile
from myowire.profiles.catalogue import shipped_profiles
from myowire.profiles.format import Bind, ProfileFile
from myowire.profiles.loading import parse_profile
from support.profiles import Player

KEYS = '[outputs.keys]\nplugin = "keyboard"\n'
FIST = KEYS + '[[bind]]\nwhen = "fist"\n'
GOOD = FIST + 'hold = "keys.space"\n'


@pytest.fixture
def save(tmp_path):
    def save(content, name="mine.toml"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def described(profile):
    return [" -> ".join(binding.describe()) for binding in profile.bindings]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (FIST + 'hold = "keys.spcae"', 5, "Did you mean 'space'?"),
        (FIST + 'hold = "kyes.space"', 5, "Did you mean 'keys'?"),
        (FIST + 'hold = "space"', 5, "Did you mean 'keys.space'?"),
        (FIST + 'hodl = "keys.a"', 5, "Did you mean 'hold'?"),
        (FIST + 'hold = "keys.ctrl+c"', 5, '["keys.ctrl", "keys.c"]'),
        (FIST + 'do = "lokc"', 5, "Did you mean 'lock'?"),
        (FIST + 'axis = "keys.a"', 5, "is a button"),
        (FIST + 'macro = [\n{tap = "keys.a"}, # ]\n{tap = "keys.entre"},\n]', 7, "Did you mean 'enter'?"),
        (FIST + 'tap = "keys.a"\nrepeat_s = 0.05', 6, "at least 0.09"),
        (FIST + 'do = "arm"\nheld_s = 0.1', 6, "deliberate"),
        (FIST + 'do = "stop"\nheld_s = 1', 5, "one plain gesture"),
        (FIST + "hold = keys.a", 5, "text in quotes"),
        (FIST + "hold = “keys.a”", 5, "straight quotes"),
        (FIST + 'hold = ["keys.a"\n\n', 5, "not valid TOML"),
        (FIST, 3, "takes one of"),
        (GOOD + 'tap = "keys.a"', 6, "has hold and tap"),
        (GOOD + 'when = "ulnar"', 6, "its own [[bind]]"),
        (GOOD + "value = 0.5", 6, "only with an axis"),
        (GOOD + "value = nan", 6, "at most 1"),
        (GOOD + "repeat_s = 1", 6, "only with tap or macro"),
        (GOOD + 'tilt = "rihgt"', 6, "Did you mean 'right'?"),
        (GOOD + 'extends = "arrows"', 6, "top of the file"),
        (GOOD + 'layer = "menu"', 6, "to turn it on"),
        (GOOD + 'layer = "menu"\n[[bind]]\nwhen = "ulnar"\nswitch = "mneu"', 9, "Did you mean 'menu'?"),
        (GOOD + '[[bind]]\nwhen = "fist"\ndo = "stop"', 4, "is the stop gesture"),
        (GOOD + '[[bind]]\nhold = "keys.a"', 6, "needs a gesture"),
        (GOOD.replace("fist", "rest"), 4, "means no gesture"),
        (GOOD.replace("[[bind]]", "[bind]"), 3, "double brackets"),
        (GOOD.replace("bind", "binds"), 3, "Did you mean 'bind'?"),
        (GOOD.replace("keyboard", "keybaord"), 2, "Did you mean 'keyboard'?"),
        (GOOD.replace("plugin", "plugn"), 2, "Did you mean 'plugin'?"),
        ('description = """\n[[bind]]\n"""\n' + FIST + 'hold = "keys.spcae"', 8, "'space'"),
        ('[outputs.game]\nplugin = "virtual"\nbutons = ["a"]', 3, "Did you mean 'buttons'?"),
        ('[outputs.m]\nplugin = "mouse"\n[[bind]]\nwhen = "fist"\nhold = "m.scroll_up"', 5, "is a trigger"),
        ("locked = true\n" + GOOD, 1, "Nothing could unlock"),
        ("sparkle = 1\nversion = 2\n", 2, "Upgrade myowire"),
        ('\nextends = "arows"', 2, "Did you mean 'arrows'?"),
        ('\nextends = "mine.toml"', 2, "extend itself"),
        (f"```toml\n{GOOD}```", 1, "backticks"),
        ("", 1, "no output"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_line(save, text, line, words):
    with pytest.raises(MyowireError) as caught:
        load_profile(path := save(text))
    assert str(caught.value).startswith(f"{path}:{line}: ")
    assert words in str(caught.value)


def test_a_missing_profile(tmp_path):
    with pytest.raises(MyowireError, match="Did you mean 'doom'"):
        load_profile("dooom")
    for path in (tmp_path / "none.toml", tmp_path):
        with pytest.raises(MyowireError, match="There is no profile file"):
            load_profile(path)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(save, encoding, newline):
    text = GOOD.replace("fist", "poing fermé").replace("\n", newline)
    assert described(load_profile(save(text.encode(encoding)))) == ["poing fermé -> hold keys.space"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("#" * 64_001, "too large"),
        ("a = " + "[" * 30_000, "nested more than"),
        ("a = " + "{a = " * 10_000, "nested more than"),
        ("a." * 30_000 + "a = 1", "nested more than"),
        ("a = " + "9" * 60_000, "not valid TOML"),
        ('"""\\' * 15_000, "not valid TOML"),
        (KEYS + "[[bind]]\n" * 501, "at most 500"),
        ("".join(f"[outputs.o{n}]\n" for n in range(17)), "at most 16"),
    ],
    ids=range(8),
)
def test_a_profile_past_a_limit_is_refused_within_a_second(save, text, words):
    began = time.process_time()
    with pytest.raises(MyowireError, match=words):
        load_profile(save(text))
    assert time.process_time() - began < 1


def test_spaces_pasted_from_a_web_page_are_spaces_except_in_text(save):
    text = GOOD.replace("fist", "a b").replace(" ", "\u00a0")
    assert described(load_profile(save(text))) == ["a\u00a0b -> hold keys.space"]


def test_a_profile_of_the_first_format_version_still_opens():
    profile = load_profile(Path(__file__).with_name("version_1.toml"))
    player = Player(profile).send(Focus("Game", "")).play("fist:0.5 rest:0.2 pronation:0.2 rest:0.2 pronation:0.2")
    assert player.play("fist:0.2 rest:1 extension@1:1 rest:1").changes == "+a -a x=0.5 -x"


def test_every_example_in_the_manual_is_valid(save):
    manual = (Path(__file__).parents[3] / "docs" / "profiles.md").read_text(encoding="utf-8")
    examples = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    assert len(examples) > 3
    for text in examples:
        assert load_profile(save(text if "[outputs" in text or "extends" in text else text + KEYS)).bindings
    assert not [name for name in (*Bind.__annotations__, *ProfileFile.__annotations__) if name not in manual]


def test_extending_has_limits(save):
    paths = [save(f'extends = "{n + 1}.toml"' if n < 8 else GOOD, f"{n}.toml") for n in range(9)]
    assert load_profile(paths[1]).files == tuple(paths[1:])
    with pytest.raises(MyowireError, match="at most 8 files"):
        load_profile(paths[0])
    save('extends = "6.toml"', "8.toml")
    with pytest.raises(MyowireError, match=r"8\.toml:1: 6\.toml would extend itself"):
        load_profile(paths[5])


def test_a_profile_replaces_the_bindings_that_it_repeats(save):
    profile = load_profile(save('extends = "doom"\nbind = [{when = "radial", hold = "keys.w"}]'))
    kept = [line for line in described(load_profile("doom")) if not line.startswith("radial")]
    assert described(profile) == [*kept, "radial -> hold keys.w"]


def test_an_output_adds_to_the_one_it_extends_unless_its_plugin_differs(save):
    save('outputs.keys = {plugin = "virtual", buttons = ["a"]}', "base.toml")
    more = load_profile(save('extends = "base.toml"\noutputs.keys.axes = ["x"]'))
    assert more.outputs["keys"].settings == {"buttons": ["a"], "axes": ["x"]}
    assert not load_profile(save('extends = "base.toml"\n' + KEYS)).outputs["keys"].settings


def test_a_mistake_in_an_extended_file_is_named_there(save):
    save('\n\noutputs.keys = {plugin = "virtual", butons = ["a"]}', "base.toml")
    with pytest.raises(MyowireError, match=r"base\.toml:3: "):
        load_profile(save('extends = "base.toml"\noutputs.keys.axes = ["x"]'))


def test_a_gesture_or_band_that_is_missing_is_an_error_in_the_users_file(save):
    with pytest.raises(MyowireError, match=r"mine\.toml:4: Unknown gesture 'fsit'. Did you mean 'fist'"):
        load_profile(save(GOOD.replace("fist", "fsit"))).check_gestures({"": ["rest", "fist"]})
    with pytest.raises(MyowireError, match=r"mine\.toml:6: Unknown band 'lfet'. Did you mean 'left'"):
        load_profile(save(GOOD + 'band = "lfet"')).check_gestures({"left": ["fist"]})
    with pytest.raises(MyowireError, match="Unknown gesture 'fist'"):
        load_profile(save(GOOD + 'band = "left"')).check_gestures({"left": ["ulnar"], "right": ["fist"]})


def test_in_a_shipped_file_it_is_a_note_unless_nothing_is_left(save):
    for name in ("doom", save('extends = "doom"')):
        (note,) = load_profile(name).check_gestures({"": set(STANDARD_GESTURES) - {"flexion"}})
        assert "no gesture 'flexion'" in note
    with pytest.raises(MyowireError, match="needs fist, but the model has pinch"):
        load_profile("one-button").check_gestures({"": ["rest", "pinch"]})


@pytest.mark.parametrize("name", shipped_profiles())
def test_shipped_profiles_use_only_the_usual_gestures(name):
    profile = load_profile(name)
    assert profile.description
    assert profile.check_gestures({binding.fields.band: STANDARD_GESTURES for binding in profile.bindings}) == []


@pytest.mark.parametrize(
    ("name", "script", "down"),
    [
        ("arrows", "ulnar:0.3 radial:1 flexion:0.3 rest:0.2 flexion:0.3 fist:0.3 flexion:1", {"space", "left"}),
        ("wasd", "ulnar:0.3 radial:1 fist:0.3 rest:0.2 fist:1", {"w", "space"}),
        ("doom", "ulnar:1 fist:1", {"up", "right_ctrl"}),
        ("doom", "ulnar:0.3 rest:0.3 ulnar:1", {"down"}),
        ("doom", "ulnar:2 rest:1 ulnar:0.3 rest:0.3 ulnar:1", {"down"}),
        ("racing", "radial:1 fist:1", {"up", "space"}),
        ("racing", "radial:1 ulnar:1", {"down"}),
        ("mouse", "fist:1 ulnar:0.3 extension:0.3 fist:0.3 flexion@0.5:1", {"left", "x"}),
    ],
)
def test_shipped_games_let_a_player_move_and_fire(name, script, down):
    assert set(Player(load_profile(name)).play(script).down) == down


def test_running_a_profile_imports_no_editor():
    code = "import sys, myowire.profiles as p, myowire.control.controller as c; "
    code += "c.Controller(p.load_profile('doom')); sys.exit('tomlkit' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


WORDS = st.sampled_from([*Bind.__annotations__, *ProfileFile.__annotations__, "plugin"])
VALUES = st.sampled_from(
    ['"fist"', '"keys.a"', '""', '"\\u0000"', '"arm"', '"up"', "true", "0", "1", "nan", "1e999", "9" * 400, "07:32:00"]
)
NESTED = st.recursive(
    VALUES,
    lambda inner: (
        st.lists(inner, max_size=2).map(lambda items: f"[{', '.join(items)}]")
        | st.builds("{{{} = {}}}".format, WORDS, inner)
    ),
    max_leaves=3,
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 5), st.builds("{} = {}".format, WORDS, NESTED) | st.text(max_size=8))
def test_any_added_line_gives_a_profile_or_a_message_with_a_line(place, line):
    lines = GOOD.splitlines()
    try:
        profile = parse_profile("\n".join([*lines[:place], line, *lines[place:]]), Path("any.toml"))
    except MyowireError as error:
        assert 1 <= int(str(error).split(":")[1]) <= 6 + line.count("\n")
    else:
        assert not Player(profile).play("fist:0.1").stall().down
