"""The keyboard and the mouse, against a real X server."""

import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from myowire import MyowireError
from myowire.testing import check_output
from myowire_plugins.outputs import mouse as mouse_module
from myowire_plugins.outputs.desktop import choose_backend
from myowire_plugins.outputs.desktop.keys import ALIASES, KEYS
from myowire_plugins.outputs.keyboard import Keyboard
from myowire_plugins.outputs.mouse import Mouse
from support import require_program, wait_for

X = pytest.importorskip("Xlib.X", reason="X11 is for Linux")


def opened(output):
    output.open()
    return closing(output)


def tap(output, *controls):
    for control in controls:
        output.set(control, 1)
        output.set(control, 0)


@pytest.fixture
def game(xserver):
    """A window that has grabbed the pointer, as a first-person game does."""
    from Xlib.display import Display

    with closing(Display(xserver.display)) as display:
        window = display.screen().root.create_window(0, 0, 1280, 800, 0, X.CopyFromParent)
        window.map()
        mask = X.ButtonPressMask | X.ButtonReleaseMask
        assert window.grab_pointer(False, mask, X.GrabModeAsync, X.GrabModeAsync, window, X.NONE, X.CurrentTime) == 0

        def centre():
            window.warp_pointer(640, 400)
            display.sync()

        def offset():
            pointer = window.query_pointer()
            return pointer.win_x - 640, pointer.win_y - 400

        def clicks():
            display.sync()
            events = [display.next_event() for _ in range(display.pending_events())]
            signs = {X.ButtonPress: 1, X.ButtonRelease: -1}
            return [signs[event.type] * event.detail for event in events if event.type in signs]

        centre()
        yield SimpleNamespace(centre=centre, offset=offset, clicks=clicks, display=display)


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(mouse_module, "now", lambda: clock.now)
    return clock


def run_for(mouse, clock, seconds):
    for _ in range(round(seconds / 0.01)):
        clock.now += 0.01
        mouse.flush()


@pytest.mark.parametrize("evdev_codes", [True, False])
def test_a_client_sees_the_keys(keys, evdev_codes):
    with opened(Keyboard()) as keyboard:
        assert keyboard.backend._evdev_codes
        keyboard.backend._evdev_codes = evdev_codes
        tap(keyboard, "w", "left", "right_ctrl", "esc", "f12", "comma")
    wait_for(lambda: len(keys.trace) == 12)
    assert keys.trace == [sign + name for name in ("w", "Left", "Control_R", "Escape", "F12", "comma") for sign in "+-"]


def test_every_key_code_has_its_symbol_in_the_servers_own_keymap(game):
    spare = {f"f{number}" for number in range(13, 25)}  # X gives these to other uses
    for key in KEYS.values():
        symbols = [game.display.keycode_to_keysym(key.evdev + 8, level) for level in (0, 1)]
        assert key.keysym in symbols or key.name in spare, key


def test_no_two_keys_share_a_name_or_a_code():
    assert set(ALIASES.values()) <= set(KEYS) and not set(ALIASES) & set(KEYS)
    for column in zip(*KEYS.values(), strict=True):
        codes = [code for code in column if code is not None]
        assert len(set(codes)) == len(codes)


def test_a_key_held_under_two_names_stays_down_for_both(keys):
    with opened(Keyboard()) as keyboard:
        keyboard.set("ctrl", 1)
        tap(keyboard, "control", "a")
        keyboard.set("ctrl", 0)
    wait_for(lambda: len(keys.trace) == 4)
    assert keys.trace == ["+Control_L", "+a", "-a", "-Control_L"]


def set_layout(*arguments):
    subprocess.run([require_program("setxkbmap"), *arguments], check=True)


def seen_held(display):
    """What the keys that are down mean in the server's present keymap."""
    bits = display.query_keymap()
    codes = [code for code in range(8, 256) if bits[code // 8] >> code % 8 & 1]
    return {display.get_keyboard_mapping(code, 1)[0][0] for code in codes}


@pytest.mark.parametrize("while_running", [False, True])
@pytest.mark.parametrize(
    ("layout", "controls", "keysyms"),
    [
        ("fr", "ctrl letter_z letter_m", "Control_L z m"),
        ("fr", "z right_alt", "w ISO_Level3_Shift"),
        ("ru", "letter_z", "Cyrillic_ya"),
        ("us -option ctrl:swapcaps", "ctrl", "Control_L"),
        ("us -option caps:swapescape", "escape", "Escape"),
    ],
)
def test_letters_and_moved_keys_mean_what_they_say(game, layout, controls, keysyms, while_running):
    from Xlib import XK

    XK.load_keysym_group("xkb")
    XK.load_keysym_group("cyrillic")
    if not while_running:
        set_layout(*layout.split())
    with opened(Keyboard()) as keyboard:
        if while_running:
            tap(keyboard, "letter_a")
            set_layout(*layout.split())
        for control in controls.split():
            keyboard.set(control, 1)
        assert seen_held(game.display) == set(map(XK.string_to_keysym, keysyms.split()))
        set_layout("us", "-option", "")
        for control in controls.split():
            keyboard.set(control, 0)
        assert not any(game.display.query_keymap())


def test_a_letter_follows_the_switch_between_two_layouts(game):
    set_layout("us,fr", "-option", "grp:sclk_toggle")
    with opened(Keyboard()) as keyboard:
        assert keyboard.backend.letter("z").name == "z"
        tap(keyboard, "scroll_lock")
        assert keyboard.backend.letter("z").name == "w"


def test_a_remapped_pointer_clicks_and_scrolls_as_asked(game):
    with opened(Mouse()) as mouse:
        tap(mouse, "left")
        assert game.display.set_pointer_mapping([3, 2, 1, 5, 4, *game.display.get_pointer_mapping()[5:]]) == 0
        game.display.sync()
        tap(mouse, "left", "right")
        mouse.trigger("scroll_up")
    assert game.clicks() == [1, -1, 1, -1, 3, -3, 4, -4]


def test_a_fresh_process_releases_what_a_dead_one_held(keys):
    script = "import os, myowire_plugins.outputs.keyboard as m; k = m.Keyboard(); k.open(); k.set('w', 1); os._exit(9)"
    subprocess.run([sys.executable, "-c", script], check=False)
    keys.wait_down("w")
    with opened(Keyboard()) as keyboard:
        keyboard.set("a", 0)
        keyboard.set("w", 0)
    keys.wait_released()
    assert keys.trace == ["+w", "-w"]


def test_a_new_run_releases_what_a_killed_one_left_down_and_nothing_else(keys, game):
    from Xlib.ext import xtest

    script = (
        "import os; from myowire_plugins.outputs import keyboard, mouse; k, m = keyboard.Keyboard(), mouse.Mouse();"
        "k.open(); m.open(); k.set('a', 1); k.set('a', 0); k.set('w', 1); m.set('left', 1); os._exit(9)"
    )
    with opened(Keyboard()) as other_run:
        other_run.set("s", 1)
        subprocess.run([sys.executable, "-c", script], check=False)
        xtest.fake_input(game.display, X.KeyPress, KEYS["a"].evdev + 8)  # the player's own finger
        assert game.clicks() == [1]
        wait_for(lambda: keys.held == {"s", "w", "a"})
        list(Keyboard.diagnose())
        assert game.clicks() == []
        with opened(Keyboard()) as new_run:
            assert game.clicks() == [-1]
            new_run.set("d", 1)
            keys.wait_down("d")
            assert keys.held == {"s", "a", "d"}


@pytest.mark.timeout(30)
def test_a_dead_server_raises_every_time(xserver):
    with opened(Keyboard()) as keyboard:
        xserver.process.terminate()
        xserver.process.wait()
        for value in (1, 0):
            with pytest.raises(MyowireError, match="gone away"):
                keyboard.set("w", value)


@pytest.mark.parametrize("display", ["", "nonsense"])
def test_no_display_has_a_remedy(monkeypatch, display):
    monkeypatch.setenv("DISPLAY", display)
    with closing(Keyboard()) as keyboard, pytest.raises(MyowireError, match="set DISPLAY"):
        keyboard.open()
    [finding] = Mouse.diagnose()
    assert not finding.ok and "set DISPLAY" in finding.remedy


def test_diagnosing_presses_nothing(keys):
    assert [finding.ok for finding in Keyboard.diagnose()] == [True]
    with opened(Keyboard()) as keyboard:
        keyboard.set("a", 1)
    keys.wait_down("a")
    assert keys.trace == ["+a"]


def test_the_back_end_follows_the_desktop(monkeypatch):
    assert choose_backend("auto") == "x11"
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    assert (choose_backend("auto"), choose_backend("x11")) == ("uinput", "x11")
    with pytest.raises(MyowireError, match="does not run on this system"):
        choose_backend("windows")


def test_outputs_start_without_numpy():
    modules = ", ".join(f"myowire_plugins.outputs.{name}" for name in ("keyboard", "mouse", "gamepad", "osc"))
    subprocess.run([sys.executable, "-c", f"import sys, {modules}; assert 'numpy' not in sys.modules"], check=True)


def test_the_pointer_is_no_faster_on_a_diagonal_slows_when_precise_and_rests_for_a_click(game, clock):
    with opened(Mouse(speed_px_s=100, click_still_s=0.3)) as mouse:
        mouse.set("x", 1)
        mouse.set("y", 1)
        for control, seconds, offset in (("x", 1, (71, 71)), ("precise", 1, (14, 14)), ("left", 0.28, (0, 0))):
            game.centre()
            mouse.set(control, 1)
            run_for(mouse, clock, seconds)
            assert game.offset() == offset
        mouse.set("left", 0)


def test_mouse_buttons_and_wheel(game, clock):
    with opened(Mouse()) as mouse:
        mouse.set("right", 0)
        tap(mouse, "left", "middle", "right", "back", "forward")
        assert game.clicks() == [1, -1, 2, -2, 3, -3, 8, -8, 9, -9]
        for direction in ("up", "down", "left", "right"):
            mouse.trigger(f"scroll_{direction}")
        assert game.clicks() == [4, -4, 5, -5, 6, -6, 7, -7]
        mouse.set("wheel", -0.3)
        run_for(mouse, clock, 1)
        assert game.clicks() == [5, -5] * 3


def test_motion_is_relative_while_a_game_keeps_recentring_the_pointer(game, clock):
    with opened(Mouse(speed_px_s=1000)) as mouse:
        mouse.set("x", 1)
        mouse.set("y", -0.02)  # a fifth of a pixel a step
        for _ in range(3):
            run_for(mouse, clock, 0.1)
            assert game.offset() == (100, -2)
            game.centre()


def test_the_pointer_rests_at_neutral_and_never_leaps(game, clock):
    with opened(Mouse(speed_px_s=1000)) as mouse:
        clock.now += 60
        mouse.set("x", 1)
        mouse.flush()
        assert mouse.period_s and game.offset() == (0, 0)
        clock.now += 60
        mouse.flush()
        mouse.set("x", 0)
        run_for(mouse, clock, 1)
        assert mouse.period_s is None and game.offset() == (100, 0)


@pytest.mark.realtime
def test_the_keyboard_conforms(game):
    check_output(Keyboard(), lambda: any(game.display.query_keymap()), ["space", "right_ctrl"])


@pytest.mark.realtime
def test_the_mouse_conforms(game):
    def is_active():
        moved = game.offset() != (0, 0)
        game.centre()
        return moved or game.display.screen().root.query_pointer().mask & X.Button1Mask

    check_output(Mouse(), is_active, ["left", "x"])
