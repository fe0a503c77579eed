"""Runs on Windows. Its window takes each line of standard input as its title, and prints the keys that it gets."""

import ctypes
import json
import sys
import threading
from ctypes import byref, c_void_p, wintypes

STYLE = 0x90000100  # WS_POPUP, WS_VISIBLE, and SS_NOTIFY, without which clicks pass through
WM_KEYDOWN, WM_KEYUP, WM_MOUSEMOVE = 0x100, 0x101, 0x200
BUTTONS = {0x201: ("left", True), 0x202: ("left", False), 0x204: ("right", True), 0x205: ("right", False)}

user32 = ctypes.WinDLL("user32")
user32.CreateWindowExW.restype = c_void_p


def tell(*what):
    sys.stdout.write(json.dumps(what) + "\n")
    sys.stdout.flush()


def follow_titles(window):
    for line in sys.stdin:
        user32.SetWindowTextW(window, line.strip())
        tell("title", line.strip())


def main():
    style = wintypes.DWORD(STYLE)
    window = c_void_p(user32.CreateWindowExW(0, "Static", "", style, 0, 0, 1200, 700, None, None, None, None))
    user32.SetForegroundWindow(window)
    user32.SetCursorPos(x := 10, 300)
    threading.Thread(target=follow_titles, args=[window], daemon=True).start()
    message = wintypes.MSG()
    while user32.GetMessageW(byref(message), None, 0, 0) > 0:
        if message.message in (WM_KEYDOWN, WM_KEYUP):
            prefix = "e0" if message.lParam >> 24 & 1 else ""
            tell("key", f"{prefix}{message.lParam >> 16 & 0xFF:02x}", message.message == WM_KEYDOWN)
        elif message.message in BUTTONS:
            tell("key", *BUTTONS[message.message])
        elif message.message == WM_MOUSEMOVE:
            tell("move", message.pt.x - x)
            x = message.pt.x
        user32.DispatchMessageW(byref(message))


if __name__ == "__main__":
    main()
