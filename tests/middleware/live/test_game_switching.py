"""The profile follows the focused game."""

import threading
from contextlib import closing
from dataclasses import replace

import pytest

from myowire import Notice, load_model
from myowire.events import Focus
from myowire.live.session import Band, Session
from myowire.live.switching import Switcher
from myowire.profiles import load_profile
from myowire_plugins.sources.sim import Sim
from support import wait_for
from support.profiles import profile


def named(name, *windows, car=False):
    return replace(profile('when="fist", hold="keys.a"', car=car), name=name, windows=windows)


@pytest.mark.parametrize(
    ("first", "focus", "chosen"),
    [
        (named("first"), Focus("Mail", "mail"), "first"),
        (named("first"), Focus("E1M1", "chocolate-DOOM"), "doom"),
        (named("first"), Focus("Doom Eternal", ""), "eternal"),
        (named("first", "Doom"), Focus("Doom Eternal", ""), "first"),
        (named("first"), Focus("Gazebo", ""), "first"),
        (named("first", car=True), Focus("Doom", ""), "first"),
    ],
)
def test_the_choice(first, focus, chosen):
    others = named("doom", "doom"), named("eternal", "Doom Eternal"), named("rover", "Gazebo", car=True)
    switcher = Switcher(first, others)
    switcher.focus = focus
    assert switcher.choose().name == chosen


def test_an_output_stays_connected_once_it_has_been_used():
    mouse, pad = load_profile("mouse"), load_profile("gamepad")
    switcher = Switcher(mouse, [pad])
    assert "pad" not in switcher.with_used_outputs(mouse).outputs
    switcher.with_used_outputs(pad)
    assert switcher.with_used_outputs(mouse).outputs == {**mouse.outputs, **pad.outputs}


def switching_session(model, first):
    session, notices = Session([Band(Sim(script=""), load_model(model))], load_profile(first)), []
    session.switch_profile = True
    session.engine.bus.subscribe(Notice, lambda notice: notices.append(notice.message))
    return session, notices, threading.Thread(target=session.run)


@pytest.mark.realtime
def test_real_keys_follow_the_focus_and_an_edit(keys, home, sim_model):
    from Xlib.display import Display

    (home / "profiles").mkdir()
    text = 'extends = "one-button"\nwindows = ["Quake"]\n[[bind]]\nwhen = "fist"\nhold = "keys.{}"'
    (home / "profiles" / "quake.toml").write_text(text.format("q"))
    (home / "profiles" / "broken.toml").write_text("[[")
    session, notices, thread = switching_session(sim_model, "one-button")

    def press_after(key, change, notice):
        """The change comes while the key is held, and lets it go."""
        session.cue("fist")
        keys.wait_down(key)
        change()
        wait_for(lambda: notice in notices, notice)
        keys.wait_released()
        session.cue("rest")
        rest()

    def rest():
        until = session.engine._first.t + 1
        wait_for(lambda: session.engine._first.t > until, "a rest")

    with closing(Display()) as display:

        def rename(title):
            display.create_resource_object("window", keys.window.id).set_wm_name(title)
            display.sync()

        thread.start()
        try:
            rest()
            press_after("space", lambda: rename("Quake"), "The profile 'quake' is in force.")
            edit = (home / "profiles" / "quake.toml").write_text
            press_after("q", lambda: edit(text.format("e")), "The edited profile 'quake' is in force.")
            press_after("e", lambda: rename("Mail"), "The profile 'one-button' is in force.")
        finally:
            session.stop()
            thread.join()
    assert notices[0].startswith("Not switching to the profile 'broken'.")
    assert list(dict.fromkeys(keys.trace)) == ["+space", "-space", "+q", "-q", "+e", "-e"]


def test_wayland_keeps_the_first_profile_and_says_so(monkeypatch, sim_model):
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    session, notices, thread = switching_session(sim_model, "demo")
    thread.start()
    try:
        assert "does not tell which window has the focus" in wait_for(lambda: notices)[0]
    finally:
        session.stop()
        thread.join()
