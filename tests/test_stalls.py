"""The rule by which timed tests repeat a try."""

import gc
import signal
import time
from types import SimpleNamespace

import pytest

from support import stalls


def failing_once(monkeypatch, lost_s):
    monkeypatch.setattr(stalls, "clock", lambda: SimpleNamespace(lost_s=lambda since: lost_s))
    results = iter([False, True])

    def attempt():
        with stalls.watched():
            assert next(results), "late"
        return "in time"

    return attempt


def test_a_failure_on_a_steady_machine_is_final(monkeypatch):
    with pytest.raises(AssertionError, match=r"^late"):
        stalls.repeat_if_stalled(failing_once(monkeypatch, lost_s=0.05))


def test_a_failure_during_a_stall_is_repeated_with_a_warning(monkeypatch):
    with pytest.warns(UserWarning, match="stalled for 300 ms"):
        assert stalls.repeat_if_stalled(failing_once(monkeypatch, lost_s=0.3)) == "in time"


def test_the_clock_sees_that_it_stood_still():
    clock, since = stalls.clock(), time.monotonic()
    clock.process.send_signal(signal.SIGSTOP)
    time.sleep(0.3)
    clock.process.send_signal(signal.SIGCONT)
    assert clock.lost_s(since) > 0.2
    assert clock.lost_s(time.monotonic() + 60) == 0
    time.sleep(stalls.WINDOW_S)  # or this stall would excuse the next test


def test_the_collector_has_only_this_tests_objects_to_go_through():
    assert not any(each is vars(pytest) for each in gc.get_objects())
