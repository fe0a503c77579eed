"""uinput, SendInput, Quartz and ViGEm, each up to the point where the system would take over."""

import ctypes
import os
import struct
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace
from unittest.mock import MagicMock, call

import pytest

from myowire import MyowireError
from myowire.testing import check_output
from myowire_plugins.outputs.desktop import uinput
from myowire_plugins.outputs.desktop.keys import KEYS
from myowire_plugins.outputs.gamepad import Gamepad
from myowire_plugins.outputs.keyboard import Keyboard
from myowire_plugins.outputs.mouse import Mouse
from support import require_program


def opened(output):
    output.open()
    return output


@pytest.fixture
def kernel(monkeypatch, tmp_path):
    """The real evdev, with its ioctls noted and a plain file for the device. `events()` decodes what it wrote."""
    evdev = pytest.importorskip("evdev", reason="uinput is for Linux")
    node = tmp_path / "uinput"
    node.touch()
    monkeypatch.delenv("MYOWIRE_X11_ONLY")
    ioctls = MagicMock(spec=evdev._uinput, __file__=evdev._uinput.__file__, close=os.close)
    ioctls.open = lambda path: os.open(path, os.O_RDWR)
    monkeypatch.setattr(uinput, "NODE", str(node))
    monkeypatch.setattr(uinput, "_DISCOVERY_S", 0)
    monkeypatch.setattr(evdev.uinput, "_uinput", ioctls)
    monkeypatch.setattr(evdev.UInput, "_verify", lambda self: None)

    def events():
        written = [event[2:] for event in struct.iter_unpack("llHHi", node.read_bytes())]
        enabled = {made.args[1:] for made in ioctls.enable.call_args_list}
        assert all((kind, code) in enabled for kind, code, _ in written if kind), "the kernel would drop these"
        assert written[-1] == (0, 0, 0), "a report ends with SYN"
        return [event for event in written if event[0]]

    return SimpleNamespace(events=events, ioctls=ioctls, codes=evdev.ecodes)


def test_uinput_keyboard(kernel):
    keyboard, codes = opened(Keyboard(backend="uinput")), kernel.codes
    for name, value in (("w", 1), ("play_pause", 1), ("w", 0)):
        keyboard.set(name, value)
    keyboard.close()
    assert kernel.events() == [(1, codes.KEY_W, 1), (1, codes.KEY_PLAYPAUSE, 1), (1, codes.KEY_W, 0)]
    assert all(KEYS[f"f{number}"].evdev == codes.ecodes[f"KEY_F{number}"] for number in range(1, 25))


def test_uinput_asks_x_where_a_letter_is(kernel, xserver, monkeypatch):
    subprocess.run([require_program("setxkbmap"), "fr"], check=True)
    with closing(opened(Keyboard(backend="uinput"))) as keyboard:
        keyboard.set("letter_z", 1)
    assert kernel.events() == [(1, kernel.codes.KEY_W, 1)]
    monkeypatch.delenv("DISPLAY")
    with pytest.raises(MyowireError, match="by its place"):
        opened(Keyboard(backend="uinput")).set("letter_z", 1)


def test_uinput_mouse(kernel):
    mouse, codes = opened(Mouse(backend="uinput")), kernel.codes
    mouse.set("back", 1)
    mouse.backend.move(3, -4)
    mouse.trigger("scroll_down")
    assert [event for event in kernel.events() if event[2]] == [
        (codes.EV_KEY, codes.BTN_SIDE, 1),
        (codes.EV_REL, codes.REL_X, 3),
        (codes.EV_REL, codes.REL_Y, -4),
        (codes.EV_REL, codes.REL_WHEEL, -1),
    ]


def test_uinput_gamepad(kernel):
    pad, codes = opened(Gamepad()), kernel.codes
    state = {"x": 1, "rb": 1, "left_y": 1, "right_x": -0.5, "right_trigger": 1, "left_trigger": -1, "dpad_up": 1}
    for name, value in state.items():
        pad.set(name, value)
    pad.flush()
    assert {event[1:] for event in kernel.events() if event[2]} == {
        (codes.BTN_X, 1),
        (codes.BTN_TR, 1),
        (codes.ABS_Y, -32767),
        (codes.ABS_RX, -16384),
        (codes.ABS_RZ, 255),
        (codes.ABS_HAT0Y, -1),
    }
    _, _, vendor, product, _, _, ranges, _ = kernel.ioctls.setup.call_args.args
    assert (vendor, product) == (0x045E, 0x028E) and [codes.ABS_X, 0, -32768, 32767, 0, 0, 0] in ranges


@pytest.mark.realtime
def test_the_gamepad_conforms(kernel):
    def is_active():
        return any({(kind, code): value for kind, code, value in kernel.events()}.values())

    check_output(Gamepad(), is_active, ["a", "left_x"])


def test_uinput_remedies(monkeypatch, tmp_path):
    monkeypatch.delenv("MYOWIRE_X11_ONLY")
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(uinput, "NODE", str(tmp_path / "uinput"))
    assert "modprobe uinput" in next(Gamepad.diagnose()).remedy
    (tmp_path / "uinput").touch()
    monkeypatch.setitem(sys.modules, "evdev", None)
    assert "[uinput]" in next(Gamepad.diagnose()).remedy
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert "udev" in next(Gamepad.diagnose()).remedy


@pytest.fixture
def user32(monkeypatch):
    """Decodes each INPUT by the offsets of 64-bit winuser.h: (wVk, wScan, flags) or (dx, dy, mouseData, flags)."""

    def send(count, pointer, size):
        assert (count, size) == (1, 40)
        raw = ctypes.string_at(pointer, size)
        library.sent.append(struct.unpack_from({0: "<8xiiiI", 1: "<8xHHI"}[raw[0]], raw))
        return library.accepted

    library = SimpleNamespace(SendInput=send, GetAsyncKeyState=lambda key: 0, sent=[], accepted=1)
    library.GetSystemMetrics = lambda index: 0
    monkeypatch.delenv("MYOWIRE_X11_ONLY")
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(ctypes, "WinDLL", {"user32": library}.get, raising=False)
    return library


def test_windows_gets_scan_codes_with_the_extended_flag(user32):
    keyboard = opened(Keyboard())
    for name, value in (("w", 1), ("w", 0), ("up", 1), ("up", 0), ("numpad_8", 1), ("right_ctrl", 1), ("pause", 1)):
        keyboard.set(name, value)
    scans = [(0x11, 8), (0x11, 10), (0x48, 9), (0x48, 11), (0x48, 8), (0x1D, 9)]
    assert user32.sent == [*((0, *scan) for scan in scans), (0x13, 0, 0)]
    user32.accepted = 0
    with pytest.raises(MyowireError, match="administrator"):
        keyboard.set("a", 1)


@pytest.mark.parametrize(("game", "own", "blocked"), [(1, 0, True), (None, 0, True), (0, 0, False), (1, 1, False)])
def test_windows_says_when_an_administrators_game_gets_no_keys(user32, monkeypatch, game, own, blocked):
    """None is a process whose token may not be read."""

    def write(pointer, value):
        pointer._obj.value = value
        return 1

    rights, system = {7: game, os.getpid(): own}, MagicMock()
    system.OpenProcess.side_effect = lambda access, inherit, process: process
    system.OpenProcessToken = lambda process, _, token: (
        rights[process.value] is not None and write(token, process.value)
    )
    system.GetTokenInformation = lambda token, kind, answer, *_: write(answer, {20: rights[token.value]}[kind])
    user32.GetForegroundWindow, user32.GetWindowThreadProcessId = MagicMock(return_value=1), lambda _, to: write(to, 7)
    monkeypatch.setattr(ctypes, "WinDLL", lambda name: user32 if name == "user32" else system)
    keyboard, said = opened(Keyboard()), []
    keyboard.listen(said.append)
    for window in (1, 1, None):
        user32.GetForegroundWindow.return_value = window
        keyboard.flush()
    assert [type(event).__name__ for event in said] == ["OutputStatus", "Notice", "OutputStatus"] * blocked
    assert not blocked or ("administrator" in said[1].message and said[2].linked)


def test_windows_mouse(user32):
    mouse = opened(Mouse())
    mouse.set("right", 0)
    mouse.set("forward", 1)
    mouse.set("forward", 0)
    mouse.backend.move(-3, 4)
    mouse.trigger("scroll_down")
    user32.GetAsyncKeyState = lambda key: -0x8000 * (key == 1)  # a killed process left it down
    mouse.set("left", 0)
    assert user32.sent == [(0, 0, 2, 0x80), (0, 0, 2, 0x100), (-3, 4, 0, 1), (0, 0, -120, 0x800), (0, 0, 0, 4)]


def test_windows_follows_the_layout_and_a_left_handed_pointer(user32):
    user32.GetForegroundWindow, user32.GetWindowThreadProcessId = MagicMock(return_value=1), lambda *_: 7
    user32.GetKeyboardLayout = MagicMock(side_effect={7: 0x040C040C}.get)
    user32.MapVirtualKeyExW = lambda key, kind, layout: {(0x5A, 0, 0x040C040C): 0x11}[key, kind, layout.value]
    opened(Keyboard()).set("letter_z", 1)
    mouse = opened(Mouse())
    user32.GetSystemMetrics = lambda index: index == 23
    mouse.set("left", 1)
    user32.GetSystemMetrics = lambda index: 0
    mouse.set("left", 0)
    assert user32.sent == [(0, 0x11, 8), (0, 0, 0, 0x8), (0, 0, 0, 0x10)]


def test_vigem(monkeypatch):
    monkeypatch.delenv("MYOWIRE_X11_ONLY")
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setitem(sys.modules, "vgamepad", None)
    assert "[gamepad]" in next(Gamepad.diagnose()).remedy
    monkeypatch.setitem(sys.modules, "vgamepad", library := MagicMock())
    pad = opened(Gamepad())
    for name, value in {"a": 1, "dpad_left": 1, "left_y": 0.5, "right_trigger": 1}.items():
        pad.set(name, value)
    pad.flush()
    assert library.VX360Gamepad.return_value.mock_calls == [
        call.reset(),
        call.press_button(0x1004),
        call.left_joystick_float(0, 0.5),
        call.right_joystick_float(0, 0),
        call.left_trigger_float(0),
        call.right_trigger_float(1),
        call.update(),
    ]
    library.VX360Gamepad.side_effect = Exception("VIGEM_ERROR_BUS_NOT_FOUND")
    assert "ViGEmBus" in next(Gamepad.diagnose()).remedy


@pytest.fixture
def quartz(monkeypatch):
    """Events are dictionaries, the constants are those of CGEventTypes.h, and the pointer is at the right edge."""
    posted = []
    library = SimpleNamespace(
        posted=posted,
        CGPreflightPostEventAccess=lambda: True,
        CGRequestPostEventAccess=lambda: False,
        CGEventCreate=lambda source: {},
        CGEventGetLocation=lambda event: (99, 50),
        CGGetDisplaysWithPoint=lambda point, most, ids, count: (0, (), int(point[0] < 100)),
        CGEventCreateKeyboardEvent=lambda source, code, down: {"key": code, "down": down},
        CGEventCreateMouseEvent=lambda source, kind, place, button: {"kind": kind, "at": place, "button": button},
        CGEventCreateScrollWheelEvent=lambda source, unit, count, *wheels: {"wheels": wheels},
        CGEventGetFlags=lambda event: 0x20000,
        CGEventSetFlags=lambda event, flags: event.update(flags=flags),
        CGEventSetIntegerValueField=dict.__setitem__,
        CGEventPost=lambda tap, event: posted.append(event),
        **{"kCGHIDEventTap": 0, "kCGScrollEventUnitLine": 1, "kCGMouseEventClickState": 1},
        **{"kCGMouseEventDeltaX": 4, "kCGMouseEventDeltaY": 5, "kCGEventMouseMoved": 5},
        **{"kCGEventLeftMouseDown": 1, "kCGEventLeftMouseUp": 2, "kCGEventLeftMouseDragged": 6},
    )
    events = SimpleNamespace(
        doubleClickInterval=lambda: 60,
        otherEventWithType_location_modifierFlags_timestamp_windowNumber_context_subtype_data1_data2_=lambda *fields: (
            SimpleNamespace(CGEvent=lambda: {"kind": fields[0], "subtype": fields[6], "data": fields[7]})
        ),
    )
    monkeypatch.delenv("MYOWIRE_X11_ONLY")
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setitem(sys.modules, "Quartz", library)
    monkeypatch.setitem(sys.modules, "AppKit", SimpleNamespace(NSEvent=events))
    yield library
    sys.modules.pop("myowire_plugins.outputs.desktop.macos", None)


def test_macos_keys_carry_the_held_modifiers(quartz):
    keyboard = opened(Keyboard())
    for name, value in (("cmd", 1), ("w", 1), ("cmd", 0), ("play_pause", 1), ("f24", 0)):
        keyboard.set(name, value)
    assert quartz.posted == [
        {"key": 0x37, "down": True, "flags": 0x100000},
        {"key": 0x0D, "down": True, "flags": 0x100000},
        {"key": 0x37, "down": False, "flags": 0},
        {"kind": 14, "subtype": 8, "data": 0x100A00},
    ]


def test_macos_mouse_keeps_its_deltas_at_the_edge_and_counts_clicks(quartz):
    mouse = opened(Mouse())
    mouse.backend.move(5, 2)
    for value in (1, 0, 1):
        mouse.set("left", value)
    mouse.backend.move(-5, 0)
    mouse.trigger("scroll_up")
    assert quartz.posted == [
        {"kind": 5, "at": (99, 52), "button": 0, 4: 5, 5: 2},
        *({"kind": kind, "at": (99, 50), "button": 0, 1: clicks} for kind, clicks in ((1, 1), (2, 1), (1, 2))),
        {"kind": 6, "at": (94, 50), "button": 0, 4: -5, 5: 0},
        {"wheels": (1, 0)},
    ]


def test_macos_finds_a_letter_in_the_layout(quartz):
    sys.modules["AppKit"].NSEvent.eventWithCGEvent_ = lambda event: SimpleNamespace(
        charactersIgnoringModifiers=lambda: {0x0D: "Z", 0x06: "W"}.get(event["key"], "")
    )
    opened(Keyboard()).set("letter_z", 1)
    assert [event["key"] for event in quartz.posted] == [0x0D]


def test_macos_remedies(quartz):
    quartz.CGPreflightPostEventAccess = lambda: False
    assert "Accessibility" in next(Keyboard.diagnose()).remedy
    assert "Linux or Windows" in next(Gamepad.diagnose()).remedy
