"""Whether somebody can type to myowire."""

import sys


def has_terminal() -> bool:
    """Whether standard input is a terminal. On Windows `isatty` is not enough, as it is true of the null device."""
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        console = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
        return bool(ctypes.WinDLL("kernel32").GetConsoleMode(console, ctypes.byref(ctypes.c_uint32())))
    return True
