"""Starts `myowire play` when the user logs in, by a file in the place that each system reads for that."""

import os
import plistlib
import re
import subprocess
import sys
from pathlib import Path

from myowire.util.files import atomic_write


def starts_at_login() -> bool:
    """Whether it does."""
    return _entry()[0].exists()


def start_at_login(wanted: bool) -> None:
    """Writes or removes the file."""
    path, content = _entry()
    if wanted:
        with atomic_write(path) as file:
            file.write(content)
    else:
        path.unlink(missing_ok=True)


def _entry(system: str = sys.platform) -> tuple[Path, bytes]:
    command = [sys.executable, "-m", "myowire", "play"]
    if system == "win32":
        folder = Path(os.environ["APPDATA"], "Microsoft/Windows/Start Menu/Programs/Startup")
        line = subprocess.list2cmdline(command).replace("%", "%%")
        return folder / "myowire.cmd", f'@chcp 65001 >nul\r\n@start "myowire" /min {line}\r\n'.encode()
    if system == "darwin":
        agent = {"Label": "myowire.play", "ProgramArguments": command, "RunAtLoad": True}
        return Path.home() / "Library/LaunchAgents/myowire.play.plist", plistlib.dumps(agent)
    folder = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "autostart")
    line = " ".join(map(_desktop_word, command))
    return folder / "myowire.desktop", f"[Desktop Entry]\nType=Application\nName=myowire\nExec={line}\n".encode()


def _desktop_word(word: str) -> str:
    """Quoted as the Desktop Entry Specification asks: once as an argument, and again as a string."""
    return '"' + re.sub(r'(["`$\\])', r"\\\1", word).replace("\\", "\\\\").replace("%", "%%") + '"'
