"""`myowire calibrate --source`, as a user runs it: unattended, in a terminal, and in a real window."""

import importlib.util
import os
import re
import select
import subprocess

import pytest

from myowire import load_model, read_recording
from myowire.app.cli.main import main
from myowire.app.guide.pages import Answer, Closed, Cue, Option
from myowire.app.guide.plan import DEFAULT_GESTURES
from myowire.app.guide.terminal import Terminal
from support import MYOWIRE, myowire, wait_for
from support.gui import Desktop, recognised

pytestmark = pytest.mark.realtime

FAST = "sim,speed=12"


@pytest.fixture
def terminal():
    ours, theirs = pytest.importorskip("pty").openpty()
    yield ours, theirs
    os.close(ours)
    os.close(theirs)


def test_with_no_screen_and_no_input_it_goes_through_by_itself(tmp_path):
    said = myowire("calibrate", "--source", FAST, "--out", tmp_path / "me.model", "--gestures", "fist,ulnar").stderr
    assert "Make a fist" in said and "\r" not in said
    assert recognised(load_model(tmp_path / "me.model"), ["ulnar", "fist"]) == ["ulnar", "fist"]
    assert read_recording(re.search("recording as (.*)", said)[1]).duration_s == pytest.approx(40)


@pytest.mark.parametrize(
    "option, value, said",
    [("--classifier", "covarience", "covariance"), ("--gestures", ",", "gestures"), ("--out", ".", "folder")],
)
def test_a_mistake_is_told_before_anything_is_recorded(option, value, said, home):
    assert said in myowire("calibrate", "--source", "sim", option, value, ok=False).stderr
    assert not (home / "recordings").exists()


def test_missing_torch_and_a_file_in_the_way_are_told_before_too(home, monkeypatch, capsys):
    (home / "take.csv").write_text("the user's work")
    assert main(["calibrate", "--source", FAST, "--out", str(home / "take.csv")]) == 1
    assert "would replace it" in capsys.readouterr().err
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name, *more: name != "torch" and find_spec(name, *more))
    assert main(["calibrate", "--source", FAST, "--classifier", "fc-reset-cnn"]) == 1
    assert "needs torch" in capsys.readouterr().err
    assert not (home / "recordings").exists()


def test_in_a_terminal_the_user_types_their_choices(terminal, tmp_path):
    (ours, theirs), seen = terminal, []

    def reply(prompt, line):
        def prompted():
            if select.select([ours], [], [], 0.1)[0]:
                seen.append(os.read(ours, 65536).decode())
            return prompt in "".join(seen)

        wait_for(prompted, prompt, 120)
        shown = "".join(seen)
        seen.clear()
        os.write(ours, f"{line}\n".encode())
        return shown

    command = [*MYOWIRE, "calibrate", "--source", FAST, "--out", tmp_path / "me.model"]
    process = subprocess.Popen(command, stdin=theirs, stderr=theirs)
    try:
        reply("1. Continue", "7")
        reply("Type a number", "")
        reply("with commas between", "fist, wink")
        assert "effort [###" in reply("Drop wink", "")
        assert process.wait(60) == 0
    finally:
        process.kill()
    assert load_model(tmp_path / "me.model").gestures == ("rest", "fist", "wink")


def test_typing_in_a_terminal_answers_nothing_then_or_later(terminal, monkeypatch):
    ours, theirs = terminal
    with open(theirs, closefd=False) as keys:
        monkeypatch.setattr("sys.stdin", keys)
        view, options = Terminal(), (Option("pause", "Pause"),)
        cue = {"gestures": ("rest",), "done": 0, "phase_s": 5, "phase_left_s": 2, "left_s": 9, "effort": 0.1}
        view.show(Cue(title="Type", phase="type", options=options, **cue))
        os.write(ours, b"1\nhalf a line")
        echo = bytearray()
        wait_for(lambda: echo.extend(os.read(ours, 99)) or b"line" in echo, "the echo")
        assert view.answer(10) is None
        view.show(Cue(title="Ready", phase="ready", options=options, **cue))
        os.write(ours, b"\n")
        assert view.answer(10) == Answer("pause")
        os.write(ours, b"\x04")
        with pytest.raises(Closed):
            view.answer(10)


def test_the_whole_calibration_in_a_real_window_gives_a_model_that_works(xserver, terminal, tmp_path):
    with Desktop("calibrate", "--source", FAST, "--out", tmp_path / "me.model", stdin=terminal[1]) as desktop:
        desktop.wait("Check the contact")
        desktop.press("Return")
        desktop.wait("Choose your gestures")
        desktop.click(870, 556)
        desktop.wait("Your gestures are learnt")
        desktop.press("Return")
        desktop.wait("Try it out")
        desktop.press("Return")
        assert "Saved the model" in desktop.finish()
    assert recognised(load_model(tmp_path / "me.model"), DEFAULT_GESTURES) == list(DEFAULT_GESTURES)


def test_closing_the_window_halfway_loses_nothing(xserver, terminal, tmp_path, home):
    command = "calibrate", "--out", tmp_path / "me.model", "--source"
    with Desktop(
        *command, "sim,speed=5", "--gestures", "fist,ulnar,radial", "--thorough", stdin=terminal[1]
    ) as desktop:
        desktop.wait("Check the contact")
        desktop.press("Return")
        desktop.wait("Choose your gestures")
        desktop.press("Return")
        wait_for(lambda: any(b"fist" in file.read_bytes() for file in home.glob("recordings/*.csv")), timeout_s=120)
        desktop.close_window()
        said = desktop.finish(ok=False)
    done, path = re.search(r"(\d) of 8 steps are recorded in (.*\.csv)", said).groups()
    assert "--resume" in said and int(done) >= 2 and not (tmp_path / "me.model").exists()
    assert (read_recording(path).labels != "").sum() == 2400 * int(done) + 800 * (1 + (int(done) > 4))

    said = myowire(*command, FAST, "--resume", "--terminal").stderr
    assert f"[1/{8 - int(done)}]" in said
    assert recognised(load_model(tmp_path / "me.model"), ["radial", "fist"]) == ["radial", "fist"]


def test_a_dead_display_falls_back_to_the_terminal(monkeypatch, tmp_path):
    monkeypatch.setenv("DISPLAY", ":31999")
    said = myowire("calibrate", "--source", FAST, "--out", tmp_path / "me.model", "--gestures", "fist").stderr
    assert "goes on in the terminal" in said and (tmp_path / "me.model").exists()
