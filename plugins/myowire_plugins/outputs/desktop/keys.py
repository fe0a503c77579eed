"""Every key, named by its place on a US keyboard, with its code on each system."""

from string import ascii_lowercase
from typing import NamedTuple


class Key(NamedTuple):
    """`scan` is Windows' set 1 scan code, with 0xE0 above it for an extended key. `mac` is a virtual key code, or
    MEDIA plus an NX_KEYTYPE. Either is None where the system has no such key."""

    name: str
    evdev: int
    keysym: int
    scan: int | None
    mac: int | None


MEDIA = 0x100


def _row(names: str, first: int, mac_codes: str) -> list[Key]:
    """A run of character keys. In the main block, Linux's codes are the scan codes."""
    codes = enumerate(zip(names, bytes.fromhex(mac_codes), strict=True), first)
    return [Key(_PUNCTUATION.get(char, char), code, ord(char), code, mac) for code, (char, mac) in codes]


_PUNCTUATION = {
    "-": "minus", "=": "equals", "[": "left_bracket", "]": "right_bracket", ";": "semicolon", "'": "apostrophe",
    "`": "grave", "\\": "backslash", ",": "comma", ".": "period", "/": "slash",
}  # fmt: skip
_FUNCTION = zip(
    [*range(59, 69), 87, 88, *range(183, 195)],
    [*range(0x3B, 0x45), 0x57, 0x58, *range(0x64, 0x6F), 0x76],
    [*bytes.fromhex("7a 78 63 76 60 61 62 64 65 6d 67 6f 69 6b 71 6a 40 4f 50 5a"), None, None, None, None],
    strict=True,
)
_NUMPAD = zip([82, 79, 80, 81, 75, 76, 77, 71, 72, 73], bytes.fromhex("52 53 54 55 56 57 58 59 5b 5c"), strict=True)

_KEYS = [
    *_row("1234567890-=", 2, "12 13 14 15 17 16 1a 1c 19 1d 1b 18"),
    *_row("qwertyuiop[]", 16, "0c 0d 0e 0f 11 10 20 22 1f 23 21 1e"),
    *_row("asdfghjkl;'`", 30, "00 01 02 03 05 04 26 28 25 29 27 32"),
    *_row("\\zxcvbnm,./", 43, "2a 06 07 08 09 0b 2d 2e 2b 2f 2c"),
    *(Key(f"f{n + 1}", evdev, 0xFFBE + n, scan, mac) for n, (evdev, scan, mac) in enumerate(_FUNCTION)),
    *(Key(f"numpad_{n}", code, 0xFFB0 + n, code, mac) for n, (code, mac) in enumerate(_NUMPAD)),
    Key("space", 57, 0x20, 0x39, 0x31),
    Key("enter", 28, 0xFF0D, 0x1C, 0x24),
    Key("escape", 1, 0xFF1B, 0x01, 0x35),
    Key("tab", 15, 0xFF09, 0x0F, 0x30),
    Key("backspace", 14, 0xFF08, 0x0E, 0x33),
    Key("left", 105, 0xFF51, 0xE04B, 0x7B),
    Key("up", 103, 0xFF52, 0xE048, 0x7E),
    Key("right", 106, 0xFF53, 0xE04D, 0x7C),
    Key("down", 108, 0xFF54, 0xE050, 0x7D),
    Key("home", 102, 0xFF50, 0xE047, 0x73),
    Key("end", 107, 0xFF57, 0xE04F, 0x77),
    Key("page_up", 104, 0xFF55, 0xE049, 0x74),
    Key("page_down", 109, 0xFF56, 0xE051, 0x79),
    Key("insert", 110, 0xFF63, 0xE052, 0x72),
    Key("delete", 111, 0xFFFF, 0xE053, 0x75),
    Key("shift", 42, 0xFFE1, 0x2A, 0x38),
    Key("right_shift", 54, 0xFFE2, 0x36, 0x3C),
    Key("ctrl", 29, 0xFFE3, 0x1D, 0x3B),
    Key("right_ctrl", 97, 0xFFE4, 0xE01D, 0x3E),
    Key("alt", 56, 0xFFE9, 0x38, 0x3A),
    Key("right_alt", 100, 0xFFEA, 0xE038, 0x3D),
    Key("super", 125, 0xFFEB, 0xE05B, 0x37),
    Key("right_super", 126, 0xFFEC, 0xE05C, 0x36),
    Key("menu", 127, 0xFF67, 0xE05D, 0x6E),
    Key("caps_lock", 58, 0xFFE5, 0x3A, 0x39),
    Key("num_lock", 69, 0xFF7F, 0x45, 0x47),
    Key("scroll_lock", 70, 0xFF14, 0x46, None),
    Key("print_screen", 99, 0xFF61, 0xE037, None),
    Key("pause", 119, 0xFF13, None, None),
    Key("numpad_plus", 78, 0xFFAB, 0x4E, 0x45),
    Key("numpad_minus", 74, 0xFFAD, 0x4A, 0x4E),
    Key("numpad_multiply", 55, 0xFFAA, 0x37, 0x43),
    Key("numpad_divide", 98, 0xFFAF, 0xE035, 0x4B),
    Key("numpad_period", 83, 0xFFAE, 0x53, 0x41),
    Key("numpad_enter", 96, 0xFF8D, 0xE01C, 0x4C),
    Key("volume_up", 115, 0x1008FF13, 0xE030, MEDIA + 0),
    Key("volume_down", 114, 0x1008FF11, 0xE02E, MEDIA + 1),
    Key("mute", 113, 0x1008FF12, 0xE020, MEDIA + 7),
    Key("play_pause", 164, 0x1008FF14, 0xE022, MEDIA + 16),
    Key("next_track", 163, 0x1008FF17, 0xE019, MEDIA + 17),
    Key("previous_track", 165, 0x1008FF16, 0xE010, MEDIA + 18),
    Key("media_stop", 166, 0x1008FF15, 0xE024, None),
]

KEYS = {key.name: key for key in _KEYS}

LETTERS = {f"letter_{letter}": letter for letter in ascii_lowercase}
"""The names that mean a letter, wherever the user's layout has it."""

ALIASES = {
    "esc": "escape", "return": "enter", "spacebar": "space", "del": "delete", "ins": "insert",
    "pageup": "page_up", "pagedown": "page_down", "pgup": "page_up", "pgdn": "page_down", "capslock": "caps_lock",
    "control": "ctrl", "option": "alt", "altgr": "right_alt", "win": "super", "cmd": "super", "meta": "super",
    "equal": "equals", "quote": "apostrophe", "backtick": "grave", "dot": "period", "volume_mute": "mute",
    **{f"left_{name}": name for name in ("shift", "ctrl", "alt", "super")},
    **{f"l{name}": name for name in ("shift", "ctrl", "alt")},
    **{f"r{name}": f"right_{name}" for name in ("shift", "ctrl", "alt")},
}  # fmt: skip
