"""Every fault against every output. fault_table.py prints the times as the table in docs/safety.md."""

import contextlib
import shutil
import signal
import time

import numpy as np
import psutil
import pytest

from support import wait_for
from support.rig import OUTPUTS, VEHICLES, Rig, prepare_home, steady
from support.stalls import repeat_if_stalled, watched

resource = pytest.importorskip("resource", reason="these faults are POSIX signals and limits")

DEADLINE_S = 0.5
LONG_S = 1.6  # after a shorter fault, held keys return
NOISE = np.random.default_rng(0).integers(-128, 128, (2000, 8))

pytestmark = pytest.mark.realtime


@pytest.fixture(scope="module")
def user(tmp_path_factory):
    return prepare_home(tmp_path_factory.mktemp("user"))


@pytest.fixture(scope="module")
def lasting():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture(scope="module")
def rig(user, tmp_path_factory, lasting):
    """One run, which has to come back from every fault that it is put through. Its tests come first."""
    return lasting.enter_context(Rig(user, tmp_path_factory.mktemp("rig")))


@pytest.fixture
def new_rig(user, tmp_path_factory, lasting):
    lasting.close()  # or the first run would take processor time from this one
    folder = tmp_path_factory.mktemp
    return lambda: Rig(shutil.copytree(user, folder("user"), dirs_exist_ok=True), folder("rig"))


@pytest.fixture
def in_time(record_property):
    """Makes a fault, and holds every output to the deadline. Each time is recorded, late or not."""

    def check(rig, fault, deadline_s=DEADLINE_S, names=OUTPUTS):
        with watched():
            seconds = rig.time_to_neutral(fault, names)
            record_property("seconds", seconds)
            assert max(seconds.values()) < deadline_s, f"not all were neutral within {deadline_s} s: {seconds}"

    return check


def stream_does(name, value, normal):
    return lambda rig: setattr(rig.stream, name, value), lambda rig: setattr(rig.stream, name, normal)


def signals(stop, **options):
    return lambda rig: rig.run.signal(stop, **options), lambda rig: rig.run.signal(signal.SIGCONT, **options)


def sabotage(what):
    return lambda rig: rig.sabotage(what), lambda rig: rig.sabotage("")


PASSING_FAULTS = {  # how each begins and ends, and its deadline
    "The source stalls": (*stream_does("paused", True, False), DEADLINE_S),
    "The source floods (10 times its rate)": (*stream_does("speed", 10, 1), DEADLINE_S),
    "The source's rate doubles": (*stream_does("speed", 2, 1), DEADLINE_S),
    "The source's rate halves": (*stream_does("speed", 0.5, 1), DEADLINE_S),
    "The signal turns to noise": (
        lambda r: r.stream.loop(NOISE),
        lambda r: r.stream.loop(steady("flexion")),
        DEADLINE_S,
    ),
    "The classifier is slower than real time": (*sabotage("slow"), DEADLINE_S),
    "The classifier hangs": (*sabotage("hang"), DEADLINE_S),
    "SIGSTOP": (*signals(signal.SIGSTOP), DEADLINE_S),
    "Ctrl-Z": (*signals(signal.SIGTSTP, group=True), DEADLINE_S),
}


@pytest.mark.parametrize("fault", PASSING_FAULTS)
def test_a_passing_fault_lets_go_and_the_held_gesture_does_not_come_back(rig, in_time, fault):
    begin, end, deadline_s = PASSING_FAULTS[fault]

    def measure():
        rig.engage()
        try:
            in_time(rig, lambda: begin(rig), deadline_s)
            assert rig.stays(active=False, seconds=LONG_S)
        finally:
            end(rig)
        assert rig.stays(active=False)

    repeat_if_stalled(measure)


def test_after_a_short_pause_keys_return_and_vehicles_do_not(rig):
    def attempt():
        rig.engage()
        with watched():
            try:
                rig.time_to_neutral(lambda: setattr(rig.stream, "paused", True))
            finally:
                rig.stream.paused = False
            wait_for(lambda: all(rig.is_active(name) for name in OUTPUTS if name not in VEHICLES), "the keys", 3)
        assert rig.stays(active=False, names=VEHICLES)

    repeat_if_stalled(attempt)


@pytest.mark.parametrize("fault", ["The machine sleeps (timed from waking)"])
def test_sleep(rig, in_time, fault):
    def measure():
        rig.engage()
        everything = [psutil.Process(rig.run.process.pid), *rig.run.outputs()]
        try:
            for process in everything:
                process.suspend()
            time.sleep(LONG_S)
            in_time(rig, lambda: [process.resume() for process in everything])
        finally:
            for process in everything:
                process.resume()
        assert rig.stays(active=False)

    repeat_if_stalled(measure)


HARMLESS = {
    "The source's timestamps jump": lambda rig: setattr(rig.stream, "clock_offset_s", rig.stream.clock_offset_s - 3600),
    "The wall clock jumps": lambda rig: (rig.home / "tomorrow").touch(),
    "Another output raises": lambda rig: rig.sabotage("output raises"),
    "Another output blocks": lambda rig: rig.sabotage("output blocks"),
}


@pytest.mark.parametrize("fault", HARMLESS)
def test_what_does_not_concern_an_output_leaves_it_working(rig, record_property, fault):
    def unaffected():
        rig.engage()
        (rig.home / "tomorrow").unlink(missing_ok=True)
        before = len(rig.run.events("notice"))
        with watched():
            HARMLESS[fault](rig)
            if "output" in fault:
                wait_for(lambda: "pedal 0" in [e["message"] for e in rig.run.events("notice")[before:]], "it to let go")
            assert rig.stays(active=True)
            rig.time_to_neutral(lambda: setattr(rig.stream, "paused", True))

    repeat_if_stalled(unaffected)
    rig.stream.paused = False
    record_property("seconds", dict.fromkeys(OUTPUTS, "works on"))


@pytest.mark.alone
@pytest.mark.parametrize(
    ("fault", "number", "deadline_s"),
    [("The output's process is killed", signal.SIGKILL, DEADLINE_S), ("The output blocks", signal.SIGSTOP, 0.8)],
)
def test_an_output_that_dies_or_blocks_is_replaced(new_rig, in_time, fault, number, deadline_s):
    """Each output gets its own fault and its own verdict. After a stall, a new run goes on from the spoiled one."""
    untested = list(OUTPUTS)

    def measure():
        with new_rig() as rig:
            rig.engage()
            processes = dict(zip(OUTPUTS, rig.run.outputs(), strict=False))
            for name in untested.copy():
                allowed_s = 5 if name == "lsl" else deadline_s  # an inlet must first find the new process's stream
                in_time(rig, lambda name=name: processes[name].send_signal(number), allowed_s, [name])
                untested.remove(name)

    repeat_if_stalled(measure)


def fill_disk(rig):
    psutil.Process(rig.run.process.pid).rlimit(resource.RLIMIT_FSIZE, (rig.run.events_path.stat().st_size,) * 2)


LAST_FAULTS = {  # how each begins, then the exit status and the message, if the run ends
    "The source ends": (lambda rig: rig.stream.close(), None, ""),
    "The disk fills under `--events`": (fill_disk, None, "Cannot write events"),
    "The classifier raises": (lambda rig: rig.sabotage("raise"), 1, "'saboteur' failed. RuntimeError: sabotage"),
    "The classifier returns nonsense": (lambda rig: rig.sabotage("nonsense"), 1, "'saboteur'"),
    "Ctrl-C": (lambda rig: rig.run.signal(signal.SIGINT, group=True), 0, ""),
    "A hang-up": (lambda rig: rig.run.signal(signal.SIGHUP, group=True), 0, ""),
    "SIGTERM": (lambda rig: rig.run.signal(signal.SIGTERM), 0, ""),
    "SIGKILL": (lambda rig: rig.run.signal(signal.SIGKILL), -signal.SIGKILL, ""),
}


@pytest.mark.parametrize("fault", LAST_FAULTS)
def test_a_last_fault_lets_go(new_rig, in_time, fault):
    begin, status, words = LAST_FAULTS[fault]

    def measure():
        with new_rig() as rig:
            rig.engage()
            in_time(rig, lambda: begin(rig))
            assert rig.stays(active=False, seconds=0.3)
            assert status is None or rig.run.process.wait(30) == status
            wait_for(lambda: words in rig.run.stderr, repr(words))
            assert "Traceback" not in rig.run.stderr

    repeat_if_stalled(measure)


@pytest.mark.parametrize("fault", ["The X server goes away"])
def test_without_its_x_server_the_other_outputs_work_on(new_rig, record_property, fault):
    def attempt():
        with new_rig() as rig:
            rig.engage()
            rig.x.process.kill()
            with watched():
                rig.time_to_neutral(lambda: rig.stream.loop(steady("rest")), OUTPUTS[2:])
            wait_for(lambda: {"keyboard", "mouse"} <= {event["output"] for event in rig.run.events("fault")}, "faults")
            rig.engage(OUTPUTS[2:])
            assert "Traceback" not in rig.run.stderr

    repeat_if_stalled(attempt)
    record_property("seconds", dict.fromkeys(OUTPUTS[:2], "gone") | dict.fromkeys(OUTPUTS[2:], "works on"))
