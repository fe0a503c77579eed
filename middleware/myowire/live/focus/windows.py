"""The focus on Windows, through WinEvent hooks."""

import ctypes
import threading
from collections.abc import Iterator
from ctypes import byref, c_int32, c_uint32, c_void_p, wintypes
from pathlib import PureWindowsPath
from typing import Any

from myowire.errors import MyowireError
from myowire.events import Focus

_FOREGROUND, _RESTORED, _NAME_CHANGE = 0x3, 0x17, 0x800C
_WM_NULL, _WM_QUIT = 0x0, 0x12
_OBJID_WINDOW = 0
_QUERY_LIMITED_INFORMATION = 0x1000
_MAX_TEXT_LENGTH = 1024
_RECHECK_MS = 100


class Windows:
    """Windows calls the hooks while the thread that set them waits for a message.

    A timer wakes that thread too, so that a change which brings no event, as under Wine, cannot leave a key held.
    """

    def __init__(self) -> None:
        self._ctypes: Any = ctypes
        self._user32, self._kernel32 = self._ctypes.WinDLL("user32"), self._ctypes.WinDLL("kernel32")
        for function in (self._user32.GetForegroundWindow, self._user32.SetWinEventHook, self._kernel32.OpenProcess):
            function.restype = c_void_p
        self._listening = threading.Event()
        self._thread = 0

    def watch(self) -> Iterator[Focus]:
        self._thread = threading.get_native_id()
        arguments = (c_void_p, c_uint32, c_void_p, c_int32, c_int32, c_uint32, c_uint32)
        callback = self._ctypes.WINFUNCTYPE(None, *arguments)(self._wake)
        events = (_FOREGROUND, _RESTORED, _NAME_CHANGE)
        hooks = [self._user32.SetWinEventHook(event, event, None, callback, 0, 0, 0) for event in events]
        self._user32.SetTimer(None, 0, _RECHECK_MS, None)  # it ends with the thread
        self._listening.set()
        try:
            if not all(hooks):
                raise MyowireError("Windows refused the hook")
            yield self._focus()
            while self._user32.GetMessageW(byref(wintypes.MSG()), None, 0, 0) > 0:
                yield self._focus()
        finally:
            for hook in filter(None, hooks):
                self._user32.UnhookWinEvent(c_void_p(hook))

    def stop(self) -> None:
        if self._listening.wait(1):
            self._user32.PostThreadMessageW(self._thread, _WM_QUIT, None, None)

    def _wake(self, hook: int, event: int, window: int, part: int, *_: int) -> None:
        if event != _NAME_CHANGE or (part == _OBJID_WINDOW and window == self._user32.GetForegroundWindow()):
            self._user32.PostThreadMessageW(self._thread, _WM_NULL, None, None)

    def _focus(self) -> Focus:
        window, process_id = c_void_p(self._user32.GetForegroundWindow()), c_uint32()
        title, path = ctypes.create_unicode_buffer(_MAX_TEXT_LENGTH), ctypes.create_unicode_buffer(_MAX_TEXT_LENGTH)
        self._user32.GetWindowTextW(window, title, _MAX_TEXT_LENGTH)
        self._user32.GetWindowThreadProcessId(window, byref(process_id))
        if process := self._kernel32.OpenProcess(_QUERY_LIMITED_INFORMATION, False, process_id):
            self._kernel32.QueryFullProcessImageNameW(c_void_p(process), 0, path, byref(c_uint32(_MAX_TEXT_LENGTH)))
            self._kernel32.CloseHandle(c_void_p(process))
        return Focus(title.value, PureWindowsPath(path.value).stem)
