"""Two runs on one output."""

import contextlib
from pathlib import Path

import pytest
from filelock import FileLock

from myowire import MyowireError, Notice
from myowire.live.outputs import bank
from myowire.profiles.loading import parse_profile

ROVER = 'plugin = "ros", url = "ws://127.0.0.1:19099"'


@pytest.fixture
def start(monkeypatch, tmp_path):
    """Starts a run's outputs, without their processes, and returns them with what the user is told."""

    class Unstarted:
        event_kinds = ()

        def __init__(self, name, plugin, settings, *_):
            self.name, self.plugin, self.settings = name, plugin, settings

        def __getattr__(self, _):
            return lambda *_, **__: True

    def start(*tables):
        told = []
        outputs = bank.OutputBank(told.append)
        runs.callback(outputs.follow, None)
        text = "".join(f"outputs.out{number} = {{{table}}}\n" for number, table in enumerate(tables))
        profile = parse_profile(text, Path("mine.toml"))
        monkeypatch.setenv("MYOWIRE_HOME", str(tmp_path / str(id(outputs))))  # as another user's run would have
        outputs.follow(profile)
        return outputs, [event.message for event in told if isinstance(event, Notice)]

    monkeypatch.setattr(bank, "OutputProcess", Unstarted)
    with contextlib.ExitStack() as runs:
        yield start


def test_a_second_run_on_a_vehicle_is_refused_until_the_first_ends(start):
    first, _ = start(ROVER)
    with pytest.raises(MyowireError, match=r"Another run .* \(localhost:19099 /cmd_vel\)"):
        start(ROVER.replace("127.0.0.1", "localhost") + ", max_speed_m_s = 1")
    assert start(ROVER + ', topic = "/other/cmd_vel"')[1] == []
    first.follow(None)
    assert start(ROVER)[1] == []


def test_a_second_run_on_a_keyboard_is_warned(start, monkeypatch, tmp_path):
    monkeypatch.setenv("DISPLAY", f"{tmp_path}:1")
    assert start('plugin = "keyboard"', 'plugin = "keyboard"', 'plugin = "virtual"')[1] == []
    (note,) = start('plugin = "keyboard"', 'plugin = "mouse"', 'plugin = "virtual"')[1]
    assert "Another run" in note and "keyboard" in note
    monkeypatch.setenv("DISPLAY", f"{tmp_path}:2")
    assert start('plugin = "keyboard"')[1] == []


def test_a_lock_that_another_user_has_left_behind_spoils_nothing(start, monkeypatch):
    acquire = FileLock.acquire

    def as_another_users(lock, *arguments, **options):
        """As filelock treats such a file in a sticky folder, which only root could make here."""
        taken = acquire(lock, *arguments, **options)
        if lock.lock_file.endswith("-0.lock"):
            lock.release()
            raise PermissionError("lock file belongs to another account")
        return taken

    monkeypatch.setattr(FileLock, "acquire", as_another_users)
    assert start(ROVER)[1] == []
    with pytest.raises(MyowireError, match="Another run"):
        start(ROVER)
    monkeypatch.setattr(FileLock, "acquire", acquire)  # and now that user runs again
    with pytest.raises(MyowireError, match="Another run"):
        start(ROVER)
