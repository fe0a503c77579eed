"""The menus of `myowire play`, answered by their labels."""

import configparser
import contextlib
import re
import shlex
import shutil
import sys
from dataclasses import replace

import pytest

from myowire import MyowireError
from myowire.app.cli.main import main
from myowire.app.gui import activities, phrases
from myowire.app.gui.choices import Choices, remembered
from myowire.app.gui.in_game import InGame
from myowire.app.gui.menus.editor import Editor
from myowire.app.gui.menus.edits import Edits
from myowire.app.gui.menus.library import Library
from myowire.app.gui.menus.people import People
from myowire.app.gui.play import Play
from myowire.app.guide import memory
from myowire.app.guide.belongings import new_recording
from myowire.calibration import steps_of, undo
from myowire.events import STANDARD_GESTURES, Focus
from myowire.models import load_model
from myowire.profiles import load_profile
from myowire.profiles.catalogue import shipped_profiles, user_profiles
from myowire.profiles.sharing import new_profile
from myowire.util.cache import remember
from myowire.util.versions import Versions
from support.gui import Script
from support.profiles import Player, set_binding

FIST, KEYS = "Make a fist", "Choose your keys"


@pytest.fixture
def play(home, sim_model, monkeypatch):
    """Goes through the main menu as a calibrated player."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(home))
    (home / "models").mkdir()
    shutil.copy(sim_model, home / "models" / "simulated.model")
    Choices("sim,script=", profile="arrows").remember()

    def run(*steps):
        Play(view := Script(*steps, "Quit"), remembered()).run()
        assert not view.steps
        return view

    return run


def at(title):
    return lambda page: re.match(title, page.title)


def edit(profile, *steps, gestures=STANDARD_GESTURES):
    Editor(view := Script(*steps, "Done"), str(profile), gestures).run()
    assert not view.steps
    return view


def actions(profile):
    return dict(each.describe() for each in load_profile(profile).bindings if each.action != "nothing")


@pytest.mark.parametrize(
    "steps, expected",
    [
        (("Press", "Press it", ("pressed", "keyboard", "ctrl", "z")), {"fist": "hold keys.ctrl + keys.z"}),
        (("Press", "Press it", ("pressed", "mouse", "scroll_up")), {"fist": "tap mouse.scroll_up every 0.2 s"}),
        (
            ("Press", "A key", "Letters", "With Alt", "With Ctrl", "With Alt", "Q"),
            {"fist": "hold keys.ctrl + keys.letter_q"},
        ),
        (("Long press", "The mouse", "Right click"), {"fist for 0.6 s": "hold mouse.right"}),
        (("Press", "The mouse", "Pointer up"), {"fist": "axis mouse.y -1 by effort"}),
        (("Press", "A gamepad", "Left stick up"), {"fist": "axis gamepad.left_y 1"}),
        (("Twice", "Lock"), {"fist, fist": "lock"}),
        (("Then another gesture", "Wave in", "A gamepad", "A button"), {"fist, flexion": "hold gamepad.a"}),
        (("Twice", "A key", "Back", "Back", "Press", "Lock"), {"fist": "lock"}),
    ],
)
def test_the_editor_binds(steps, expected):
    new_profile("mine", None)
    edit("mine", FIST, *steps)
    assert actions("mine") == expected


def test_the_way_of_pressing_can_be_changed_and_every_change_undone(tmp_path):
    (path := tmp_path / "mine.toml").write_text(
        text := '[outputs.k]\nplugin = "keyboard"\n\n# mine\n[[bind]]\nwhen = "fist"\nhold = "k.a"  # too\n'
    )
    edit(path, FIST, "Press", "How it presses", "Toggle", FIST, "Press", "A key", "Media", "Mute", "Undo", "Undo")
    assert path.read_text() == text
    edit(path, FIST, "Press", "How it presses", "Tap if short")
    assert path.read_text() == text.replace("hold", "tap") + "wait = true\n"
    edit("mouse", "Wave in", "Press", "How it presses", "Steady")
    assert actions("mouse")["flexion"] == "axis mouse.x -1"


@pytest.mark.parametrize("base", ["arrows", "doom", "mouse"])
@pytest.mark.parametrize("own", [True, False])
def test_a_long_press_does_not_fire_the_short_one(base, own):
    name = new_profile("mine", base).stem if own else base
    short = Player(load_profile(name)).play("radial@1:0.3 rest:1").changes
    edit(name, "Tilt up", "Long press", "Press it", ("pressed", "keyboard", "z"))
    assert Player(load_profile(name)).play("radial@1:1 rest:1").changes == "+z -z"
    assert Player(load_profile(name)).play("radial@1:0.3 rest:1").changes.split()[0] == short.split()[0]


def test_nor_does_a_short_press_that_is_bound_afterwards():
    new_profile("mine", None)
    key = "Press it", ("pressed", "keyboard", "z")
    edit("mine", FIST, "Long press", "Lock", FIST, "Press", *key)
    assert Player(load_profile("mine")).play("fist:0.5").changes == ""
    assert Player(load_profile("mine")).play("fist:0.5 rest:1").changes == "+z -z"


def test_the_editor_names_a_binding_fills_the_menu_and_binds_every_gesture():
    new_profile("mine", None)
    keys = ("pressed", "keyboard", "a"), ("cancel",), ("pressed", "mouse", "left")
    entry = "Add an action", ("done", "Map"), "Press it", ("pressed", "keyboard", "m")
    view = edit(
        *("mine", "Bind all", *keys, FIST, "Press", "Name it", ("done", "Rotate")),
        *("The menu", *entry, "Add an action", ("done", "Away"), "myowire", "Switch window", "Away", "Nothing", "Back"),
        gestures=("fist", "flexion", "extension"),
    )
    assert actions("mine") == {
        "fist": "hold keys.a",
        "extension": "hold mouse.left",
        "menu: Map": "hold keys.m",
        "extension, extension for 2.5 s": "menu",
    }
    assert view.details(KEYS)[FIST] == "Rotate"


def test_clicking_on_a_game_remembers_its_program(monkeypatch):
    @contextlib.contextmanager
    def watch_focus(post):
        yield [post(Focus(*names)) for names in (("myowire: Options", "myowire"), ("LTris", "ltris"))]

    monkeypatch.setattr("myowire.live.focus.watch_focus", watch_focus)
    edit("arrows", "Options", "The game's window", "Click on it", lambda page: True, "Back")
    player = Player(load_profile("arrows")).send(Focus("How to win at LTris", "Chat")).play("fist:1 rest:1")
    assert not player.changes and player.send(Focus("Level 2", "ltris")).play("fist:1").down


def test_a_profile_is_exported_imported_marked_and_fitted(home, monkeypatch):
    monkeypatch.setattr("myowire.app.gui.menus.library.user_downloads_path", lambda: home)
    steps = "mouse", "Export", "Back", "Import", "mouse.toml", "Import it", ("done", "his"), "Fit it to me"
    Library(view := Script(*steps, ("done", "hers")), "arrows", ("fist", "extension"), (used := []).append).run()
    assert "mouse" in view.pages[0].unfit and "two-sensor-pointer" not in view.pages[0].unfit
    assert used == ["hers"] and actions("hers")["menu: Pointer left"] == "axis mouse.x -1"


def test_a_second_export_keeps_the_first_and_an_import_shows_what_a_name_hides(home, monkeypatch):
    monkeypatch.setattr("myowire.app.gui.menus.library.user_downloads_path", lambda: home)
    macro = 'macro = [{ tap = ["keys.super", "keys.r"] }, { tap = "keys.enter" }]'
    text = f'outputs.keys.plugin = "keyboard"\n[[bind]]\nwhen = "fist"\nname = "Jump"\n{macro}'
    new_profile("sly", None).write_text(text)
    steps = *("sly", "Export", "Back") * 2, "Import", "sly-1.toml", "Back", "arrows", "Use it"
    Library(view := Script(*steps), "arrows", (), str).run()
    assert (home / "sly.toml").read_text() == (home / "sly-1.toml").read_text()
    assert "It can press: Super + R, Enter." in [page.text for page in view.pages]


def test_the_editor_starts_the_game_and_its_menu_leads_to_other_profiles(play, monkeypatch):
    played, purposes = [], ["", "profiles"]
    monkeypatch.setattr(activities, "play_profile", lambda *_, profile, **__: played.append(profile) or purposes.pop())
    play("Profiles", "doom", "Edit", "Play", "wasd", "Use it")
    assert played == ["doom", "wasd"]


def test_undoing_the_first_change_of_a_shipped_profile_leaves_no_file():
    edit("arrows", FIST, "Press", "Nothing", "Undo")
    assert not user_profiles()


def test_a_gamepad_that_nothing_presses_is_unplugged():
    edit("arrows", FIST, "Press", "A gamepad", "A button", FIST, "Press", "Nothing")
    assert list(load_profile("arrows").outputs) == ["keys"]


def test_a_layer_is_made_with_its_way_back_filled_and_deleted():
    new_profile("mine", None)
    edit("mine", "Palm up", "Press", "A layer", ("done", "menu"), FIST, "Press", "A key", "Numbers", "1")
    assert actions("mine") == {
        "supination": "switch menu",
        "[menu] supination": "switch menu",
        "[menu] fist": "hold keys.1",
    }
    edit("mine", "Layers", "menu", "Layers", "Delete this layer")
    assert actions("mine") == {}


def test_options_are_saved_in_the_profile():
    edit(
        *("mouse", "Options", "Pointer speed", "400", "The game's window", "Enter its name", ("done", "Doom")),
        *("Lock by itself", "30 s", "Sensitivity", "All gestures", "70%", FIST, "20%", "Wave in", "0%"),
        *("Wave in", "As all", "Back", "Back"),
    )
    profile = load_profile("mouse")
    assert (profile.windows, profile.lock_after_s, profile.outputs["mouse"].settings) == (
        ("Doom",),
        30,
        {"click_still_s": 0.3, "speed_px_s": 400},
    )
    assert (profile.sensitivity, profile.gesture_sensitivity) == (0.7, {"fist": 0.2})


def test_the_editor_reaches_bindings_that_it_cannot_make_and_those_of_a_lost_gesture():
    new_profile("mine", None).write_text(
        'outputs.k.plugin = "keyboard"\n[[bind]]\ntilt = "up"\nhold = "k.w"\n'
        '[[bind]]\nwhen = "fist"\nabove = 0.7\nhold = "k.e"\n[[bind]]\nwhen = "pinch"\nmacro = [{tap = "k.r"}]\n'
    )
    assert edit("mine", gestures=["fist"]).details(KEYS) == {
        FIST: "hard: E",
        "pinch": "Not calibrated: Macro of 1",
        "Tilt and motion": "W",
        "The menu": "Actions in it: 0",
    }
    steps = (
        "Tilt and motion",
        "Arm tilted up",
        "Remove it",
        FIST,
        f"{FIST}, hard",
        "Remove it",
        "pinch",
        "Press",
        "Nothing",
    )
    edit("mine", *steps, gestures=["fist"])
    assert actions("mine") == {} and load_profile("mine").check_gestures({"": ["fist"]}) == []


def test_a_binding_that_follows_the_wrist_is_named_and_can_be_removed():
    new_profile("mine", None).write_text('outputs.m.plugin = "mouse"\n[[bind]]\nfollow = "wrist_x"\naxis = "m.x"\n')
    edit("mine", "Tilt and motion", "Following wrist x", "Remove it")
    assert actions("mine") == {}


def test_the_editor_leaves_a_robots_stop_alone():
    view = edit("turtlebot", FIST, "Press", "Back")
    assert "moves or stops a robot" in view.pages[-2].text and not user_profiles()


def test_bindings_are_in_a_players_words():
    mouse = load_profile("mouse")
    assert phrases.by_gesture(mouse)["flexion"] == "Pointer left"
    assert phrases.by_gesture(mouse)["fist"] == "Click; long: Menu"
    assert phrases.unlocking(mouse) == "Wave out 3 times, holding the last for 2 s"
    assert dict(phrases.rows(mouse))["In the menu"].startswith("Right click, 5 more")
    assert phrases.by_gesture(load_profile("doom"))["flexion"] == "Turn left"


def test_the_picker_shows_bindings_and_keeps_robots_apart(play):
    view = play("Profiles", "Robots", "Back")
    games, robots = view.details("What will you play?"), view.details("What will you drive?")
    assert {"doom", "gamepad"} <= games.keys() and {"tello", "px4"} <= robots.keys()
    assert sorted([*games, *robots, "demo"]) == sorted(shipped_profiles())
    assert ("Wave in", "A") in view.pages[1].rows["wasd"]


def test_a_broken_profile_gives_its_reason_first_and_can_be_deleted(play):
    new_profile("mine").write_text('outputs.keys.plugin = "keybaord"')
    view = play("Profiles", "mine", "Delete", "Delete", "Back")
    about = view.pages[1].options[1].detail
    assert about.startswith("This cannot be used. Unknown output plugin") and about.endswith("(mine.toml, line 1)")
    assert not user_profiles()


def test_a_profile_is_copied_renamed_deleted_and_brought_back(play):
    play("Profiles", "wasd", "Copy", ("done", "doom"), ("done", "my game"), FIST, "Twice", "Lock", "Done")
    made = actions("my-game")
    assert made == actions("wasd") | {"fist, fist": "lock"} and remembered().profile == "my-game"
    play("Profiles", "my-game", "Rename", ("done", "ours"), "Back")
    assert list(user_profiles()) == [remembered().profile] == ["ours"]
    play("Profiles", "ours", "Delete", "Delete", "Deleted profiles", "ours", "ours")
    assert actions(remembered().profile) == made


def test_a_reset_or_edited_profile_can_be_returned_to(play):
    set_binding("arrows", "fist", "keys.x")
    play(KEYS, FIST, "Press", "Lock", "Done", "Profiles", "arrows", "Reset", "Reset", "Back")
    assert actions("arrows")["fist"] == "hold keys.space"
    for version, expected in (("Version 2", "lock"), ("Version 1", "hold keys.x")):
        play("Profiles", "arrows", "Earlier versions", version, "Back")
        assert actions("arrows")["fist"] == expected


def test_a_profile_that_another_extends_stays(play):
    new_profile("base").with_name("child.toml").write_text('extends = "base"')
    view = play("Profiles", "base", "Delete", "Delete", "Back", "Back")
    assert "“child” is built on “base”" in view.pages[-3].text and "base" in user_profiles()


def test_a_gesture_is_dropped_added_and_redone_and_each_step_undone(play, home):
    path, fast = home / "models" / "simulated.model", replace(remembered(), source="sim,speed=30")
    before = path.read_bytes()
    fast.remember()
    record = at("Check the contact"), "Continue", "Start", at("Your gestures are ready"), "Finish"
    view = play("Your gestures", "Palm up", "Drop it", "Drop it", "Add a gesture", "Open hand", *record, "Back")
    assert load_model(path).gestures[1:] == (*STANDARD_GESTURES[:6], "open")
    assert re.fullmatch(r"\d+%, good", view.details("Your gestures")[FIST])
    play("Your gestures", FIST, "Redo it", *record, "Back")
    assert steps_of(load_model(path))[-3:] == ["drop supination", "add open", "redo fist"]
    play("Your gestures", "Undo", "Undo", "Undo", "Back")
    assert path.read_bytes() == before


def test_calibrating_with_fewer_gestures_offers_the_earlier_ones_back(play):
    replace(remembered(), source="sim,speed=30", pace="ask").remember()
    view = play(
        *("Your gestures", "Calibrate again", at("Check the contact"), "Continue", ("standard", "fist")),
        *(at("Next: Relax"), "Start", at(f"Next: {FIST}"), "Start", at("(Your|Some) gestures"), "Finish"),
        *("Go back to the earlier ones", "Back"),
    )
    assert "not learnt again: Wave in, Wave out" in view.pages[-3].text
    assert load_model("simulated").gestures[1:] == STANDARD_GESTURES


def test_a_recording_can_be_left_and_a_newcomer_can_start_quickly(play):
    Choices("sim,speed=30", profile="arrows", person="new", pace="slow").remember()
    start = "Quick start", at("Check the contact"), "Continue", "Start", at("Next: Wave out")
    play(*start, at("Get ready"), "Pause", "Back", *start, at("Your gestures are ready"), "Finish")
    assert {"flexion", "extension", "fist"} <= set(load_model("simulated-new").gestures)


@pytest.mark.parametrize("source, warm_ups", [("lsl:nobody", [False, True, True]), ("sim", []), ("file:a.csv", [])])
def test_play_warms_up_once_the_armband_has_come_and_again_when_summoned(source, warm_ups, play, home, monkeypatch):
    hurried, outcomes, purposes = [], ["", "Warmed up.", "Warmed up."], ["", "warm-up", ""]
    monkeypatch.setattr("myowire.app.gui.play.warm_up", lambda *given: hurried.append(given[-1]) or outcomes.pop(0))
    monkeypatch.setattr(activities, "play_profile", lambda *_, **__: purposes.pop(0))
    Choices(source, "simulated", "arrows").remember()
    play("Play your game", "Play your game")
    assert hurried == warm_ups and not purposes


def test_each_person_has_their_own_model_settings_and_results(play):
    memory.remember("practice", [["Monday", "Clean presses: 90%"]])
    play("Settings", "Text size", "Largest", "Sounds", "Back", "Person", "New person", ("done", "Zoë B"))
    assert remembered() == Choices("sim,script=", profile="arrows", person="Zoë B") and InGame.recall().sounds
    assert replace(remembered(), source="myo").model_name == "Zoë_B"
    assert memory.recall("practice", list) == []
    assert People(Script("default"), remembered()).run().text_size == 130 and not InGame.recall().sounds
    assert memory.recall("practice", list) == [["Monday", "Clean presses: 90%"]]


def test_a_renamed_person_keeps_their_models_and_settings_and_takes_nobody_elses(play, home):
    for name in ("default", "bo"):
        (home / "models" / f"{name}.model").write_text(f"{name}'s")
    taken = ("done", "BO"), ("done", "Simulated"), ("done", "simulated-bo")
    view = play("Settings", "Text size", "Largest", "Back", "Person", "Rename", "default", *taken, ("done", "Ann"))
    assert remembered() == Choices("sim,script=", profile="arrows", person="Ann", text_size=130)
    assert view.pages[-1].title == "Ready to play"
    assert {path.stem for path in (home / "models").iterdir()} == {"Ann", "simulated-Ann", "bo"}
    assert (home / "models" / "Ann.model").read_text() == "default's"
    view = play("Person", "Rename", "bo", ("done", "Bo"), "Person", "Back")
    assert list(view.details("Who is playing?")) == ["Ann", "Bo"] and remembered().person == "Ann"


def test_a_removed_persons_model_is_kept_and_whoever_plays_cannot_be_removed(play, home):
    for content in ("first", "second"):
        (home / "models" / "bo.model").write_text(content)
        view = play("Person", "Remove", "bo", "Back", "Remove", "bo", "Remove", "Person", "Back")
    assert list(view.details("Whom will you remove?")) == ["bo"]
    assert list(view.details("Who is playing?")) == ["default"]
    assert sorted(path.read_text() for path in (home / "models" / "removed").iterdir()) == ["first", "second"]


def belongings_of(home, name):
    """Gives somebody a model, an undo copy and a recording, which all hold their name."""
    for content in ("earlier", "present"):
        Versions(home / "models" / f"{name}.model").save(f"{content} secret of {name}.".encode())
    new_recording(name).write_bytes(f"typed secret of {name}.".encode())


def secrets(home):
    contents = (path.read_bytes() for path in home.rglob("*") if path.is_file())
    return sorted(content.decode() for content in contents if b" secret of " in content)


def test_erasing_a_person_leaves_nothing_of_theirs_and_all_of_the_others(play, home):
    belongings_of(home, "ann-2")
    others = secrets(home)
    belongings_of(home, "ann")
    play("Person", "Remove", "ann", "Remove")
    belongings_of(home, "bo")
    play("Person", "Rename", "bo", ("done", "ann"))
    assert undo(home / "models" / "ann.model") and len(secrets(home)) == 9
    play("Person", "Remove", "ann", "Erase everything", "Back", "Back")
    assert len(secrets(home)) == 9
    remember(home / "cache" / "engines" / "0.plan", b"learnt secret of ann.", 9)
    play("Person", "Remove", "ann", "Erase everything", "Erase")
    assert secrets(home) == others


def test_names_that_differ_by_a_vowel_sign_are_two_people_and_the_releases_files_follow(play, home):
    belongings_of(home, "र_म_")
    Choices("myo", person="रीमा").remember()
    assert undo(home / "models" / f"{remembered().model_name}.model")
    assert [path.name[:4] for path in (home / "recordings").iterdir()] == ["रीमा"]
    newcomer = People(Script("New person", ("done", "रोमी")), remembered()).run()
    assert (newcomer.model_name, remembered().model_name) == ("रोमी", "रीमा")


def test_the_editors_undo_keeps_a_hand_edit():
    edits = Edits(str(path := new_profile("mine")))
    with edits.change() as draft:
        draft.set(("sensitivity",), 0.7)
    path.write_text(by_hand := f"# mine\n{path.read_text()}")
    with edits.change() as draft:
        draft.set(("sensitivity",), 0.9)
    edits.undo()
    with pytest.raises(MyowireError, match="changed outside this editor"):
        edits.undo()
    assert path.read_text() == by_hand and not edits.can_undo


@pytest.mark.skipif(sys.platform != "linux", reason="it would write to the real Startup folder")
def test_start_at_login_writes_an_entry_and_removes_it(play, home, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/opt/my games/python")
    play("Settings", "Start at login", "Back")
    (entry := configparser.ConfigParser()).read(home / "autostart" / "myowire.desktop")
    assert shlex.split(entry["Desktop Entry"]["Exec"]) == [sys.executable, "-P", "-m", "myowire", "play"]
    play("Settings", "Start at login", "Back")
    assert not list((home / "autostart").iterdir())


def test_the_picker_lists_every_source_and_explains_a_missing_band(play, home, sim_model):
    shutil.copy(sim_model, home / "models" / "default.model")

    def searched(page):
        return "again" in [option.action for option in page.options]

    view = play("Armband", searched, "LSL stream", "Enter its details", ("done", "EMG"))
    assert {"Myo", "3DC", "LSL stream", "A recording", "Hobby sensors"} <= view.details("Choose your armband").keys()
    assert "No LSL stream is on the network. Start your sender" in view.pages[-3].text
    assert remembered().source == "lsl:EMG" and view.pages[-1].title == "Waiting for the armband"


def test_a_game_goes_on_without_a_gesture_that_is_no_longer_calibrated(play):
    new_profile("mine", "demo")
    set_binding("mine", "pinch", "game.fire")
    Choices("sim,script=rest:0.3,loop=false", profile="mine", straight_in=True).remember()
    InGame(overlay=False, sounds=False).remember()
    Play(view := Script(lambda page: page.title == "Ready to play", "Quit"), remembered()).run()
    assert "Not calibrated, so left out: pinch." in [getattr(event, "message", "") for event in view.events]


def test_a_bare_run_uses_what_play_remembered(play, capsys):
    Choices("sim,script=rest:0.2,loop=false", profile="demo").remember()
    assert main(["run"]) == 0
    assert "Profile demo" in capsys.readouterr().err
    assert main(["run", "--profile", "demo"]) == 1
    assert "default.model" in capsys.readouterr().err
