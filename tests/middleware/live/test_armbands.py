"""From an armband to control, over each kind of link."""

import contextlib
import ctypes
import json
import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from myowire import Applied, Fault, GestureEnd, GestureStart, Observer, Prediction, load_model, load_pylsl
from myowire.live.session import Band, Session
from myowire.profiles import load_profile
from myowire.recordings import Recording, read_recording, write_recording
from myowire_plugins.sources.myo.source import Myo
from support import MYOWIRE, myo, myowire, require, require_program, wait_for
from support.data import join, unpacked
from support.live import Run
from support.network import CLONE_NEWNET, isolated
from support.radio import Radio
from support.sources import only
from support.stalls import repeat_if_stalled, watched

pytestmark = [
    pytest.mark.realtime,
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's pseudo-terminals and namespaces"),
]

PROFILE = """
[outputs.pad]
plugin = "virtual"
buttons = ["fire"]

[[bind]]
when = "fist"
hold = "pad.fire"
"""


@pytest.fixture
def profile(tmp_path):
    (tmp_path / "pad.toml").write_text(PROFILE)
    return tmp_path / "pad.toml"


@contextlib.contextmanager
def streaming(*arguments):
    with subprocess.Popen([*MYOWIRE, "stream", "--network", *map(str, arguments)], stdin=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


class Log(Observer):
    observes = (Applied, Fault, GestureStart, GestureEnd, Prediction)

    def __init__(self):
        super().__init__()
        self.events = []

    def observe(self, event):
        self.events.append(event)

    @property
    def firing(self):
        return [event.value for event in only(Applied, self.events)][-1:] == [1]


@pytest.mark.parametrize("link", ["dongle", "bluetooth"])
def test_a_myo_cut_off_in_mid_gesture_lets_go_and_control_comes_back(link, person, profile, monkeypatch):
    band, log = myo.Band(), Log()
    fist = person.trial("fist", before_s=1.5, after_s=0).samples

    def make_a_fist_until_it_fires():
        band.wait_streaming()
        with watched():
            for start in range(0, len(fist) - 20, 20):
                band.play(fist[start : start + 20], speed=0.9)
                if log.firing:
                    return
            raise AssertionError("the fist never fired")

    with myo.Dongle(band) if link == "dongle" else Radio(monkeypatch, band) as air:
        session = Session([Band(Myo(**air.settings), load_model(person.model))], load_profile(str(profile)))
        session.observe(log)
        (thread := threading.Thread(target=session.run)).start()
        try:
            repeat_if_stalled(make_a_fist_until_it_fires)
            band.leave()
            wait_for(lambda: not log.firing, "the button to come up")
            wait_for(lambda: any("disconnected" in fault.reason for fault in only(Fault, log.events)))
            assert len(only(GestureEnd, log.events)) == len(only(GestureStart, log.events))
            band.emg_mode = band.never_sleep = 0  # as if it had been switched off
            band.in_range = True
            repeat_if_stalled(make_a_fist_until_it_fires)
        finally:
            session.stop()
            thread.join()
    assert band.connections >= 2 and band.emg_mode == 0


def test_a_3dc_recording_goes_through_stream_into_run_and_a_plain_client_with_no_sample_lost(profile, tmp_path):
    def clip(sitting, gesture, samples, cycle=0):
        name = {0: "rest", 2: "flexion", 7: "fist"}[gesture]
        path = next(unpacked("3dc/Participant1").glob(f"**/{sitting}/EMG/3dc_EMG_gesture_{cycle}_{gesture}.txt"))
        values = read_recording(path).samples[:samples]
        return values, np.full(len(values), name)

    def save(name, *clips):
        values, labels = map(np.concatenate, zip(*clips, strict=True))
        write_recording(tmp_path / name, Recording(values, 1000.0, labels))
        return values

    save("train.csv", *(clip("train", gesture, 5000, cycle) for cycle in range(4) for gesture in (0, 2, 7)))
    values = save("play.csv", clip("test", 0, 1500), clip("test", 7, 1500), clip("test", 0, 1000, 1))
    model, name, pylsl = tmp_path / "3dc.model", f"3DC-{os.getpid()}", load_pylsl()
    myowire("calibrate", tmp_path / "train.csv", "--out", model)
    myowire("replay", tmp_path / "play.csv", "--model", model, "--events", tmp_path / "replay.jsonl")
    replayed = list(map(json.loads, (tmp_path / "replay.jsonl").read_text().splitlines()))

    def play():
        with streaming(tmp_path / "play.csv", "--name", name, "--wait"):
            client, rows = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=60)[0], recover=False), []
            with Run(tmp_path, "--source", f"3dc:lsl:{name}", "--model", model, "--profile", profile) as run:
                wait_for(lambda: run.events("prediction"), "the first prediction", 60)
                with watched():
                    with contextlib.suppress(pylsl.util.LostError):
                        while True:
                            rows += client.pull_chunk(0.05)[0]
                    wait_for(lambda: any("has gone" in fault["reason"] for fault in run.events("fault")))
                    assert [fault for fault in run.events("fault") if fault["t"] < 4.0] == []
                assert run.quit() == 0
        return run, rows

    run, rows = repeat_if_stalled(play)
    for kind in ("prediction", "gesture_start"):
        assert run.events(kind) == [event for event in replayed if event["event"] == kind]
    assert run.events("prediction")[-1]["t"] == 4.0
    assert [event["gesture"] for event in run.events("gesture_start")] == ["fist"]
    assert [event["label"] for event in run.events("marker")] == ["rest", "fist", "rest"]
    np.testing.assert_array_equal(rows, values[-len(rows) :])


class Machine:
    """A network namespace. What this thread starts inside `with` runs there."""

    def __init__(self):
        self._libc = ctypes.CDLL(None)
        self._home = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        require(isolated() and self._libc.unshare(CLONE_NEWNET) == 0, "network namespaces are not allowed")
        self._own = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        self.path = f"/proc/{os.getpid()}/fd/{self._own}"
        self.__exit__()

    def __enter__(self):
        assert self._libc.setns(self._own, CLONE_NEWNET) == 0

    def __exit__(self, *_):
        assert self._libc.setns(self._home, CLONE_NEWNET) == 0

    def ip(self, *commands):
        program = require_program("ip")
        with self:
            subprocess.run([program, "-batch", "-"], input="\n".join(commands), text=True, check=True)

    def close(self):
        os.close(self._own)
        os.close(self._home)


@pytest.fixture
def machines():
    """Two namespaces with nothing but a cable between them."""
    with contextlib.closing(Machine()) as first, contextlib.closing(Machine()) as second:
        first.ip(f"link add cable type veth peer name cable netns {second.path}")
        for number, machine in enumerate((first, second), 1):
            machine.ip("link set lo up", f"address add 192.0.2.{number}/24 dev cable", "link set cable up")
        yield first, second


def test_source_and_engine_on_two_machines_outlast_a_pulled_cable(machines, person, profile, tmp_path, monkeypatch):
    (tmp_path / "defaults.cfg").touch()
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "defaults.cfg"))  # so the stream is found as on any network
    write_recording(tmp_path / "play.csv", join(person.trial("fist", before_s=0.8, after_s=0.8, hold_s=1.2)))
    wearer, engine = machines

    def fists():
        return [event for event in run.events("gesture_start") if event["gesture"] == "fist"]

    with contextlib.ExitStack() as stack:
        with wearer:
            stack.enter_context(streaming(tmp_path / "play.csv", "--name", "arm", "--loop"))
        with engine:
            run = stack.enter_context(
                Run(tmp_path, "--source", "lsl:arm", "--model", person.model, "--profile", profile)
            )
        wait_for(fists, "a fist", 60)
        faults = len(run.events("fault"))
        wearer.ip("link set cable down")
        wait_for(lambda: len(run.events("fault")) > faults, "a fault")
        wait_for(lambda: len(run.events("gesture_end")) == len(run.events("gesture_start")), "the gesture's end")
        before = len(fists())
        wearer.ip("link set cable up")
        wait_for(lambda: len(fists()) > before, "another fist", 60)
        assert run.quit() == 0
