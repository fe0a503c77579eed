"""The built-in observers, made as `--observer` makes any other."""

import json
import sys

import pytest

from myowire import GestureEnd, GestureStart, Layer, MyowireError, Opened, Setpoint, StreamInfo, registry


def test_the_event_log_takes_its_file_as_the_argument(tmp_path):
    log = registry.from_spec("observer", f"event-log:{tmp_path / 'events.jsonl'}")
    log.observe(Layer("menu", t=1.5))
    line = (tmp_path / "events.jsonl").read_text()
    log.close()
    assert json.loads(line) == {"t": 1.5, "event": "layer", "name": "menu", "locked": False}


def test_the_narrator_tells_what_is_pressed(capsys):
    narrator = registry.from_spec("observer", "narrator")
    for event in (GestureStart("fist"), Setpoint("keys", {"a": 1}), GestureEnd("fist"), Setpoint("keys")):
        narrator.observe(event)
    assert [line[12:].strip() for line in capsys.readouterr().out.splitlines()] == [
        "fist",
        "presses keys.a",
        "releases keys.a",
    ]


def test_with_two_bands_the_narrator_and_the_status_line_say_which(capsys, monkeypatch):
    registry.from_spec("observer", "narrator").observe(GestureStart("fist", band="left"))
    assert capsys.readouterr().out.endswith("left: fist\n")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    terminal = registry.from_spec("observer", "terminal")
    terminal.observe(Layer("menu", locked=True, band="left"))
    terminal.observe(Layer("menu", band="right"))
    assert capsys.readouterr().err.split("\r")[-1] == "connecting | layer menu | left: LOCKED"


def test_the_recorder_refuses_to_mix_two_bands(tmp_path):
    recorder = registry.from_spec("observer", f"recorder:{tmp_path / 'take.csv'}")
    recorder.observe(Opened(StreamInfo("myo", 8, 200), band="left"))
    with pytest.raises(MyowireError, match="one band"):
        recorder.observe(Opened(StreamInfo("myo", 8, 200), band="right"))
