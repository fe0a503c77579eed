"""The menu's entry starts this installation, whatever its path holds. Windows' shortcut is tested under Wine."""

import os
import plistlib
import subprocess
import sys
from pathlib import Path

import pytest

from myowire.app.cli.main import main
from myowire.app.launcher import start_at_login
from support import require_program, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it runs a shell script, and GLib's launcher")


@pytest.mark.parametrize(
    ("system", "entry"),
    [("linux", ".local/share/applications/myowire.desktop"), ("darwin", "Applications/myowire.command")],
)
def test_the_entry_starts_play_and_can_be_removed(system, entry, tmp_path, monkeypatch, capsys):
    launch = [require_program("gio"), "launch"] if system == "linux" else []
    python, said, entry = tmp_path / 'Zoë\'s "new" $HOME `x` \\ python', tmp_path / "said", tmp_path / entry
    python.write_text(f'#!/bin/sh\necho "$@" > {said}\n')
    python.chmod(0o755)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    monkeypatch.setattr(sys, "executable", str(python))
    monkeypatch.setattr(sys, "platform", system)

    assert main(["launcher"]) == 0
    subprocess.run([*launch, entry], check=True)
    assert wait_for(lambda: said.exists() and said.read_text()) == "-P -m myowire play\n"
    assert main(["launcher", "--remove"]) == 0 and not entry.exists()
    assert main(["launcher", "--remove"]) == 0 and "was not in your menu" in capsys.readouterr().err


def test_on_macos_a_launch_agent_starts_play_at_login(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(sys, "platform", "darwin")
    start_at_login(True)
    agent = plistlib.loads((entry := tmp_path / "Library/LaunchAgents/myowire.play.plist").read_bytes())
    *opener, script = agent["ProgramArguments"]
    assert agent["RunAtLoad"] and opener == ["/usr/bin/open", "-a", "Terminal"], "which has the permissions"
    assert os.access(script, os.X_OK) and Path(script).read_text().endswith(" -P -m myowire play\n")
    start_at_login(False)
    assert not entry.exists() and not Path(script).exists()
